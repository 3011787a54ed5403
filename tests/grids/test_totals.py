import numpy as np
import pytest

from tests.grids.writers import after, grib_message, rain, write_grib, write_netcdf
from verifdb.errors import VerifdbError

HOURLY = np.array([rain(seed) for seed in range(24)])
EVENTS = ["precip>0", "precip>=7.3", "precip>=15"]


def amount(start, end):
    return HOURLY[start:end].sum(axis=0).round(1)


def model_run(tmp_path, periods, spoilt=()):
    """The true amounts over some periods, and wrong ones over those that must not be used."""
    messages = [
        grib_message(amount(*steps) + 9 * (steps in spoilt), steps=steps) for steps in periods
    ]
    return write_grib(tmp_path / "model", *messages)


def analyses(tmp_path, hours=range(24)):
    hours = np.array(hours)
    return write_netcdf(
        tmp_path / "obs.nc", HOURLY[hours], hours=hours + 1, starts=hours, dtype="f8"
    )


def perfect_hours(outcome):
    assert {table[1:3] for table in outcome.tables} == {(0, 0)}
    return sorted({row["lead_seconds"] // 3600 for row in outcome.counts})


BUCKETS = [(0, 3), (3, 6), (6, 9), (9, 12)]
RUNNING = [(0, 6), (0, 9), (0, 12)]


@pytest.mark.parametrize(
    ("periods", "spoilt", "period", "ends"),
    [
        (BUCKETS + RUNNING, RUNNING, "12h", [12]),
        (BUCKETS + RUNNING, RUNNING, "6h", [6, 9, 12]),
        ([(0, 0), (0, 3), *RUNNING], [], "6h", [6, 9, 12]),
        # Buckets that are emptied every six hours.
        ([(0, 3), (0, 6), (6, 9), (6, 12)], [], "12h", [12]),
        ([(0, 3), (0, 6), (6, 9), (6, 12)], [], "3h", [3, 6, 9, 12]),
        # Only the file of the last step.
        ([(9, 12), (0, 12)], [(9, 12)], "12h", [12]),
        # Steps that grow with the lead are no gap.
        ([(0, 3), (0, 6), (0, 12), (0, 18)], [], "3h", [3, 6]),
    ],
)
def test_periods_come_from_buckets_or_else_running_totals(
    run, tmp_path, periods, spoilt, period, ends
):
    forecast = model_run(tmp_path, periods, spoilt)
    assert (
        perfect_hours(run(forecast, analyses(tmp_path), accumulate=period, events=EVENTS)) == ends
    )


def test_a_gap_in_the_buckets_is_not_patched_from_running_totals(run, tmp_path):
    forecast = model_run(tmp_path, [(0, 3), (6, 9), (9, 12), (0, 9), (0, 12)])
    gap = r"gap in the 12h up to 2025-01-01 12:00: nothing covers 2025-01-01 03:00 to .* 06:00"
    with pytest.raises(VerifdbError, match=gap + ".*period=running"):
        run(forecast, analyses(tmp_path), accumulate="12h")
    outcome = run(forecast, analyses(tmp_path), accumulate="12h", set={"period": "running"})
    assert perfect_hours(outcome) == [12]


def test_a_missing_running_total_is_a_gap(run, tmp_path):
    forecast = model_run(tmp_path, [(0, 3), (0, 9), (0, 12)])
    with pytest.raises(VerifdbError, match="running total at 2025-01-01 06:00 is missing"):
        run(forecast, analyses(tmp_path), accumulate="3h")


@pytest.mark.parametrize("lost", [0, 5, 11])
def test_a_gap_in_the_observations_is_an_error(run, tmp_path, lost):
    observed = analyses(tmp_path, [hour for hour in range(12) if hour != lost])
    with pytest.raises(VerifdbError, match="gap"):
        run(model_run(tmp_path, BUCKETS), observed, accumulate="12h")


def test_observations_that_are_still_to_come_are_no_gap(run, tmp_path):
    outcome = run(model_run(tmp_path, BUCKETS), analyses(tmp_path, range(8)), accumulate="3h")
    assert perfect_hours(outcome) == [3, 6]
    assert "2 forecasts had no observation yet" in outcome.notes


def test_sums_are_rounded_once(run, tmp_path):
    tenths = np.full((7, 1, 1), 0.1, np.float32)
    assert sum(tenths).item() > np.float32(0.7)
    path = write_netcdf(tmp_path / "a.nc", tenths, hours=range(1, 8), starts=range(7), issue=0)
    assert run(path, path, accumulate="7h", events="precip==0.7").tables == [(1, 0, 0, 0)]


def test_a_cell_missing_from_one_part_is_missing_from_the_total(run, tmp_path):
    parts = [[[1, np.nan]], [[1, 5]]]
    path = write_netcdf(tmp_path / "a.nc", parts, hours=[1, 2], starts=[0, 1], issue=0)
    assert run(path, path, accumulate="2h").tables == [(1, 0, 0, 0)]


def test_a_period_that_is_not_stated_must_be_given(run, tmp_path):
    observed = analyses(tmp_path)
    totals = write_netcdf(tmp_path / "a.nc", [amount(0, 6), amount(0, 12)], hours=[6, 12], issue=0)
    with pytest.raises(VerifdbError, match="--set period=running"):
        run(totals, observed, accumulate="6h")
    outcome = run(
        totals, observed, accumulate="6h", set={"period": "running"}, events="precip>7.25"
    )
    assert perfect_hours(outcome) == [6, 12]
    buckets = write_netcdf(tmp_path / "b.nc", [amount(0, 6), amount(6, 12)], hours=[6, 12], issue=0)
    outcome = run(buckets, observed, accumulate="12h", set={"period": "6h"}, events="precip>15.05")
    assert perfect_hours(outcome) == [12]
    with pytest.raises(VerifdbError, match="running total falls"):
        run(buckets, observed, accumulate="6h", set={"period": "running"})
    assert "taken to cover 1h" in run(buckets, observed).warnings


def test_means_are_not_added(run, tmp_path):
    path = write_netcdf(tmp_path / "a.nc", HOURLY[0], starts=[0], cell_methods="time: mean")
    with pytest.raises(VerifdbError, match="mean or an extreme"):
        run(path, path, accumulate="12h")


def test_without_accumulate_the_periods_must_be_equal(run, tmp_path):
    forecast = model_run(tmp_path, BUCKETS + RUNNING)
    with pytest.raises(VerifdbError, match=r"unequal: the forecast covers 3h, .* covers 1h"):
        run(forecast, analyses(tmp_path))
    outcome = run(forecast, write_netcdf(tmp_path / "b.nc", amount(0, 12), starts=[0]))
    assert (perfect_hours(outcome), outcome.counts[0]["valid_time"]) == ([12], after(12))
    mixed = write_netcdf(tmp_path / "c.nc", HOURLY[:2], hours=[3, 12], starts=[0, 0])
    with pytest.raises(VerifdbError, match=r"unequal periods \(3h or 12h\)"):
        run(forecast, mixed)


@pytest.mark.parametrize(("units", "hours"), [("mm/day", 24), ("mm h-1", 1)])
def test_a_rate_for_its_own_period_is_the_amount(sited, stored, tmp_path, units, hours):
    times = {"hours": [hours, 2 * hours], "starts": [0, hours], "issue": 0}
    path = write_netcdf(tmp_path / "m.nc", np.full((2, 4, 4), 1.5), units=units, **times)
    sited.ingest(path, accumulate=f"{2 * hours}h")
    assert stored("forecast, units") == [(3, "mm")]


@pytest.mark.parametrize("units", ["kg m-2 s-1", "mm/day", "W m-2", "K"])
def test_only_amounts_are_added_also_where_no_method_is_stated(sited, stored, tmp_path, units):
    path = write_netcdf(
        tmp_path / "m.nc", np.ones((2, 4, 4)), hours=[1, 2], starts=[0, 1], issue=0, units=units
    )
    with pytest.raises(VerifdbError, match="adds only amounts") as refusal:
        sited.ingest(path, accumulate="2h")
    assert str(refusal.value).count("m.nc") == 1
    sited.ingest(path, accumulate="2h", set={"units": "mm"})
    assert stored("forecast, units") == [(2, "mm")]
