"""Totals, extremes and means, at their edges. test_against_pandas.py has the general case."""

import csv

import duckdb
import pytest

import verifdb
from tests.lining_up.rows import SAID, SEEN, at, values
from tests.rows import cells, everything


def run_of(totals, issued="00:00", model="m"):
    return [f"{model},A,{at(issued)},{lead},{total}" for lead, total in totals.items()]


@pytest.mark.parametrize("declared", ["before", "after"])
def test_the_nordic_counts(db, reference, declared):
    def declare():
        db.set_variable("precip_run", period="running")
        db.set_variable("precip_1h", period="1h")
        db.derive_variable("precip_6h", ["precip_run", "precip_1h"], sum="6h")
        db.derive_variable("tmax", "temp", max="24h", ending="18:00")
        db.add_events("precip_6h>=0.25", "tmax>=273.15")

    steps = [declare, lambda: db.ingest(reference / "data/nordic")]
    for step in steps if declared == "before" else reversed(steps):
        step()
    expected = [*csv.DictReader((reference / "expected/nordic_counts.csv").open())]
    for row in expected:
        models = [each["model"] for each in expected if each["event"] == row["event"]]
        found = {each["model"]: cells(each) for each in db.leaderboard(row["event"], model=models)}
        assert found[row["model"]] == tuple(map(int, cells(row)))
    assert len(expected) == 4


@pytest.fixture
def running(db):
    db.set_variable("run", period="running")
    db.derive_variable("p", "run", sum="6h")


def test_a_running_total_starts_at_zero_unless_it_is_given(db, load, running):
    load("run", SAID, *run_of({6: 2, 12: 2.5, 24: 9, 30: 9}))
    assert values(db, "forecasts", "p") == {"1 06:00": 2, "1 12:00": 0.5, "2 06:00": 0}
    load("run", SAID, *run_of({0: 1.5}))
    assert values(db, "forecasts", "p")["1 06:00"] == 0.5


def test_a_window_lies_within_one_run(db, load, running):
    load("run", SAID, *run_of({3: 1, 9: 4}, "03:00"), *run_of({6: 7}, "12:00", "n"))
    assert values(db, "forecasts", "p") == {"1 12:00": 3, "1 18:00": 7}


@pytest.mark.parametrize(("units", "size"), [("mm", 1), ("m", 0.001)])
def test_rounding_is_no_fall_and_a_larger_one_is_missing(db, load, running, units, size):
    totals = {6: 5, 12: 4.99, 15: 4.9, 18: 8, 24: 7.98, 30: 8.98}
    rows = run_of({lead: f"{total * size:.6g}" for lead, total in totals.items()})
    with pytest.warns(match="window of 2 values of 'p', from 2025-01-01 on"):
        load("run", SAID, *rows, constants={"units": units})
    expected = {"1 06:00": 5 * size, "1 12:00": 0, "2 06:00": size}
    assert values(db, "forecasts", "p") == pytest.approx(expected)


def test_differences_in_single_precision_meet_their_thresholds(db, load, running):
    # 10.1 and 10.3 as they come out of a single-precision file.
    load("run", SAID, *run_of({6: 10.100000381469727, 12: 10.300000190734863}))
    load("p", SEEN, f"A,{at('12:00')},1")
    assert [db.leaderboard(each).column("hits") for each in ("p>=0.2", "p>0.2")] == [[1], [0]]


def test_a_sum_needs_exactly_its_parts_and_takes_one_report_for_each(db, load):
    db.set_variable("r", period="1h", within="45min")
    db.derive_variable("p", "r", sum="3h")
    reports = {"00:53": 1, "01:20": 50, "01:53": 2, "02:53": 4, "03:53": 1, "04:25": 1, "05:53": 1}
    load("r", SEEN, *(f"A,{at(clock)},{value}" for clock, value in reports.items()))
    # 04:25 is within 45 minutes of 05:00, but belongs to the hour before.
    assert values(db, "observations", "p") == {"1 03:00": 7}


def test_a_gauges_running_total_is_read_at_the_nearest_reports(db, load):
    db.set_variable("r", period="running", within="10min")
    db.derive_variable("p", "r", sum="6h")
    reports = {"00:02": 10, "05:55": 12, "09:00": 0, "12:05": 20, "17:58": 21}
    with pytest.warns(match="falls inside"):
        load("r", SEEN, *(f"A,{at(clock)},{value}" for clock, value in reports.items()))
    assert values(db, "observations", "p") == {"1 06:00": 2, "1 18:00": 1}


def test_reports_that_follow_one_another_are_one_series_and_a_loaded_value_wins(db, load):
    db.derive_variable("x", "t", max="24h", max_gap="12h")
    rows = [
        f"A,{at(f'{hour:02}:00', day)},{day},routine" for day in (1, 2, 3) for hour in (6, 12, 18)
    ]
    load(
        "t",
        f"{SEEN},report",
        *rows,
        f"A,{at('06:00', 2)},7,special",
        f"A,{at('09:00', 2)},9,special",
    )
    assert values(db, "observations", "x") == {"2 00:00": 1, "3 00:00": 9, "4 00:00": 3}
    load("x", SAID, f"m,A,{at('00:00', 3)},24,0")
    board = db.leaderboard("x>=5", baseline="persistence")
    assert {row["model"]: row["false_alarms"] for row in board} == {"m": 0, "persistence": 1}
    load("x", SEEN, f"A,{at('00:00', 4)},12")
    assert values(db, "observations", "x")["4 00:00"] == 12


def test_two_gauges_stay_apart(db, load, running):
    db.set_variable("r", period="3h")
    db.derive_variable("q", "r", sum="6h")
    load("run", f"{SEEN},report", f"A,{at('00:00')},100,a", f"A,{at('06:00')},500,b")
    parts = (f"A,{at(clock)},{size},{size}" for clock in ("03:00", "06:00") for size in (1, 2))
    load("r", f"{SEEN},report", *parts)
    derived = "select variable, report, observed from observations where load_id is null"
    assert db.sql(f"{derived} order by all").rows == [("q", "1", 2), ("q", "2", 4)]


def test_parts_follow_their_own_clock_where_it_changes(db, load):
    db.set_variable("r", period="1h")
    db.derive_variable("six", "r", sum="6h", timezone="Europe/London")
    db.derive_variable("local", "six", sum="24h", timezone="Europe/London")
    db.derive_variable("utc", "six", sum="24h")
    load(
        "r",
        SEEN,
        *(f"A,2025-03-{day} {hour:02}:00,1" for day in (29, 30, 31) for hour in range(24)),
    )
    assert values(db, "observations", "local") == {"30 00:00": 24, "30 23:00": 23, "31 23:00": 24}
    assert values(db, "observations", "utc") == {"30 00:00": 24}


def test_persistence_knows_nothing_that_came_after_a_run_east_of_utc(db, load):
    db.derive_variable(
        "x", "t", max="24h", max_gap="24h", ending="09:00", timezone="+10:00", stamp="date"
    )
    load("t", SAID, f"m,A,{at('18:00', 10)},24,0")
    # The second window ends at 23 UTC on the 10th, five hours after the run.
    load("t", SEEN, f"A,{at('21:00', 9)},0", f"A,{at('21:00', 10)},5", f"A,{at('21:00', 11)},5")
    board = db.leaderboard("x>=1", baseline="persistence")
    assert {row["model"]: row["misses"] for row in board} == {"m": 1, "persistence": 1}


def test_a_loaded_value_wins_and_then_the_first_source_in_the_right_units(db, load):
    db.set_variable("a", period="6h")
    db.set_variable("b", period="12h")
    db.derive_variable("p", ["a", "b"], sum="12h")
    db.derive_variable("day", "p", sum="24h")
    load("a", SAID, *run_of({6: 0.001, 12: 0.002, 30: 0.001, 36: 0.001}), constants={"units": "m"})
    load("b", SAID, *run_of({12: 1, 24: 1, 36: 1}), constants={"units": "cm"})
    load("b", SEEN, f"A,{at('12:00')},3", constants={"units": "mm"})
    own = load("p", SAID, *run_of({36: 99}))
    assert values(db, "forecasts", "p") == {"1 12:00": 3, "2 00:00": 10, "2 12:00": 99}
    assert values(db, "forecasts", "day") == {"2 00:00": 13}
    db.undo(own)
    assert values(db, "forecasts", "p")["2 12:00"] == 2
    with pytest.raises(verifdb.VerifdbError, match="First run: verifdb variable underive day"):
        db.underive_variable("p")
    db.underive_variable("day")
    db.underive_variable("p")
    assert db.variables().column("variable") == ["a", "b"]


@pytest.mark.parametrize("zone", ["America/Chicago", "-06:00"])
def test_local_days_meet_a_table_of_dates(db, load, zone):
    db.derive_variable("tmax", "t", max="24h", timezone=zone, stamp="date")
    for issued, warmth in (("06:00", 0), ("12:00", 100)):
        load("t", SAID, *run_of({lead: warmth + lead for lead in range(3, 49, 3)}, issued))
    load("tmax", "site,date,observed", "A,2025-01-01,1", "A,2025-01-02,2")
    query = "select lead_hours, forecast, observed from pairs order by all"
    # Only the first run covers its own day. Of the next day, the later run counts.
    assert db.sql(query).rows == [(0, 24, 1), (24, 142, 2)]


def test_a_maximum_of_yes_and_no_is_yes_or_no_and_a_sum_is_not(db, load):
    load("thunder", SEEN, f"A,{at('03:00')},yes", f"A,{at('06:00')},no")
    db.set_variable("thunder", period="3h")
    db.derive_variable("any", "thunder", max="6h")
    db.derive_variable("hours", "thunder", sum="6h")
    db.add_events("any")
    with pytest.raises(verifdb.VerifdbError, match="'hours' cannot be a yes/no variable"):
        db.add_events("hours")


BAD = {
    "cannot be derived from itself: 'r' from 'p' from 'r'|'p' from 'r' from 'p'": lambda db: (
        db.derive_variable("r", "p", max="24h")
    ),
    "cannot be derived from itself": lambda db: db.derive_variable("x", "x", max="24h"),
    "verifdb variable set t --period": lambda db: db.derive_variable("x", "t", sum="6h"),
    "'p' is a sum of 'r'": lambda db: db.set_variable("r", period=""),
    "cannot be covered by parts": lambda db: db.derive_variable("x", "p", sum="9h"),
    "cannot be converted": lambda db: db.derive_variable("x", ["t", "r"], max="6h"),
    "whose 'mm' cannot be converted": lambda db: db.set_variable("p", units="K"),
    "needs its values to be numbers": lambda db: db.derive_variable("x", "sky", max="6h"),
    "Give one of --sum": lambda db: db.derive_variable("x", "t", max="6h", min="6h"),
    "whole days": lambda db: db.derive_variable("x", "t", max="6h", stamp="date"),
    "not a time of day": lambda db: db.derive_variable("x", "t", max="6h", ending="25:00"),
    "there is no zone": lambda db: db.derive_variable("x", "t", max="6h", timezone="Mars"),
    "not a derived variable": lambda db: db.underive_variable("t"),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_bad_declaration_is_refused_and_changes_nothing(db, load):
    for variable, value, units in (("t", 1, "K"), ("r", 1, "mm"), ("sky", "clear", "")):
        load(variable, f"{SEEN},units", f"A,{at('06:00')},{value},{units}")
    db.set_variable("r", period="1h")
    db.derive_variable("p", "r", sum="6h")
    before = everything(db), db.variables().rows
    for message, declare in BAD.items():
        with pytest.raises(verifdb.VerifdbError, match=message):
            declare(db)
    assert (everything(db), db.variables().rows) == before


def test_a_file_that_a_derived_variable_cannot_take_is_refused_alone(db, write):
    db.derive_variable("x", ["a", "b"], max="6h")
    files = [
        write(f"{name}.csv", f"{SEEN},variable,units", f"A,{at('06:00')},1,{name},{units}")
        for name, units in (("a", "K"), ("b", "mm"), ("c", "mm"))
    ]
    with pytest.raises(verifdb.LoadError, match="cannot be converted") as caught:
        db.ingest(files)
    assert [each.status for each in caught.value.loads] == ["loaded", "failed", "loaded"]


def test_a_late_value_is_worked_out_only_on_the_days_that_it_touches(db, load):
    db.derive_variable("x", "t", max="24h", max_gap="24h")
    load("t", SEEN, *(f"A,{at('12:00', day)},1" for day in range(1, 20)))
    with duckdb.connect(db.path) as connection:
        connection.execute("update lined_up_values set amount = -1")
    load("t", SEEN, f"A,{at('13:00', 10)},5")
    anew = {time: each for time, each in values(db, "observations", "x").items() if each != -1}
    assert anew == {"10 00:00": 1, "11 00:00": 5}
    db.check(repair=True)
