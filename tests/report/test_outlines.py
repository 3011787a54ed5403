import shapely

from verifdb.report.outlines import land


def is_land(box, lon, lat):
    rings = [ring for layer in land(box) for ring in layer["data"]["values"]]
    shapes = (shapely.Polygon(zip(each["lon"], each["lat"], strict=True)) for each in rings)
    return [each.contains(shapely.Point(lon, lat)) for each in shapes].count(True)


def test_towns_are_in_one_country_and_the_sea_in_none():
    nordic = (0, 54, 30, 71)
    assert [is_land(nordic, *each) for each in ((10.5, 61.1), (15.6, 60.6), (3, 57))] == [1, 1, 0]
    assert land((-40, 30, -38, 32)) == []


def test_a_map_across_the_date_line_has_both_sides():
    bering = (160, 55, 215, 72)
    assert [is_land(bering, lon, 66.5) for lon in (170, 184, 191.5, 205)] == [1, 1, 0, 1]
