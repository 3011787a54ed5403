"""Running totals: the rules of derived variables, restarts, and runs in several files."""

import re

import numpy as np
import pytest

from tests.grids.writers import (
    after,
    axes,
    grib_message,
    member,
    rain,
    said,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import VerifdbError
from verifdb.grids.running import as_typed

ONES = np.ones((4, 4))
RUNNING = {"period": "running", "observed_period": "6h"}


@pytest.mark.parametrize(("units", "factor"), [("mm", 1), ("m", 1e-3)])
@pytest.mark.parametrize("hours", [range(13), range(1, 13)], ids=["hour 0", "no hour 0"])
def test_grids_and_derived_variables_follow_the_same_rules(
    db, write, tmp_path, units, factor, hours
):
    random, shape = np.random.default_rng(0), (len(hours), 6, 10)
    steps = random.choice(
        [0, 0.1, 0.2, 3.4, -0.004, -0.01, -0.02], shape, p=[0.3] + [0.2] * 3 + [0.04, 0.03, 0.03]
    )
    steps[0] = 10.1
    totals = steps.cumsum(axis=0).round(3) * factor
    totals[1:][random.random(shape)[1:] < 0.03] = np.nan
    path = write_netcdf(tmp_path / "m.nc", totals, hours=hours, issue=0, units=units)
    lat, lon = axes(shape)
    db.ingest(write("sites.csv", "site,lat,lon", *(f"{y} {x},{y},{x}" for y in lat for x in lon)))
    db.ingest(path, set={"period": "running", "variable": "run"})
    db.set_variable("run", period="running", units=units)
    db.derive_variable("by_sql", "run", sum="3h")
    loads = db.ingest(path, set={"period": "running", "variable": "by_numpy"}, accumulate="3h")
    by_sql, by_numpy = (
        db.sql(
            "select site, lead_hours, forecast::float from forecasts "
            f"where variable = '{name}' and lead_hours % 3 = 0 order by all"
        ).rows
        for name in ("by_sql", "by_numpy")
    )
    assert by_numpy == by_sql
    assert 150 < len(by_sql) < 230
    assert "falls by more than rounding" in said(loads)


def test_as_typed_equals_the_macro(db):
    random = np.random.default_rng(0)
    short = (random.integers(-99999, 99999, 300) / 10.0 ** random.integers(0, 8, 300)).tolist()
    numbers = [0, *short, *np.float32(short).tolist(), *np.float32(random.random(300)).tolist()]
    listed = ", ".join(f"'{each!r}'::double" for each in numbers)
    theirs = [each for (each,) in db.sql(f"select as_typed(unnest([{listed}]))").rows]
    np.testing.assert_allclose(as_typed(np.array(numbers)), theirs, rtol=1e-15)


def verify(run, tmp_path, totals, hours, observed=0.0, event="precip>=0.2", **attributes):
    forecast = write_netcdf(tmp_path / "m.nc", totals, hours=hours, issue=0, **attributes)
    analyses = write_netcdf(tmp_path / "obs.nc", [ONES * observed] * 2, hours=[6, 12])
    return run(forecast, analyses, accumulate="6h", set=RUNNING, events=event)


def test_hour_0_is_subtracted_and_single_precision_meets_the_threshold(run, tmp_path):
    outcome = verify(run, tmp_path, [ONES * 10.1, ONES * 10.1, ONES * 10.3], [0, 6, 12])
    assert outcome.tables == [(0, 0, 0, 16), (0, 0, 16, 0)]


@pytest.mark.parametrize("name", ["precip", "total"])
def test_one_noisy_cell_turns_off_no_guard(run, tmp_path, name):
    totals = np.array([ONES * 10, ONES * 4])
    totals[0, 0, 0] = -1e-15
    with pytest.raises(VerifdbError, match="falls by 6"):
        verify(run, tmp_path, totals, [6, 12], event=f"{name}>1", name=name)


def test_a_flux_of_either_sign_may_fall(run, tmp_path):
    outcome = verify(run, tmp_path, [ONES * -1, ONES * -3], [6, 12], event="e<-1.5", name="e")
    assert (outcome.tables, outcome.warnings) == ([(0, 0, 0, 16), (0, 0, 16, 0)], "")


def test_a_dip_within_the_packing_is_no_fall(run, tmp_path):
    totals = np.array([ONES * 100, ONES * 100])
    totals[1, 0, 0] = 99
    outcome = verify(run, tmp_path, totals, [6, 12], dtype="i2", scale_factor=0.05)
    assert (outcome.tables[1], outcome.warnings) == ((0, 0, 0, 16), "")


@pytest.fixture
def restarting(tmp_path):
    """A true forecast of each hour, and an analysis whose total starts again after 00 UTC."""
    hourly, hours = np.array([rain(seed) for seed in range(36)]), np.arange(1, 37)
    totals = np.concatenate([hourly[:24].cumsum(axis=0), hourly[24:].cumsum(axis=0)]).round(1)
    forecast = write_netcdf(tmp_path / "m.nc", hourly, hours=hours, starts=hours - 1, issue=0)
    return forecast, totals, hours


def test_an_analysis_may_be_a_running_total_that_restarts(run, tmp_path, restarting):
    forecast, totals, hours = restarting
    observed = write_netcdf(tmp_path / "land.nc", totals, hours=hours)

    def perfect_hours(**labels):
        labels |= {"observed_period": "running"}
        outcome = run(forecast, observed, accumulate="6h", events="precip>7.05", set=labels)
        assert {table[1:3] for table in outcome.tables} == {(0, 0)}
        return [row["lead_seconds"] // 3600 for row in outcome.counts], outcome.warnings

    found, warning = perfect_hours()
    assert found == [*range(7, 37)]
    advised = re.search(r"observed_restart=([\d:]+)", warning)[1]
    assert perfect_hours(observed_restart=advised) == ([*range(6, 37)], "")
    with pytest.raises(VerifdbError, match="running total falls"):
        perfect_hours(observed_restart="12:00")


def test_a_restart_cannot_hide_in_a_missing_step(run, tmp_path, restarting):
    forecast, totals, hours = restarting
    observed = write_netcdf(tmp_path / "land.nc", totals[hours != 24], hours=hours[hours != 24])
    with pytest.raises(VerifdbError, match="running total at 2025-01-02 00:00 is missing"):
        run(forecast, observed, accumulate="6h", set={"observed_period": "running"})


def test_at_sites_a_period_spans_the_files_of_each_run_and_member(sited, stored, tmp_path):
    paths = [
        write_grib(tmp_path / f"ens_m{n}_f{end:02}", member(ONES * n * end**2, n, steps=(0, end)))
        for n in (1, 2)
        for end in (12, 6)
    ]
    assert "Give all of a run's files" in said(sited.ingest(paths[0], accumulate="6h"))
    assert not said(sited.ingest(paths, accumulate="6h"))
    assert stored("member, lead_hours, forecast") == [
        ("1", 6, 36), ("1", 12, 108), ("2", 6, 72), ("2", 12, 216),
    ]  # fmt: skip
    assert {each.status for each in sited.ingest(paths, accumulate="6h")} == {"already loaded"}


def test_at_sites_hour_0_in_its_own_file_is_subtracted_without_accumulate(sited, stored, tmp_path):
    totals = {(0, 0): 3, (0, 6): 5, (6, 12): 4}
    paths = [
        write_grib(tmp_path / f"m_f{steps[1]:02}", grib_message(ONES * amount, steps=steps))
        for steps, amount in totals.items()
    ]
    sited.ingest(paths[1:])
    assert stored("lead_hours, forecast") == [(6, 5), (12, 4)]
    sited.ingest(paths)
    assert stored("lead_hours, forecast") == [(6, 2), (12, 4)]
    sited.ingest(paths[:2], set={"period": "running", "variable": "total"})
    assert stored("variable, lead_hours, forecast")[:2] == [("total", 0, 3), ("total", 6, 5)]


def test_separate_files_give_what_the_joined_file_gives(sited, stored, tmp_path):
    periods = [(0, 3), (3, 6), (0, 6)]
    messages = [grib_message(ONES * (1 + at), steps=each) for at, each in enumerate(periods)]
    sited.ingest(write_grib(tmp_path / "joined", *messages), accumulate="6h")
    apart = (
        write_grib(tmp_path / "m_f03", messages[0]),
        write_grib(tmp_path / "m_f06", *messages[1:]),
    )
    sited.ingest(apart, accumulate="6h")
    assert stored("model, forecast") == [("joined", 3), ("m", 3)]


def test_set_period_works_at_sites_and_is_refused_for_a_table(sited, stored, write, tmp_path):
    paths = [
        write_netcdf(tmp_path / f"m_f{hour:02}.nc", ONES * (3 + hour), hours=[hour], issue=0)
        for hour in (0, 6)
    ]
    with pytest.raises(VerifdbError, match="--set period=running"):
        sited.ingest(paths, accumulate="6h")
    sited.ingest(paths, accumulate="6h", set={"period": "running"})
    assert stored("valid_time, forecast") == [(after(6), 6)]
    with pytest.raises(VerifdbError, match="only to grids"):
        sited.ingest(write("o.csv", "date,obs", "2025-01-01,1"), set={"period": "1h"})


def test_fields_without_a_run_are_one_series(sited, stored, tmp_path):
    path = write_netcdf(tmp_path / "radar.nc", [ONES, 2 * ONES], hours=[1, 2], starts=[0, 1])
    sited.ingest(path, accumulate="2h")
    assert stored("valid_time, lead_hours, forecast") == [(after(2), 0, 3)]


def test_a_step_that_comes_late_and_shows_a_fall_is_noticed(db, tmp_path):
    totals = {3: ONES, 6: ONES, 12: 2 * ONES, 9: ONES.copy()}
    totals[9][0, 0] = 5
    paths = [
        write_netcdf(tmp_path / f"m_f{hour:02}.nc", values, hours=[hour], issue=0)
        for hour, values in totals.items()
    ]
    observed = write_netcdf(tmp_path / "obs.nc", ONES)
    options = {"observed": observed, "events": "precip>=1", "accumulate": "6h", "set": RUNNING}
    for given, hits in ((paths[:3], 16), (paths, 15)):
        db.grid(given, **options)
        assert [row["hits"] for row in db.leaderboard("precip>=1")] == [hits]


def test_within_keeps_every_step_of_a_running_analysis(run, tmp_path, restarting):
    forecast, totals, hours = restarting
    starts = (hours - 1) // 24 * 24
    observed = write_netcdf(tmp_path / "land.nc", totals, hours=hours, starts=starts)
    forecast = write_netcdf(forecast, rain(0), hours=[27], starts=[21], issue=0)
    options = {"accumulate": "6h", "set": {"observed_period": "running"}}
    exact = run(forecast, observed, **options).tables
    assert run(forecast, observed, within="2min", **options).tables == exact != []


@pytest.mark.parametrize("elsewhere", [0, 9])
def test_at_sites_a_step_in_another_file_counts(sited, stored, tmp_path, elsewhere):
    totals = {0: ONES, 3: ONES, 6: 2 * ONES, 9: 3 * ONES, 12: 4 * ONES}
    totals[9][2, 3] = 7
    other = write_netcdf(tmp_path / "b.nc", totals.pop(elsewhere), hours=[elsewhere], issue=0)
    own = write_netcdf(tmp_path / "a.nc", [*totals.values()], hours=[*totals], issue=0)
    loads = sited.ingest([own, other], accumulate="6h", set={"period": "running", "model": "m"})
    assert stored("lead_hours, forecast") == [(6, 1), (9, 6)]
    assert "falls by more than rounding in 1 cell" in said(loads)
