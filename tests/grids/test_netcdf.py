import gzip

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from tests.grids.writers import ISSUE, add, after, axes, rain, table_of, write_netcdf
from verifdb.errors import InputError, VerifdbError
from verifdb.grids import files

FORECAST, OBSERVED = rain(1), rain(2)
LAT, LON = axes(FORECAST.shape)
TABLE = table_of(FORECAST >= 1, OBSERVED >= 1)


@pytest.fixture
def observed(tmp_path):
    return write_netcdf(tmp_path / "obs.nc", OBSERVED)


def values_of(path):
    return files.read(files.scan(str(path))[0])[0]


@pytest.mark.parametrize("scale", [np.float32(0.05), 0.05, float(np.float32(0.05))])
@pytest.mark.parametrize("offset", [0, 100.35])
def test_packed_values_meet_the_thresholds_that_they_stand_for(run, tmp_path, scale, offset):
    steps = np.arange(40).reshape(5, 8)
    path = write_netcdf(
        tmp_path / "packed.nc", steps - round(offset * 20), dtype="i2",
        scale_factor=scale, add_offset=type(scale)(offset),
    )  # fmt: skip
    events = [f"precip{sign}{step / 20}" for step in range(40) for sign in (">=", ">")]
    hits = {row["event"]: row["hits"] for row in run(path, path, events=events).counts}
    assert hits["precip>=0.7"] == 40 - 14
    assert list(hits.values()) == [40 - step - more for step in range(40) for more in (1, 0)]


@pytest.mark.parametrize(
    ("raw", "dtype", "attributes", "expected"),
    [
        ([-99, 3], "i2", {"_FillValue": -99, "scale_factor": 0.5}, [np.nan, 1.5]),
        ([-999.9, 3], "f4", {"missing_value": -999.9}, [np.nan, 3]),
        ([netCDF4.default_fillvals["f4"], np.inf], "f4", {}, [np.nan, np.nan]),
        ([-3, 0], "f4", {"valid_min": 0.0}, [np.nan, 0]),
        ([90, 101], "i2", {"valid_range": np.int16([0, 100]), "scale_factor": 2}, [180, np.nan]),
        ([900, 1100], "i2", {"valid_range": [0.0, 10.0], "scale_factor": 0.01}, [9, np.nan]),
        ([-56, -1], "i1", {"_Unsigned": "true", "valid_range": np.int8([0, -2])}, [200, np.nan]),
    ],
)
def test_missing_values(tmp_path, raw, dtype, attributes, expected):
    path = write_netcdf(tmp_path / "a.nc", [raw], dtype=dtype, **attributes)
    np.testing.assert_array_equal(values_of(path), [expected])


@pytest.mark.parametrize(
    "layout",
    [
        {"values": FORECAST[::-1], "lat": LAT[::-1]},
        {"values": FORECAST[:, ::-1], "lon": LON[::-1]},
        {"values": FORECAST, "transposed": True},
        {"values": FORECAST, "lon": LON % 360},
        {"values": np.roll(FORECAST, -10, axis=1), "lon": np.sort(LON % 360)},
        {"values": FORECAST, "format": "NETCDF3_CLASSIC"},
        {"values": FORECAST, "format": "NETCDF3_64BIT_DATA"},
    ],
)
def test_the_layout_of_a_file_changes_nothing(run, tmp_path, observed, layout):
    plain = run(write_netcdf(tmp_path / "plain.nc", FORECAST), observed, windows="3,5")
    other = run(write_netcdf(tmp_path / "other.dat", **layout), observed, windows="3,5")
    assert other.numbers == plain.numbers
    assert other.tables == [TABLE]


def test_a_global_grid_gives_the_same_sums_wherever_its_file_starts(run, tmp_path):
    west = np.arange(16) * 22.5 - 180
    east = np.arange(17) * 22.5
    paths = {}
    for name, values in [("fc", FORECAST), ("obs", OBSERVED)]:
        rolled = np.roll(values, 8, axis=1)
        repeated = np.hstack([rolled, rolled[:, :1]])
        paths[name] = [
            write_netcdf(tmp_path / f"{name}_west.nc", values, lon=west),
            write_netcdf(tmp_path / f"{name}_east.nc", repeated, lon=east),
        ]
    results = [run(one, other, windows=5).numbers for one in paths["fc"] for other in paths["obs"]]
    assert results == [results[0]] * 4
    assert results[0][0] == [TABLE]


def as_xarray(dimensions=(), **coordinates):
    values = np.broadcast_to(FORECAST, (1,) * len(dimensions) + FORECAST.shape)
    coordinates |= {"latitude": LAT, "longitude": LON}
    return xr.Dataset({"precip": ((*dimensions, "latitude", "longitude"), values)}, coordinates)


HALF_DAY = pd.Timedelta("12h")


@pytest.mark.parametrize(
    "dataset",
    [
        as_xarray(time=after(12), forecast_reference_time=ISSUE),
        as_xarray(time=after(12), forecast_period=HALF_DAY),
        as_xarray(time=ISSUE, step=HALF_DAY, valid_time=after(12)),
        as_xarray(["time"], time=[after(12)], lead_hours=12),
        as_xarray(["init_time", "lead_time"], init_time=[ISSUE], lead_time=[HALF_DAY]),
        as_xarray(["time", "prediction_timedelta"], time=[ISSUE], prediction_timedelta=[HALF_DAY]),
        as_xarray(["step", "height"], step=[HALF_DAY], height=[2], reftime=ISSUE),
    ],
)
def test_times_as_dimensions_or_scalars(run, tmp_path, observed, dataset):
    dataset.to_netcdf(tmp_path / "fc.nc")
    outcome = run(tmp_path / "fc.nc", observed)
    assert [(row["valid_time"], row["lead_seconds"]) for row in outcome.counts] == [
        (after(12), 43200)
    ]
    assert outcome.tables == [TABLE]
    assert ("issue time" in outcome.warnings) == ("prediction_timedelta" in dataset.dims)


def test_times_in_the_attributes_that_met_writes(tmp_path):
    dataset = as_xarray()
    dataset.precip.attrs = {
        "init_time_ut": "1735689600", "valid_time_ut": "1735732800", "accum_time_sec": 10800,
    }  # fmt: skip
    dataset.to_netcdf(tmp_path / "met.nc")
    (field,) = files.scan(str(tmp_path / "met.nc"))
    assert (field.issue, field.valid, field.period) == (ISSUE, after(12), 10800)


def test_a_period_is_dated_by_its_end_and_time_zones_count(tmp_path):
    path = write_netcdf(tmp_path / "a.nc", FORECAST, hours=[12], starts=[0])
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["time"][:] = 6
        dataset["time"].units = "hours since 2025-01-01 00:00:00 -06:00"
    (field,) = files.scan(str(path))
    assert (field.valid, field.period) == (after(18), 43200)


def test_a_file_without_times_takes_them_from_set_and_path(run, tmp_path, observed):
    as_xarray().to_netcdf(path := tmp_path / "icon_2025010100_012.nc")
    with pytest.raises(VerifdbError, match=r"no valid time.*--set"):
        run(path, observed)
    (row,) = run(path, observed, path="{model}_{issue_time}_{lead_hours}.nc").counts
    assert (row["model"], row["valid_time"], row["lead_seconds"]) == ("icon", after(12), 43200)
    (row,) = run(path, path, set={"valid_time": "2025-01-01T13:00+01:00", "lead_days": 2}).counts
    assert (row["valid_time"], row["lead_seconds"]) == (after(12), 172800)


def test_set_cannot_contradict_the_file(run, tmp_path, observed):
    path = write_netcdf(tmp_path / "fc.nc", FORECAST, issue=0)
    with pytest.raises(VerifdbError, match=r"lead of 'precip' is 12h.*says 24h"):
        run(path, observed, set={"lead_hours": 24})


def test_an_unclear_choice_lists_the_candidates(run, tmp_path, observed):
    levels = xr.concat([as_xarray(time=after(12)).precip * each for each in (0, 1)], "level")
    levels = levels.assign_coords(level=[500, 850])
    xr.Dataset({"q": levels, "t": levels}).to_netcdf(path := tmp_path / "fc.nc")
    with pytest.raises(VerifdbError, match="Pick one with --field: 'q', 't'"):
        run(path, observed)
    with pytest.raises(VerifdbError, match="'q@level=500', 'q@level=850'"):
        run(path, observed, field="q")
    with pytest.raises(VerifdbError, match=r"no field 'rain'.*'q', 't'"):
        run(path, observed, field="rain")
    with pytest.raises(VerifdbError, match="Pick one with --observed-field"):
        run(observed, path)
    assert run(path, observed, field="q@850").tables == [TABLE]


@pytest.mark.parametrize(
    ("mapping", "step", "units"),
    [
        ({"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": 38.5,
          "longitude_of_central_meridian": -97.5, "latitude_of_projection_origin": 38.5}, 3, "km"),
        ({"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 51.5,
          "grid_north_pole_longitude": 82.5}, np.degrees(3 / 6371), "degrees"),
    ],
)  # fmt: skip
def test_a_grid_mapping_places_the_cells(tmp_path, mapping, step, units):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        add(dataset, "crs", [], 0, "i4", **mapping)
        add(dataset, "y", ["y"], np.arange(12)[::-1] * step, units=units)
        add(dataset, "x", ["x"], np.arange(16) * step, units=units)
        add(dataset, "precip", ["y", "x"], FORECAST[::-1], grid_mapping="crs")
    values, grid = files.read(files.scan(str(tmp_path / "a.nc"))[0])
    np.testing.assert_array_equal(values, FORECAST)
    assert (grid.lat[0, 0], grid.lon[0, 0]) == pytest.approx((38.5, -97.5))
    bearing, _, metres = pyproj.Geod(ellps="WGS84").inv(-97.5, 38.5, grid.lon[0, 1], grid.lat[0, 1])
    assert (bearing, metres, grid.spacing_km) == pytest.approx((90, 3000, 3), rel=0.005)


def test_gzip(run, tmp_path, observed):
    plain = write_netcdf(tmp_path / "fc.nc", FORECAST)
    (tmp_path / "fc.nc.gz").write_bytes(gzip.compress(plain.read_bytes()))
    assert run(tmp_path / "fc.nc.gz", observed).tables == [TABLE]


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
def test_a_file_that_is_cut_short_is_not_read_as_dry(tmp_path, format):
    path = write_netcdf(tmp_path / "a.nc", FORECAST, format=format)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="cut short"):
        values_of(path)
