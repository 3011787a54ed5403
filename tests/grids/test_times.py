"""When a field is valid, as ecCodes and xarray read it."""

from datetime import datetime

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.grids.writers import (
    ISSUE,
    after,
    by_eccodes,
    dataset,
    grib_message,
    instant,
    rain,
    said,
    saved,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import VerifdbError
from verifdb.grids import files

ONES = np.ones((4, 4))


def counted_since(path, counts, units, **attributes):
    time = xr.Variable("time", counts, {"units": units, **attributes})
    return saved(dataset([ONES] * len(counts), ["time"], time=time), path)


@pytest.mark.parametrize(
    "origin",
    [
        "2025-01-01 00:00:00 -6:00", "2025-01-01 00:00:00 -6", "2025-01-01 00:00:00 +5:30",
        "2025-01-01T03:00:00-0600", "2025-01-01 12:00:00 +10", "2025-1-1 6:0:0.0",
        "2025-01-01T06:30Z", "2025-01-01 06", "2025-01-01 00:00:00 UTC", "2025-01-01",
    ],
)  # fmt: skip
def test_an_origin_is_read_as_xarray_reads_it(tmp_path, origin):
    path = counted_since(tmp_path / "a.nc", [0, 30], f"hours since {origin}")
    with xr.open_dataset(path) as theirs:
        expected = list(pd.DatetimeIndex(theirs.time))
    assert [(each.valid, each.assumption) for each in files.scan(str(path))] == [
        (each, "") for each in expected
    ]


def test_an_origin_before_the_gregorian_calendar_and_a_zone_by_name(tmp_path):
    units = "hours since 1-1-1 00:00:0.0"
    path = counted_since(tmp_path / "a.nc", [netCDF4.date2num(after(6), units, "standard")], units)
    assert files.scan(str(path))[0].valid == after(6)
    path = counted_since(tmp_path / "b.nc", [0], "hours since 2025-01-01 00:00 EST")
    assert "'EST'" in files.scan(str(path))[0].assumption


def test_months_are_calendar_months(tmp_path):
    path = counted_since(tmp_path / "a.nc", [2, 13, 1.5], "months since 2025-01-01")
    assert [each.valid for each in files.scan(str(path))] == [
        datetime(2025, 3, 1), datetime(2026, 2, 1), datetime(2025, 2, 15),
    ]  # fmt: skip


def test_months_of_unequal_length_are_one_period(sited, stored, tmp_path):
    path = write_netcdf(tmp_path / "a.nc", [ONES] * 2, hours=[1, 2], starts=[0, 1])
    with netCDF4.Dataset(path, "a") as file:
        file["time"].units = "months since 2025-01-01"
    sited.ingest(path)
    assert stored("valid_time") == [(datetime(2025, 2, 1),), (datetime(2025, 3, 1),)]


@pytest.mark.parametrize(
    "methods", ["t: maximum", "area: t: mean (interval: 1 h)", "t: sum t: mean"]
)
def test_a_cell_method_may_name_the_time_axis_by_its_dimension(run, tmp_path, methods):
    path = write_netcdf(tmp_path / "a.nc", ONES, starts=[0], issue=0, cell_methods=methods)
    with netCDF4.Dataset(path, "a") as file:
        file.renameDimension("time", "t")
    with pytest.raises(VerifdbError, match="mean or an extreme"):
        run(path, path, accumulate="12h")


@pytest.mark.parametrize(
    ("attributes", "hour", "period"),
    [
        ({"name": "t2m", "units": "K"}, 3, None),
        ({"name": "q", "standard_name": "specific_humidity", "units": "1"}, 3, None),
        ({"name": "t2m", "units": "K", "cell_methods": "time: mean"}, 6, 21600),
        ({"name": "tmax", "units": "K"}, 6, 21600),
        ({"name": "rr"}, 6, 21600),
    ],
)
def test_an_instant_may_have_bounds(tmp_path, attributes, hour, period):
    path = write_netcdf(tmp_path / "a.nc", ONES, hours=[6], starts=[0], **attributes)
    with netCDF4.Dataset(path, "a") as file:
        file["time"][:] = 3
    (field,) = files.scan(str(path))
    assert (field.valid, field.period) == (after(hour), period)


def test_one_selected_lead_is_read_like_the_whole(tmp_path):
    leads = pd.to_timedelta([24, 48], "h")
    whole = dataset(
        [[ONES, ONES]], ["time", "prediction_timedelta"], time=[ISSUE],
        prediction_timedelta=leads, forecast_reference_time=None,
    )  # fmt: skip
    both = files.scan(str(saved(whole, tmp_path / "both.nc")))[1]
    (one,) = files.scan(str(saved(whole.isel(prediction_timedelta=1), tmp_path / "one.nc")))
    assert (one.issue, one.valid, one.assumption) == (ISSUE, after(48), both.assumption)


def test_a_time_that_counts_from_the_start_of_the_run(sited, stored, tmp_path):
    data = dataset([ONES] * 2, ["time"], time=pd.to_timedelta([6, 12], "h"))
    sited.ingest(saved(data, tmp_path / "graphcast.nc"))
    assert stored("valid_time, lead_hours") == [(after(6), 6), (after(12), 12)]


def wrf(path, shift=0.0, **variables):
    """Two times of WRF's output. The second time's grid lies `shift` degrees further east."""
    cells = ("Time", "south_north", "west_east")
    lon, lat = np.meshgrid(np.arange(-5, -3, 0.5), np.arange(40, 42, 0.5))
    values = {"T2": [np.arange(16.0).reshape(4, 4)] * 2} | variables
    values |= {"XLAT": [lat, lat], "XLONG": [lon, lon + shift]}
    data = xr.Dataset({name: (cells, np.array(each)) for name, each in values.items()})
    data["Times"] = "Time", np.array([b"2025-01-01_12:00:00", b"2025-01-01_15:00:00"])
    return saved(data.assign_attrs(SIMULATION_START_DATE="2025-01-01_00:00:00"), path)


def test_wrf_gives_its_times_and_its_start_unless_another_is_set(sited, stored, tmp_path):
    sited.ingest(wrf(tmp_path / "a"))
    sited.ingest(wrf(tmp_path / "b"), set={"issue_time": "2025010106"})
    assert stored("model, valid_time, lead_hours") == [
        ("a", after(12), 12), ("a", after(15), 15), ("b", after(12), 6), ("b", after(15), 9),
    ]  # fmt: skip


@pytest.mark.parametrize(("field", "hour"), [("T2@Time=0", 12), ("T2@1", 15), ("U10@Time=1", 15)])
def test_one_of_wrfs_times_may_be_picked_and_given_its_lead(sited, stored, tmp_path, field, hour):
    path = wrf(tmp_path / "a", **dict.fromkeys(["T2", "U10", "V10"], (12 * ONES, 15 * ONES)))
    with netCDF4.Dataset(path, "a") as file:
        file.MAP_PROJ = 6
    loads = sited.ingest(path, field=field, set={"valid_time": f"20250101{hour}", "lead_hours": 3})
    assert "run starts at 2025-01-01 00:00, which the lead" in said(loads)
    assert stored("valid_time, lead_hours, forecast") == [(after(hour), 3, hour)]
    with pytest.raises(VerifdbError, match="no field 'T2@Time=2'"):
        sited.ingest(path, field="T2@Time=2")
    with pytest.raises(VerifdbError, match="the lead of 'T2' is 12h"):
        sited.ingest(path, field="T2", set={"lead_hours": 3})


def test_wrf_radiation_has_buckets_too(sited, stored, tmp_path):
    path = wrf(tmp_path / "wrf", ACSWDNB=[95 * ONES, ONES], I_ACSWDNB=[0 * ONES, ONES])
    with netCDF4.Dataset(path, "a") as file:
        file.BUCKET_J = 100.0
    sited.ingest(path, field="ACSWDNB")
    assert stored("lead_hours, forecast") == [(12, 95), (15, 101)]


def test_a_moving_grid_is_followed_at_sites_and_refused_elsewhere(sited, stored, run, tmp_path):
    path = wrf(tmp_path / "nest", shift=1.0)
    sited.ingest(path)
    assert stored("lead_hours, forecast") == [(12, 11), (15, 9)]
    with pytest.raises(VerifdbError, match="moves with time"):
        sited.ingest(path, accumulate="3h", set={"period": "running"})
    with pytest.raises(VerifdbError, match="moves with time"):
        run(path, path)


@pytest.mark.parametrize("form", ["axes", "arrays"])
def test_a_grid_may_move_by_its_axes_or_keep_one_corner(sited, stored, run, tmp_path, form):
    lat, lon = [[40, 40.5, 41, 41.5]] * 2, [[-5, -4.5, -4, -3.5], [-5, -4.25, -3.5, -2.75]]
    places = {"lat": (("time", "y"), lat), "lon": (("time", "x"), lon)}
    values = (("time", "y", "x"), [np.arange(16.0).reshape(4, 4)] * 2)
    data = xr.Dataset({"precip": values}, places | {"time": [after(1), after(2)]})
    if form == "arrays":
        data = data.assign_coords(
            {key: data[key].variable + 0 * data.precip.variable for key in places}
        )
        data = data.transpose("time", "y", "x")
    path = saved(data, tmp_path / "m.nc")
    sited.ingest(path)
    assert stored("valid_time, forecast") == [(after(1), 11), (after(2), 10)]
    with pytest.raises(VerifdbError, match="moves with time"):
        run(path, path)


def test_a_nest_in_one_file_for_each_time_is_never_taken_to_stand_still(
    sited, stored, run, tmp_path
):
    values, lon = np.arange(16.0).reshape(4, 4), np.arange(-5, -3, 0.5)
    paths = [
        write_netcdf(
            tmp_path / f"m_f0{n}.nc", values, hours=[n], starts=[n - 1], issue=0, lon=lon + n - 1
        )
        for n in (1, 2)
    ]
    sited.ingest(paths)
    assert stored("lead_hours, forecast") == [(1, 11), (2, 9)]
    with pytest.raises(VerifdbError, match="cannot be added"):
        sited.ingest(paths, accumulate="2h", set={"variable": "total"})
    observed = write_netcdf(tmp_path / "obs.nc", [values] * 2, hours=[1, 2], starts=[0, 1])
    with pytest.raises(VerifdbError, match="is not that of the observations"):
        run(paths, observed)
    assert [sum(each) for each in run(paths, observed, regrid="nearest").tables] == [16, 8]


@pytest.mark.parametrize("edition", [1, 2])
def test_a_step_in_months_is_in_calendar_months(tmp_path, edition):
    message = grib_message(ONES, edition=1, then={"unitOfTimeRange": 3, "P1": 1, "P2": 2})
    if edition == 2:
        message = instant(ONES, "2t", then={"indicatorOfUnitOfTimeRange": 3, "forecastTime": 2})
    (field,) = files.scan(str(write_grib(tmp_path / "m", message)))
    assert (field.valid, field.period) == (after(59 * 24), 28 * 86400 if edition == 1 else None)


def test_cdos_absolute_times(tmp_path):
    time = ("time", [20250101.5, 20250201 + 1 / 24], {"units": "day as %Y%m%d.%f"})
    path = saved(dataset([ONES, ONES], ["time"], time=time), tmp_path / "m.nc")
    assert [each.valid for each in files.scan(str(path))] == [after(12), after(31 * 24 + 1)]


def test_a_period_between_two_scalar_times_is_dated_by_its_end(tmp_path):
    data = dataset(ONES, time=None, start_time=after(5), end_time=after(6))
    assert files.scan(str(saved(data, tmp_path / "m.nc")))[0].valid == after(6)


def test_wrf_rain_is_the_sum_of_its_parts_and_buckets(sited, stored, tmp_path):
    parts = {"RAINC": [ONES, 2 * ONES], "RAINNC": [95 * ONES, ONES], "I_RAINC": [0 * ONES] * 2}
    path = wrf(tmp_path / "wrf", **parts, I_RAINNC=[0 * ONES, ONES])
    with netCDF4.Dataset(path, "a") as file:
        file.BUCKET_MM = 100.0
    loads = sited.ingest(path, field="RAINC+RAINNC", accumulate="3h", set={"period": "running"})
    assert stored("variable, lead_hours, forecast") == [("RAINC+RAINNC", 15, 7)]
    assert "gap in the 3h up to 2025-01-01 12:00" in said(loads)


def test_era5s_versions_are_merged_unless_one_is_asked_for(sited, stored, tmp_path):
    values = [[ONES, ONES * np.nan], [ONES * np.nan, 2 * ONES]]
    era5 = dataset(values, ["time", "expver"], time=[after(1), after(2)], expver=[1, 5])
    sited.ingest(saved(era5, tmp_path / "both.nc"))
    sited.ingest(saved(era5, tmp_path / "final.nc"), field="precip@expver=1")
    assert stored("model, lead_hours, forecast") == [
        ("both", 1, 1),
        ("both", 2, 2),
        ("final", 1, 1),
    ]


def with_forecast_time(message, raw):
    """ecCodes would move the stated end along with the step."""
    at = 16
    while message[at + 4] != 4:
        at += int.from_bytes(message[at : at + 4])
    return message[: at + 18] + raw.to_bytes(4) + message[at + 22 :]


@pytest.mark.parametrize("raw", [12, 2**31 + 7, 2**32 - 7], ids=["end", "negative", "complement"])
def test_a_stated_end_goes_before_the_step(tmp_path, raw):
    path = write_grib(tmp_path / "a", with_forecast_time(grib_message(ONES, steps=(0, 12)), raw))
    assert by_eccodes(path, "validityDate", "validityTime") == [[20250101, 1200]]
    (field,) = files.scan(str(path))
    assert (field.valid, field.lead, field.period) == (after(12), 43200, 43200)


def radar(folder, seconds, **options):
    return [
        write_netcdf(folder / f"radar{at}.nc", rain(at), hours=[each / 3600], **options)
        for at, each in enumerate(seconds)
    ]


def test_within_takes_the_nearest_analysis_and_of_two_the_earlier(run, tmp_path):
    forecast = write_netcdf(tmp_path / "fc.nc", rain(1), hours=[1], issue=0)
    observed = radar(tmp_path, [3500, 3559, 3641])
    with pytest.raises(VerifdbError, match="up to 41s from those times: add --within 1min"):
        run(forecast, observed, within="40s")
    for within in ("41s", "1min", "1h"):
        (row,) = run(forecast, observed, within=within).counts
        assert (row["valid_time"], row["misses"], row["false_alarms"]) == (after(1), 0, 0)


def test_the_variables_own_tolerance_lines_up_the_parts_of_a_period(db, tmp_path):
    forecast = write_netcdf(tmp_path / "fc.nc", rain(0) + rain(1), hours=[2], starts=[0], issue=0)
    db.set_variable("precip", within="2min")
    options = {"events": "precip>1.05", "accumulate": "2h", "set": {"observed_period": "1h"}}
    db.grid(forecast, observed=radar(tmp_path, [3641, 7238, 7300]), **options)
    (row,) = db.leaderboard()
    assert (row["n"], row["ets"]) == (192, 1)
