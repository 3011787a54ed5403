"""Messages of several fields, compression, groups, Zarr, station series and reduced grids."""

import bz2
import lzma

import eccodes
import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

from tests.grids.writers import (
    ISSUE,
    add,
    after,
    by_eccodes,
    dataset,
    grib_message,
    rain,
    saved,
    table_of,
    write_grib,
    write_netcdf,
    write_station_series,
)  # fmt: skip
from verifdb.errors import VerifdbError
from verifdb.grids import files
from verifdb.grids.sampling import point_sampler

FORECAST, OBSERVED = rain(1), rain(2)
TABLE = table_of(FORECAST >= 1, OBSERVED >= 1)


def sections(message):
    found, at = {}, 16
    while at < len(message) - 4:
        size = int.from_bytes(message[at : at + 4])
        found[message[at + 4]] = message[at : at + size]
        at += size
    return found


def joined(start, *parts):
    body = b"".join(parts) + b"7777"
    return start[:8] + (16 + len(body)).to_bytes(8) + body


def test_every_field_of_a_message_is_read_as_eccodes_reads_it(tmp_path):
    fields = np.array([rain(seed) for seed in range(3)])
    fields[:, 0, 0] = np.nan
    messages = [grib_message(each, steps=(at, at + 1)) for at, each in enumerate(fields)]
    first, second, third = map(sections, messages)
    same_bitmap = bytes([0, 0, 0, 6, 6, 254])
    later = [second[4], second[5], same_bitmap, second[7], *(third[n] for n in (3, 4, 5, 6, 7))]
    path = write_grib(tmp_path / "a", joined(messages[0], *first.values(), *later))
    theirs, ours = by_eccodes(path, "endStep", "values"), files.scan(str(path))
    assert [each.lead // 3600 for each in ours] == [step for step, _ in theirs] == [1, 2, 3]
    for field, (_, values) in zip(ours, theirs, strict=True):
        expected = np.where(values == 9999, np.nan, values)
        np.testing.assert_allclose(files.read(field)[0].ravel(), expected)
    assert len(set(files.digest(ours))) == 3


@pytest.mark.parametrize(("codec", "suffix"), [(bz2, "bz2"), (lzma, "xz")])
def test_compression(run, sited, stored, tmp_path, codec, suffix):
    paths = [
        write_grib(tmp_path / f"icon_{end:03}.grib2.{suffix}",
                   codec.compress(grib_message(FORECAST * end / 6, steps=(0, end))))
        for end in (6, 12)
    ]  # fmt: skip
    observed = write_netcdf(tmp_path / "obs.nc", OBSERVED, starts=[6])
    assert run(paths, observed, accumulate="6h").tables == [TABLE]
    sited.ingest(paths, accumulate="6h")
    assert stored("model, forecast") == [("icon", FORECAST[2, 3])] * 2


@pytest.mark.parametrize("name", ["imerg.nc", "imerg.zarr"])
def test_groups_see_the_coordinates_above_them(run, sited, stored, tmp_path, name):
    whole, path = dataset(FORECAST), tmp_path / name
    saved(whole.drop_vars("precip"), path)
    for group, factor in (("Grid", 1), ("Grid/raw", 2)):
        saved((whole * factor).drop_vars(list(whole.coords)), path, group=group, mode="a")
    assert run(path, write_netcdf(tmp_path / "obs.nc", OBSERVED), events=">=1").tables == [TABLE]
    with pytest.raises(VerifdbError, match=r"'Grid/precip'.*'Grid/raw/precip'"):
        sited.ingest(path, field="precip")
    sited.ingest(path, field="Grid/raw/precip")
    assert stored("variable, lead_hours, forecast") == [("precip", 12, 2 * FORECAST[2, 3])]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("encoding", [{}, {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -1}])
def test_zarr_is_read_as_xarray_reads_it(tmp_path, version, encoding):
    values = np.array([[rain(3 * run + lead) for lead in range(3)] for run in range(2)])
    values[1, 1, :6] = np.nan
    data = dataset(
        values, ["time", "prediction_timedelta"], time=[ISSUE, after(24)],
        prediction_timedelta=np.array([6, 12, 18], "m8[h]"), forecast_reference_time=None,
    )  # fmt: skip
    chunked = {"precip": {"chunks": (1, 2, 6, 16), **encoding}}
    path = saved(data, tmp_path / "ai.zarr", zarr_format=version, encoding=chunked)
    theirs = xr.open_zarr(path, chunks=None, decode_timedelta=True).precip
    fields = files.scan(str(path))
    assert len(fields) == 6
    for each in fields:
        expected = theirs.sel(time=each.issue, prediction_timedelta=np.timedelta64(each.lead, "s"))
        np.testing.assert_allclose(files.read(each)[0], expected, rtol=1e-6)


def test_a_zarr_store_is_one_file_that_can_change(sited, stored, write, tmp_path):
    def store(values):
        data = dataset(values, ["time"], time=[after(1), after(2)])
        return saved(data, tmp_path / "runs/ai.zarr", mode="w")

    path = store([FORECAST] * 2)
    assert [each.status for each in sited.ingest(path.parent)] == ["loaded"]
    assert [each.status for each in sited.ingest(path)] == ["already loaded"]
    sited.ingest(store([FORECAST + 1] * 2))
    assert stored("model, forecast") == [("ai", FORECAST[2, 3] + 1)] * 2
    table = write("runs/sites.csv", "site,lat,lon", "b,0,0")
    assert [each.file for each in sited.ingest(path.parent)] == [str(table)]


def test_a_chunk_that_is_not_needed_is_not_read(run, tmp_path):
    data = dataset([FORECAST] * 2, ["time"], time=[after(12), after(24)])
    path = saved(data, tmp_path / "ai.zarr", encoding={"precip": {"chunks": (1, 12, 16)}})
    (path / "precip/c/1/0/0").write_bytes(b"torn")
    assert run(path, write_netcdf(tmp_path / "obs.nc", OBSERVED)).tables == [TABLE]
    with pytest.raises(VerifdbError, match="cannot be read as Zarr"):
        run(path, path)


SERIES = [("007", 0, 4), ("007", 2, 6), ("Oslo", 0, 1), ("Oslo", 1, 2), ("Oslo", 2, 3)]


def observations(database):
    columns = "site, hour(valid_time), observed"
    return database.sql(f"select {columns} from observations order by all").rows


@pytest.mark.parametrize("name", ["gauges.nc", "gauges.zarr"])
def test_station_series_bring_their_sites_and_may_be_forecasts(db, tmp_path, name):
    path = write_station_series(tmp_path / name)
    loads = db.ingest(write_netcdf(tmp_path / "grid.nc", FORECAST, hours=[2]), path)
    assert (loads[0].new, loads[1].new, loads[1].missing) == (1, 5, 1)
    assert observations(db) == SERIES
    assert db.ingest(path)[0].status == "already loaded"
    db.ingest(path, set={"model": "m", "lead_hours": 6})
    assert db.sql("select count(*), max(lead_hours) from pairs where model = 'm'").rows == [(5, 6)]


@pytest.mark.parametrize("layout", ["contiguous", "indexed", "incomplete", "single"])
def test_each_layout_of_station_series(db, tmp_path, layout):
    since = {"units": f"hours since {ISSUE}"}
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        names = np.array([list("Oslo"), list("007\0")], "S1")
        along = [] if layout == "single" else ["station"]
        add(file, "id", [*along, "n"], names if along else names[0], "S1", cf_role="timeseries_id")
        if layout == "incomplete":
            add(file, "time", ["station", "obs"], [[0, 1, 2], [0, 2, -1]], _FillValue=-1, **since)
            add(file, "precip", ["station", "obs"], [[1, 2, 3], [4, 6, 0]])
        else:
            count = 3 if layout == "single" else 5
            add(file, "time", ["obs"], [0, 1, 2, 0, 2][:count], **since)
            add(file, "precip", ["obs"], [1, 2, 3, 4, 6][:count])
        if layout == "contiguous":
            add(file, "size", ["station"], [3, 2], "i4", sample_dimension="obs")
        elif layout == "indexed":
            add(file, "index", ["obs"], [0, 0, 0, 1, 1], "i4", instance_dimension="station")
    db.ingest(path)
    assert observations(db) == (SERIES[2:] if layout == "single" else SERIES)


def test_an_ensemble_of_runs_at_stations(db, tmp_path):
    values = np.arange(16.0).reshape(2, 2, 2, 2)
    places = {
        "station": ("station", [18700, 50540], {"cf_role": "timeseries_id"}), "member": [1, 2],
        "init_time": [ISSUE, after(24)], "lead_hours": [6, 12],
    }  # fmt: skip
    field = xr.DataArray(values, places, ["lead_hours", "member", "station", "init_time"], "t")
    db.ingest(saved(field.to_dataset(), tmp_path / "meps.nc"))
    rows = db.sql(
        "select lead_hours, member, site, issue_time, forecast from forecasts order by all"
    )
    assert rows.column("forecast") == [*range(16)]


def reduced_message():
    handle = eccodes.codes_grib_new_from_samples("reduced_gg_pl_32_grib2")
    eccodes.codes_set(handle, "bitsPerValue", 24)
    lat, lon = (eccodes.codes_get_array(handle, key) for key in ("latitudes", "longitudes"))
    eccodes.codes_set_values(handle, 300 + lat + 10 * np.sin(np.radians(lon)))
    return handle


def test_a_reduced_gaussian_grid_at_sites(run, tmp_path):
    handle = reduced_message()
    path = write_grib(tmp_path / "ifs", eccodes.codes_get_message(handle))
    lat, lon = np.random.default_rng(0).uniform((-87, -180), (87, 180), (200, 2)).T
    theirs = [
        eccodes.codes_grib_find_nearest(handle, *each)[0].value
        for each in zip(lat, lon, strict=True)
    ]
    eccodes.codes_release(handle)
    values, grid = files.read(files.scan(str(path))[0])
    np.testing.assert_array_equal(point_sampler(grid, lat, lon, "nearest")(values), theirs)
    smooth = 300 + lat + 10 * np.sin(np.radians(lon))
    np.testing.assert_allclose(point_sampler(grid, lat, lon, "bilinear")(values), smooth, atol=0.15)
    with pytest.raises(VerifdbError, match=r"reduced, on 64 parallels.* no rows and columns"):
        run(path, path, events=">0")


def test_nceps_first_edition_has_nceps_sphere(tmp_path):
    hrap = {
        "gridType": "polar_stereographic", "jScansPositively": 1, "DxInMetres": 4762,
        "DyInMetres": 4762, "orientationOfTheGridInDegrees": -105,
        "latitudeOfFirstGridPointInDegrees": 23.117, "longitudeOfFirstGridPointInDegrees": -119.023,
    }  # fmt: skip
    for centre, radius, metres in (("kwbc", 6371200, 4762.5), ("ecmf", 6367470, 4762)):
        message = grib_message(np.zeros((3, 1121)), edition=1, grid=hrap, centre=centre)
        grid = files.read(files.scan(str(write_grib(tmp_path / centre, message)))[0])[1]
        project = pyproj.Proj(proj="stere", lat_0=90, lat_ts=60, lon_0=-105, R=radius)
        x, _ = project(grid.lon[0, [0, -1]], grid.lat[0, [0, -1]])
        assert x[1] - x[0] == pytest.approx(1120 * metres, abs=5)


@pytest.mark.parametrize(
    ("section", "number", "words"),
    [
        (3, 40123, "grid template 3.40123"), (4, 40123, "product template 4.40123"),
        (5, 40123, "packing template 5.40123"), (3, 101, "unstructured"),
    ],
)  # fmt: skip
def test_what_cannot_be_read_is_named_and_spoils_no_other_field(
    sited, stored, tmp_path, section, number, words
):
    message = grib_message(FORECAST, paramId=3063)
    parts, at = sections(message), {3: 12, 4: 7, 5: 9}[section]
    parts[section] = parts[section][:at] + number.to_bytes(2) + parts[section][at + 2 :]
    strange = joined(message, *parts.values())
    with pytest.raises(VerifdbError, match=words) as refusal:
        sited.ingest(write_grib(tmp_path / "a", strange))
    assert "damaged" not in str(refusal.value)
    sited.ingest(write_grib(tmp_path / "b", strange, grib_message(FORECAST)), field="tp")
    assert stored("forecast") == [(FORECAST[2, 3],)]


def test_a_header_without_a_real_date_is_not_called_damaged(tmp_path):
    message = bytearray(grib_message(FORECAST))
    message[16 + 14] = 0
    with pytest.raises(VerifdbError, match=r"header .*month must be.* not supported"):
        files.scan(str(write_grib(tmp_path / "climate", message)))


@pytest.mark.parametrize("placed", [True, False])
def test_an_unstructured_netcdf_grid_is_named(sited, tmp_path, placed):
    places = {"lat": ("ncells", rain(1)[0]), "lon": ("ncells", rain(2)[0])} if placed else {}
    data = xr.Dataset({"t": (("height", "ncells"), np.ones((1, 16)))}, places | {"time": ISSUE})
    with pytest.raises(VerifdbError, match="unstructured"):
        sited.ingest(saved(data, tmp_path / "icon.nc"))
