"""Real files of several centres, against ecCodes', xarray's or netCDF4's own reading."""

import gzip
from datetime import datetime

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

from tests.grids.writers import by_eccodes, table_of
from verifdb.errors import VerifdbError
from verifdb.grids import files


@pytest.fixture
def public(reference):
    def public(name):
        (path,) = [*reference.glob(f"cases/grids/*/{name}")][:1] or pytest.skip(f"no {name}")
        return path

    return public


@pytest.fixture
def at(db, write):
    def at(path, lat, lon, **options):
        db.ingest(write("sites.csv", "site,lat,lon", f"a,{lat},{lon}"))
        db.ingest(path, **options)
        return db.sql("select forecast from forecasts order by valid_time").column("forecast")

    return at


@pytest.mark.parametrize("name", ["dspr.temp.bin", "aqm*", "gfs_10m_wind.grib2", "soilw.grib2"])
def test_each_field_has_eccodes_time_and_values_and_a_layer_of_its_own(public, name):
    ours = files.scan(str(public(name)))
    theirs = by_eccodes(public(name), "validityDate", "validityTime", "values")
    for field, (date, time, values) in zip(ours, theirs, strict=True):
        assert field.valid == datetime.strptime(f"{date}{time:04}", "%Y%m%d%H%M")
        assert np.nanmean(files.read(field)[0]) == pytest.approx(values[values != 9999].mean())
    assert len({(each.name, each.layer, each.valid) for each in ours}) == len(ours)


@pytest.mark.parametrize(("name", "template"), [("rap.tsoil*", "3.32769"), ("MET9*", "4.31")])
def test_a_template_that_cannot_be_read_is_named(public, at, name, template):
    with pytest.raises(VerifdbError, match=f"template {template} .*not supported"):
        at(public(name), 45, -90)


def test_nams_wind_is_turned(public, at):
    (u, lat, lon), (v, _, _) = by_eccodes(
        public("nam_wind.grib2"), "values", "latitudes", "longitudes"
    )
    cell = np.hypot(lat - 47.193, lon - 234.036).argmin()
    angle = np.sin(np.radians(25)) * np.radians(lon[cell] - 265)
    expected = u[cell] * np.cos(angle) + v[cell] * np.sin(angle)
    assert at(public("nam_wind.grib2"), 47.193, -125.964, field="10u") == pytest.approx(
        [expected], abs=1e-3
    )


def test_stage_iv_lies_on_nceps_sphere(public, at, tmp_path):
    (plain := tmp_path / "st4").write_bytes(gzip.decompress(public("ST4*").read_bytes()))
    corner = [f"{each}OfFirstGridPointInDegrees" for each in ("longitude", "latitude")]
    ((values, *first),) = by_eccodes(plain, "values", *corner)
    project = pyproj.Proj(proj="stere", lat_0=90, lat_ts=60, lon_0=-105, R=6371200)
    column, row = np.rint(np.subtract(project(-94.06, 30.93), project(*first)) / 4762.5).astype(int)
    assert at(public("ST4*"), 30.93, -94.06) == pytest.approx([values[row * 1121 + column]])


def test_a_nest_that_follows_a_hurricane(public, at, db):
    with netCDF4.Dataset(public("wrfout.nc")) as file:
        distance = np.hypot(file["XLAT"][:] - 25, file["XLONG"][:] + 89.5)
        expected = [file["PSFC"][n].flat[each.argmin()] for n, each in enumerate(distance)]
    assert at(public("wrfout.nc"), 25, -89.5, field="PSFC") == pytest.approx(expected)
    assert db.sql("select lead_hours from forecasts order by 1").column("lead_hours") == [
        12,
        15,
        18,
        21,
    ]


def test_ifs_running_total_that_calls_itself_an_instant(public, at):
    path = public("tp_sfc.grib")
    _, (values, lat, lon) = by_eccodes(path, "values", "latitudes", "longitudes")
    expected = values[np.hypot(lat - 50, lon).argmin()]
    assert at(path, 50, 0, accumulate="120h", set={"period": "running"}) == pytest.approx(
        [expected]
    )


def test_era5_land_as_the_analysis(public, run):
    path = public("ERA5land*")
    with xr.open_dataset(path) as file:
        totals = file.tp.to_numpy()
    labels = {"period": "1h", "observed_period": "running"}
    outcome = run(path, path, field="tp", events="p>=0.001", accumulate="6h", set=labels)
    # The total at 00:00 is the day before's. The forecast is the same file, read as buckets.
    totals[0] = 0
    assert outcome.tables[-18:] == [
        table_of(
            totals[end - 5 : end + 1].sum(axis=0) >= 0.001, totals[end] - totals[end - 6] >= 0.001
        )
        for end in range(6, 24)
    ]


def test_station_series(public, db):
    db.ingest(public("timeseries.nc"))
    with xr.open_dataset(public("timeseries.nc")) as file:
        expected = file.pr.to_numpy().ravel().tolist()
    ours = db.sql("select observed from observations order by site::integer, valid_time")
    assert ours.column("observed") == expected
