"""Nearest reports, gross errors, and forecasts that name no report."""

from datetime import date

import pytest

import verifdb
from tests.lining_up.rows import SAID, SEEN, at, values
from tests.rows import cells
from verifdb.store import counts


def paired(db):
    query = "select hour(valid_time), strftime(observed_time, '%H:%M'), observed from pairs"
    return db.sql(f"{query} order by all").rows


def test_the_nearest_report_is_taken_with_the_ends_included_and_the_earlier_of_two(db, load):
    db.add_events("t>=2")
    load("t", SAID, *(f"m,A,{at('00:00')},{lead},2" for lead in (1, 2, 3, 4, 5)))
    clocks = ("00:53", "01:08", "01:50", "02:10", "03:10", "04:11", "05:00")
    load("t", SEEN, *(f"A,{at(clock)},{n}" for n, clock in enumerate(clocks)))
    db.set_variable("t", within="10min")
    assert paired(db) == [(1, "00:53", 0), (2, "01:50", 2), (3, "03:10", 4), (5, "05:00", 6)]
    assert [cells(row) for row in db.leaderboard()] == [(3, 0, 1, 0)]
    late = load("t", SEEN, f"A,{at('01:01')},9")
    assert paired(db)[0] == (1, "01:01", 9)
    db.undo(late)
    assert paired(db)[0] == (1, "00:53", 0)
    db.set_variable("t", within="")
    assert paired(db) == [(5, "05:00", 6)]


def test_gross_errors_are_missing_before_the_nearest_is_chosen(db, load):
    db.set_variable("t", units="K", within="10min", valid_range=(180, 340))
    load("t", SAID, f"m,A,{at('00:00')},1,280")
    rows = (f"A,{at('01:00')},99", f"A,{at('01:05')},66.85", f"A,{at('09:00')},-120")
    load("t", SEEN, *rows, constants={"units": "degC"})
    assert paired(db) == [(1, "01:05", 340)]
    assert db.sql("select observed, units from gross_errors order by 1").rows == [
        (153.15, "K"),
        (372.15, "K"),
    ]
    assert db.status().column("out_of_range") == [2, None]
    db.set_variable("t", valid_range="")
    assert [*values(db, "observations", "t").values()].count(99) == 1


def test_a_forecast_with_no_report_meets_each_and_a_models_own_goes_first(db, load):
    db.add_events("w>=1")
    load("w", SAID, f"m,A,{at('00:00')},12,5", f"n,A,{at('00:00')},12,5")
    reports = load("w", f"{SEEN},report", f"A,{at('11:58')},5,a", f"A,{at('11:58')},0,b")
    db.set_variable("w", within="5min")
    load("w", f"{SAID},report", f"n,A,{at('00:00')},12,0,b")
    board = {row["model"]: cells(row) for row in db.leaderboard()}
    assert board == {"m": (1, 0, 1, 0), "n": (1, 0, 0, 1)}
    assert db.status().column("unmatched") == [None, 0, 0]
    db.undo(reports, 3)
    assert db.sql("from lined_up_values").rows == []


@pytest.mark.parametrize(("minute", "hits"), [("11:53", 1), ("12:07", 0)])
def test_persistence_takes_only_what_was_observed_by_the_issue_time(db, load, minute, hits):
    db.set_variable("t", within="10min")
    load("t", SAID, f"m,A,{at('12:00', 2)},24,1", f"m,A,{at('12:00', 2)},25,1")
    reports = [(1, minute, 0), (2, minute, 5), (3, minute, 5), (2, "11:20", 0), (2, "12:55", 0)]
    load("t", SEEN, *(f"A,{at(clock, day)},{value}" for day, clock, value in reports))
    board = db.leaderboard("t>=1", baseline="persistence")
    assert {row["model"]: row["hits"] for row in board} == {"m": 1, "persistence": hits}


def test_climatology_uses_the_reports_of_years_with_no_forecast(db, load):
    db.set_variable("t", within="10min")
    load("t", SAID, f"m,A,{at('00:00')},12,0")
    load("t", SEEN, f"A,{at('11:53')},5", "A,2024-01-05 11:53,5", "A,2024-01-05 18:00,0")
    board = db.leaderboard("t>=1", baseline="climatology")
    assert {row["model"]: row["hits"] for row in board} == {"m": 0, "climatology": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"within": "10"}, "has no unit"),
        ({"within": "40d"}, "longer than a month"),
        ({"valid_range": "340,180"}, "not a lowest and a highest"),
        ({"valid_range": "1,2,3"}, "not a lowest and a highest"),
        ({"valid_range": "nan,1"}, "not a lowest and a highest"),
        ({"period": "0h"}, "cannot be 0h"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(tmp_path, options, message):
    with pytest.raises(verifdb.VerifdbError, match=message):
        verifdb.open(tmp_path / "none.duckdb").set_variable("t", **options)


def test_a_chance_with_no_report_pairs_beside_one_of_another_event_that_names_it(db, load, write):
    load("w", f"{SEEN},report", f"A,{at('12:00')},5,a")
    rows = (
        f"m,{event},A,{at('12:00')},0.9,{name}" for event, name in (("w>=1", ""), ("w>=9", "a"))
    )
    db.ingest(write("p.csv", "model,event,site,valid_time,probability,report", *rows))
    assert db.leaderboard().column("n") == [1, 1]


def test_a_report_before_midnight_changes_the_next_days_counts_and_no_others(db, load, monkeypatch):
    db.set_variable("t", within="10min")
    db.add_events("t>=2")
    load("t", SAID, *(f"m,A,{at('00:00')},{lead},2" for lead in (24, 48, 72)))
    load("t", SEEN, *(f"A,{at('23:53', day)},0" for day in (1, 2, 3)))
    recounted, slices_of = [], counts.day_slices
    monkeypatch.setattr(
        counts, "day_slices", lambda *given: recounted.extend(given[2]) or slices_of(*given)
    )
    correction = load("t", SEEN, f"A,{at('23:53', 2)},5")
    assert [cells(row) for row in db.leaderboard()] == [(1, 0, 2, 0)]
    assert recounted == [date(2025, 1, 3)]
    db.undo(correction)
    assert [cells(row) for row in db.leaderboard()] == [(0, 0, 3, 0)]


def test_the_views_read_lined_up_values_only_while_there_can_be_any(db, load):
    def reads_them():
        plan = db.sql("explain select * from pairs").rows[0][1]
        return "lined_up_" in plan

    load("t", SAID, f"m,A,{at('00:00')},1,2")
    load("t", SEEN, f"A,{at('00:53')},1")
    assert not reads_them()
    db.set_variable("t", within="10min")
    assert reads_them() and paired(db) == [(1, "00:53", 1)]
    db.set_variable("t", within="")
    load("t", SEEN, f"A,{at('01:00')},3")
    assert not reads_them() and paired(db) == [(1, "01:00", 3)]
