"""Sums of fields, wind speeds, and winds that are turned to east and north."""

import numpy as np
import pyproj
import pytest
import xarray as xr

from tests.grids.writers import (
    after,
    by_eccodes,
    dataset,
    instant,
    lambert,
    rain,
    said,
    saved,
    table_of,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import VerifdbError

U, V = np.full((12, 16), 3.0), np.full((12, 16), 4.0)


def turned(lon, cone, central):
    """By the usual formula for a conic projection."""
    angle = cone * np.radians((lon - central + 180) % 360 - 180)
    return [3 * np.cos(angle) + 4 * np.sin(angle), 4 * np.cos(angle) - 3 * np.sin(angle)]


def winds(grid, **keys):
    return [
        instant(values, name, grid=grid, then={"uvRelativeToGrid": 1, **keys})
        for name, values in (("10u", U), ("10v", V))
    ]


@pytest.fixture
def at(db, write):
    """Ingest at one site, and give the value of each variable."""

    def at(lat, lon, paths, *fields):
        db.ingest(write("sites.csv", "site,lat,lon", f"a,{lat},{(lon + 180) % 360 - 180}"))
        loads = [
            load for each in fields for load in db.ingest(paths, field=each, set={"model": "m"})
        ]
        return dict(db.sql("select variable, forecast from forecasts").rows), said(loads)

    return at


@pytest.mark.parametrize("backwards", [0, 1])
def test_a_wind_along_a_lambert_grid_is_turned(at, tmp_path, backwards):
    path = write_grib(tmp_path / "nam", *winds(lambert(iScansNegatively=backwards)))
    expected = turned(255, np.sin(np.radians(38.5)), 262.5)
    values, warnings = at(36, 255, path, "10u", "10v", "speed(10u,10v)")
    assert [values["10u"], values["10v"]] == pytest.approx(expected, abs=1e-3)
    assert (values["wind_speed"], warnings) == (5, "")


def test_the_other_component_may_be_in_another_file_and_is_missed_if_absent(at, db, tmp_path):
    paths = [
        write_grib(tmp_path / name, each) for name, each in zip("uv", winds(lambert()), strict=True)
    ]
    values, warnings = at(36, 255, paths[0], None)
    assert values == {"10u": 3}
    assert "was not turned" in warnings
    db.ingest(paths, set={"model": "m"}, again=True)
    values = db.sql("select forecast from forecasts order by variable").column("forecast")
    assert values == pytest.approx(turned(255, np.sin(np.radians(38.5)), 262.5), abs=1e-3)


def test_grid_turns_a_wind_whose_components_are_in_two_files(run, tmp_path):
    paths = [
        write_grib(tmp_path / name, each) for name, each in zip("uv", winds(lambert()), strict=True)
    ]
    ((lon,),) = by_eccodes(paths[0], "longitudes")
    east = turned(lon, np.sin(np.radians(38.5)), 262.5)[0].reshape(U.shape)
    observed = write_grib(
        tmp_path / "obs", instant(east, "10u", grid=lambert(), decimalScaleFactor=4)
    )
    outcome = run(paths, observed, field="10u", events="u>2.8", set={"model": "m"})
    assert (outcome.tables, outcome.warnings) == ([table_of(east > 2.8, east > 2.8)], "")
    assert 0 < outcome.tables[0][0] < U.size


def test_a_wind_on_a_rotated_netcdf_grid_is_turned(at, tmp_path):
    mapping = {
        "grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 40.0,
        "grid_north_pole_longitude": -170.0,
    }  # fmt: skip
    variables = {}
    for axis, values in (("x", U), ("y", V)):
        attributes = {"standard_name": f"{axis}_wind", "grid_mapping": "pole"}
        variables[f"{axis}_wind_10m"] = ("rlat", "rlon"), values, attributes
    places = {"rlat": np.arange(12) / 10, "rlon": 15 + np.arange(16) / 10, "time": after(12)}
    path = saved(xr.Dataset(variables | {"pole": ((), 0, mapping)}, places), tmp_path / "m.nc")
    crs = pyproj.CRS.from_cf(mapping)
    lon, lat = pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True).transform(
        [15.5, 15.5003], [0.5, 0.5004]
    )
    bearing = np.radians(pyproj.Geod(a=1e6, b=1e6).inv(lon[0], lat[0], lon[1], lat[1])[0])
    values, _ = at(lat[0], lon[0], path, "x_wind_10m")
    assert values["x_wind_10m"] == pytest.approx(5 * np.sin(bearing), abs=1e-3)


def test_a_sum_takes_its_terms_from_one_file_or_several(run, sited, stored, tmp_path):
    terms = [dataset(rain(at), name=name) for at, name in enumerate(["RAINC", "RAINNC"])]
    joined = saved(xr.merge(terms, compat="equals"), tmp_path / "joined.nc")
    apart = [saved(each, tmp_path / f"part{at}.nc") for at, each in enumerate(terms)]
    observed = write_netcdf(tmp_path / "obs.nc", rain(5))
    options = {"field": "tp|RAINC + RAINNC", "set": {"model": "wrf"}}
    for paths in (joined, apart):
        outcome = run(paths, observed, events="precip>1.05", **options)
        assert outcome.tables == [table_of(rain(0) + rain(1) > 1.05, rain(5) > 1.05)]
    for verify in (
        lambda: run(apart[0], observed, **options),
        lambda: sited.ingest(apart[0], **options),
    ):
        with pytest.raises(VerifdbError, match="no 'RAINNC' to go with 'RAINC'"):
            verify()
    sited.ingest(apart, **options)
    assert stored("forecast") == [(pytest.approx(rain(0)[2, 3] + rain(1)[2, 3]),)]


def test_a_speed_at_one_level_and_terms_in_unlike_units(sited, stored, tmp_path):
    data = dataset([U, 2 * U], ["level"], "u", {"units": "m/s"}, level=[500, 850])
    data = data.assign(v=data.u * 4 / 3, t=data.u.assign_attrs(units="K"))
    data.v.attrs["units"] = "m s-1"
    path = saved(data, tmp_path / "m.nc")
    sited.ingest(path, field="speed(u,v)@850")
    assert stored("variable, forecast, units") == [("wind_speed", 10, "m/s")]
    with pytest.raises(VerifdbError, match="cannot be added"):
        sited.ingest(path, field="u@850+t@850")


def test_the_spreads_of_components_are_not_turned(at, tmp_path):
    spreads = winds(lambert(), productDefinitionTemplateNumber=2, derivedForecast=4)
    assert at(36, 255, write_grib(tmp_path / "sref", *spreads), "10u@derived=4")[0] == {"10u": 3}


def test_a_wind_on_a_grid_with_no_north_stays_as_it_is(run, tmp_path):
    variables = {
        name: (("y", "x"), values, {"standard_name": name, "units": "m/s"})
        for name, values in (("x_wind", U), ("y_wind", V))
    }
    places = {"y": np.arange(12), "x": np.arange(16), "time": after(12)}
    path = saved(xr.Dataset(variables, places), tmp_path / "m.nc")
    outcome = run(path, path, events="x_wind>2")
    assert outcome.tables == [(U.size, 0, 0, 0)]
    assert "was not turned" in outcome.warnings
