import netCDF4
import numpy as np
import pytest

from tests.grids.writers import (
    add,
    axes,
    grib_message,
    lambert,
    rain,
    table_of,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import VerifdbError
from verifdb.grids import files

FORECAST, OBSERVED = rain(1), rain(2)
LAT, LON = axes(FORECAST.shape)
TABLE = table_of(FORECAST >= 1, OBSERVED >= 1)


@pytest.fixture
def pair(tmp_path):
    return write_netcdf(tmp_path / "fc.nc", FORECAST), write_netcdf(tmp_path / "obs.nc", OBSERVED)


def test_models_given_together_are_counted_on_common_cells(run, tmp_path, pair):
    holed = FORECAST.copy()
    holed[:2] = np.nan
    outcome = run([pair[0], write_netcdf(tmp_path / "holed.nc", holed)], pair[1], windows=3)
    assert [row["model"] for row in outcome.counts] == ["fc", "holed"]
    assert outcome.tables == [table_of(FORECAST[2:] >= 1, OBSERVED[2:] >= 1)] * 2
    assert [row["windows"] for row in outcome.sums] == [8 * 14] * 2
    assert "'holed' lacks 32 observed cells" in outcome.notes


def test_a_field_with_no_value_gives_no_row(run, tmp_path, pair):
    outcome = run(pair[0], write_netcdf(tmp_path / "down.nc", OBSERVED * np.nan), windows=3)
    assert (outcome.counts, outcome.sums) == ([], [])
    assert "No cell" in outcome.warnings


def test_thresholds_are_in_the_declared_units_else_the_observed(run, tmp_path, pair):
    metres = write_netcdf(tmp_path / "m.nc", FORECAST / 1000, units="m")
    assert run(metres, pair[1]).tables == [TABLE]
    assert run(metres, pair[1], {"precip": "cm"}, events="precip>=0.1").tables == [TABLE]
    assert run(pair[0], metres, events="precip>=0.001").tables[0][1:3] == (0, 0)


def test_freezing_point_is_not_below_freezing_in_any_units(run, tmp_path):
    kelvin = write_netcdf(tmp_path / "k.nc", [[273.1, 273.15, 273.2]], units="K")
    celsius = write_netcdf(tmp_path / "c.nc", [[-0.05, 0, 0.05]], units="degC")
    assert run(kelvin, celsius, events="t<0").tables == [(1, 0, 0, 2)]
    assert run(kelvin, celsius, {"t": "degF"}, events="t<=32").tables == [(2, 0, 0, 1)]


def test_units_that_do_not_go_together_are_refused(run, tmp_path, pair):
    rate = write_netcdf(tmp_path / "rate.nc", FORECAST, units="kg m-2 s-1")
    with pytest.raises(VerifdbError, match=r"'kg m-2 s-1' cannot be converted to 'mm'"):
        run(rate, pair[1])
    assert run(rate, pair[1], set={"units": "mm"}).tables == [TABLE]
    both = write_netcdf(tmp_path / "both.nc", [FORECAST] * 2, hours=[12, 13])
    inches = write_netcdf(tmp_path / "in.nc", OBSERVED / 25.4, hours=[13], units="in")
    with pytest.raises(VerifdbError, match="come in 'inch', 'mm'"):
        run(both, [pair[1], inches])
    assert run(both, [pair[1], inches], {"precip": "mm"}).tables == [TABLE] * 2


def test_a_yes_no_event_needs_zeros_and_ones(run, tmp_path, pair):
    masks = [write_netcdf(tmp_path / f"{n}.nc", rain(int(n[1])) >= 1) for n in ("f1", "o2")]
    assert run(*masks, events="storm").tables == [TABLE]
    with pytest.raises(VerifdbError, match="needs a field of 0 and 1"):
        run(*pair, events="storm")


def test_a_window_larger_than_the_grid(run, pair):
    with pytest.raises(VerifdbError, match=r"window 13 is larger than the grid \(12 x 16.* is 11"):
        run(*pair, windows="3,13")


def test_different_grids_are_refused_with_both_described(run, tmp_path, pair):
    shifted = write_netcdf(tmp_path / "shifted.nc", FORECAST, lon=LON + 0.25)
    with pytest.raises(VerifdbError, match=r"from \(40, -4.75\).*from \(40, -5\).*--regrid"):
        run(shifted, pair[1])


def test_regrid_takes_the_nearest_cell_and_does_not_extrapolate(run, tmp_path, pair):
    coarse = FORECAST[::2, :12:2]
    path = write_netcdf(tmp_path / "coarse.nc", coarse, lat=LAT[::2] + 0.25, lon=LON[:12:2] + 0.25)
    expected = table_of(np.kron(coarse, np.ones((2, 2))) >= 1, OBSERVED[:, :12] >= 1)
    assert run(path, pair[1], regrid="nearest").tables == [expected]
    far = write_netcdf(tmp_path / "far.nc", FORECAST, lon=LON + 90)
    with pytest.raises(VerifdbError, match="do not overlap"):
        run(far, pair[1], regrid="nearest")


def test_regrid_from_a_projection_agrees_with_a_search_of_all_cells(run, tmp_path):
    projected = write_grib(tmp_path / "fc", grib_message(FORECAST, grid=lambert()))
    grid = files.read(files.scan(str(projected))[0])[1]
    lat, lon = np.linspace(37.1, 40.3, 9), np.linspace(-104.1, -98.2, 11)
    north = grid.lat.ravel() - lat[:, None, None]
    east = (grid.lon.ravel() - 360 - lon[:, None]) * np.cos(np.radians(lat))[:, None, None]
    nearest = FORECAST.ravel()[np.hypot(north, east).argmin(axis=-1)]
    observed = write_netcdf(tmp_path / "obs.nc", nearest, lat=lat, lon=lon)
    assert run(projected, observed, regrid="nearest").tables == [
        table_of(nearest >= 1, nearest >= 1)
    ]


def test_area_weights_follow_the_cosine_of_latitude(run, tmp_path, pair):
    weights = np.cos(np.radians(LAT))[:, None] / np.cos(np.radians(LAT)).mean()
    (table,) = run(*pair, area_weights=True).tables
    assert table[0] == pytest.approx((weights * ((FORECAST >= 1) & (OBSERVED >= 1))).sum())
    assert sum(table) == pytest.approx(FORECAST.size)
    projected = write_grib(tmp_path / "fc", grib_message(FORECAST, grid=lambert()))
    with pytest.raises(VerifdbError, match="needs a latitude-longitude grid"):
        run(projected, projected, area_weights=True)


def by_region(outcome):
    return dict(zip((row["region"] for row in outcome.counts), outcome.tables, strict=True))


def table_in(cells):
    return table_of(FORECAST[cells] >= 1, OBSERVED[cells] >= 1)


def test_a_box_includes_its_edges_in_either_range_of_longitude(run, pair):
    outcome = run(*pair, regions=["a=41,42,-1,1", "b=41,42,359,1"])
    inside = table_in(np.s_[2:5, 8:13])
    assert by_region(outcome) == {"": TABLE, "a": inside, "b": inside}
    with pytest.raises(VerifdbError, match="'a' has no cell"):
        run(*pair, regions="a=0,1,0,1")


def test_regions_from_a_mask_file(run, tmp_path, pair):
    codes = np.arange(FORECAST.size).reshape(FORECAST.shape) // 64
    with netCDF4.Dataset(path := tmp_path / "masks.nc", "w") as dataset:
        add(dataset, "lat", ["lat"], LAT[::-1])
        add(dataset, "lon", ["lon"], LON)
        flags = {"flag_values": [1, 2], "flag_meanings": "middle north"}
        add(dataset, "belt", ["lat", "lon"], codes[::-1], "i1", **flags)
        add(dataset, "zone", ["lat", "lon"], codes[::-1], "i1")
        add(dataset, "land", ["lat", "lon"], codes[::-1] * 0.4)
    middle, north = table_in(codes == 1), table_in(codes == 2)
    assert by_region(run(*pair, regions=str(path))) == {
        "": TABLE, "middle": middle, "north": north,
        "zone_1": middle, "zone_2": north, "land": north,
    }  # fmt: skip
    assert by_region(run(*pair, regions=f"any={path}:zone"))["any"] == table_in(codes > 0)
    with pytest.raises(VerifdbError, match="More than one region is named 'land'"):
        run(*pair, regions=[str(path), "land=40,41,0,1"])
