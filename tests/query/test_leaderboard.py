import itertools
from datetime import date

import duckdb
import pytest

from tests.rows import COUNTS, FORECASTS, OBSERVATIONS, cells, cells_by_model, read_csv
from verifdb import VerifdbError

PAIRS = f"{FORECASTS},observed"
TABLES = "model,event,hits,misses,false_alarms,correct_negatives"


@pytest.mark.parametrize("tracked", [True, False])
def test_every_row_of_the_airport_answers(airports, reference, tracked):
    expected = {
        (row["event"], row["sample"], row["lead_hours"] + row["site"], row["model"]): row
        for row in read_csv(reference / "expected/airports_tidy.csv")
    }
    events = sorted({key[0] for key in expected})
    airports.add_events(*events) if tracked else airports.remove_events("precip>=0.2", "precip>=1")
    found = {
        (row["event"], sample, str(row.get("lead_hours", row.get("site", ""))), row["model"]): row
        for sample, by in itertools.product(("common", "own"), (None, "lead", "site"))
        for row in airports.leaderboard(events, sample=sample, by=by)
    }
    assert found.keys() == expected.keys()
    for key, row in found.items():
        assert cells(row) == cells(expected[key])
        for score in ("ets", "hss", "pss"):
            assert row[score] == pytest.approx(float(expected[key][score]), abs=1e-9)


def test_it_says_what_was_scored_and_what_was_left_out(airports):
    board = airports.leaderboard("precip>=0.2")
    assert board.columns == [
        *("event", "rank", "model", "n", "hits", "misses", "false_alarms", "correct_negatives"),
        *("ets", "hss", "pss", "bias"),
    ]
    assert (board.rows[0][1:3], round(board.rows[0][8], 6)) == ((1, "hres"), 0.311204)
    assert board.title == "precip>=0.2 by ETS on the common sample of 7,296 cases"
    left_out = "Left out 1,197 cases that not all models forecast: 'ctr' lacks 1,197 of them."
    assert board.notes[0] == airports.leaderboard(by="region,season").notes[0] == left_out
    assert airports.leaderboard(model="hres,ens_mean").notes == []


@pytest.mark.parametrize(
    "options",
    [
        {"by": "region,season"},
        {"by": "season,year", "sample": "own"},
        {"by": "month", "start": "2013-01-15", "end": "2013-03-03"},
        {"by": "day", "last": "10d"},
        {"start": "2013-01-15", "end": "2013-01-20"},
        {"start": "2013-02-01", "end": "2013-02-28", "lead": "24,100-130"},
        {"start": "2016-12-31"},
        {"end": "2012-03-01", "region": ["UK", "Europe"]},
        {"by": "hour,lead", "score": "far", "scores": "all"},
        {"average_over": "site,season", "score": "hk"},
    ],
    ids=str,
)
def test_kept_counts_the_pairs_and_the_shown_sql_agree(airports, options):
    boards = []
    for _ in ("tracked", "untracked"):
        boards.append(airports.leaderboard("precip>=1", **options))
        assert airports.leaderboard_sql(event="precip>=1", **options) == boards[-1].sql
        with duckdb.connect(airports.path, read_only=True) as client:
            boards.append(client.sql(boards[-1].sql).fetchall())
        if len(boards) == 2:
            airports.remove_events("precip>=1")
    first, *others = (getattr(each, "rows", each) for each in boards)
    assert first
    for rows in others:
        assert [row[:-4] for row in rows] == [pytest.approx(row[:-4]) for row in first]


def test_days_are_inclusive_and_last_counts_back_from_the_latest_with_data(db, write):
    times = ["2024-12-31 23:59", "2025-01-01 00:00", "2025-01-02 23:59", "2025-01-03 00:00"]
    db.ingest(
        write("p.csv", PAIRS, *(f"m,x,A,{time},0,1,1" for time in times), "m,x,A,2025-02-01,0,1,")
    )

    def days(**options):
        return [each.day for each in db.leaderboard("x>=1", by="day", **options).column("day")]

    for _ in ("untracked", "tracked"):
        assert days(start="2025-01-01", end=date(2025, 1, 2)) == [1, 2]
        assert days(last="2d") == [2, 3]
        assert days(last=2, end="2025-01-01") == [31, 1]
        db.add_events("x>=1")


def test_groups_are_named_and_ordered_as_people_read_them(db, write):
    times = ["2024-12-15", "2025-01-15", "2025-07-15 12:00", "2025-04-15"]
    rows = [f"m,x,A,{time},{lead},1,1" for time in times for lead in (1000, 0.5, 24)]
    db.ingest(write("p.csv", PAIRS, *rows))

    def groups(by, events="x>=1"):
        return [row[: 1 + len(by.split(","))][1:] for row in db.leaderboard(events, by=by).rows]

    assert groups("lead") == [(0.5,), (24,), (1000,)]
    assert groups("month") == [("2024-12",), ("2025-01",), ("2025-04",), ("2025-07",)]
    assert groups("year") == [(2024,), (2025,)]
    assert groups("year,season") == [(2025, "DJF"), (2025, "MAM"), (2025, "JJA")]
    assert groups("hour") == [(0,), (12,)]
    assert db.leaderboard(["x>=10", "x>=2"]).column("event") == ["x>=2", "x>=10"]
    assert db.leaderboard("x>=1", lead="30min").column("n") == [4]


def test_a_model_competes_only_in_the_groups_where_it_has_pairs(db, write):
    rows = ["short,x,A,2025-01-01,24,1,1", "long,x,A,2025-01-01,24,1,1"]
    db.ingest(write("p.csv", PAIRS, *rows, "long,x,A,2025-01-01,240,1,1"))
    board = db.leaderboard("x>=1", by="lead")
    assert [row[1:4:2] for row in board.rows] == [(24, "long"), (24, "short"), (240, "long")]
    assert board.notes == []


@pytest.mark.parametrize(
    ("score", "ranks"),
    [
        ("ets", [(1, "good"), (1, "good_x3"), (3, "double"), (4, "half"), (None, "dry")]),
        ("far", [(1, "half"), (2, "good"), (2, "good_x3"), (4, "double"), (None, "dry")]),
        ("bias", [(1, "good"), (1, "good_x3"), (3, "double"), (3, "half"), (None, "dry")]),
    ],
)
def test_ties_share_a_rank_and_an_undefined_score_has_none(db, write, score, ranks):
    rows = ["good,x,9,1,1,89", "good_x3,x,27,3,3,267", "double,x,10,0,10,980", "half,x,5,5,0,90"]
    db.ingest(write("c.csv", TABLES, *rows, "dry,x,0,0,0,100"))
    board = db.leaderboard(score=score)
    assert [row[1:3] for row in board.rows] == ranks
    assert "differ in their totals or observed events" in board.notes[0]


def test_counts_that_name_regions_are_grouped_by_them_and_matched_on_time(db, write):
    rows = ["a,x,N,2025-01-01,1,2,3,4", "a,x,N,2025-01-02,9,9,9,9", "b,x,N,2025-01-01,2,1,4,3"]
    db.ingest(write("c.csv", COUNTS, *rows, "b,x,S,2025-01-02,5,5,5,5"))
    board = db.leaderboard()
    assert sorted((row["region"], row["model"], row["n"]) for row in board) == [
        ("N", "a", 10),
        ("N", "b", 10),
        ("S", "b", 20),
    ]
    assert "Grouped by region" in board.notes[0]
    assert "'b' lacks 36" in board.notes[1]
    assert db.sql("from scores_overall where region = 'all'").rows == []


def test_ready_made_counts_displace_the_same_models_pairs(db, write):
    db.ingest(
        write("p.csv", PAIRS, "m,x,A,2025-01-01,0,1,1", "m,x,A,2025-01-02,0,1,1"),
        write("c.csv", COUNTS, "m,x>=1,,2025-01-01,7,0,0,0"),
    )
    assert cells_by_model(db.leaderboard()) == {"m": (8, 0, 0, 0)}
    assert cells_by_model(db.leaderboard(by="hour")) == {"m": (8, 0, 0, 0)}
    by_site = db.leaderboard(by="site")
    assert (cells_by_model(by_site), "have no sites" in by_site.notes[0]) == (
        {"m": (2, 0, 0, 0)},
        True,
    )


@pytest.mark.parametrize(
    ("observation", "options", "cause"),
    [
        ("y,Oslo,2025-01-01,1", {}, "No observations of 'x' are stored, only of 'y'"),
        ("x,01492,2025-01-01,1", {}, "forecasts have 'Oslo', and the observations '01492'"),
        ("x,Oslo,2025-01-01 06:00,1", {}, "no observations at the forecasts' sites and times"),
        ("x,Oslo,2025-01-01,1", {"lead": 6}, "leads of '24', '48' hours"),
        ("x,Oslo,2025-01-01,1", {"start": "2026-01-01"}, "run from 2025-01-01 to 2025-01-01"),
        (
            "x,Oslo,2025-01-01,1",
            {},
            "No common case for 'x>=1': none is forecast by all of 'a', 'b'",
        ),
    ],
)
def test_an_empty_result_says_why(db, write, observation, options, cause):
    db.ingest(
        write("f.csv", FORECASTS, "a,x,Oslo,2025-01-01,24,1", "b,x,Oslo,2025-01-01,48,1"),
        write("o.csv", OBSERVATIONS, observation),
    )
    board = db.leaderboard("x>=1", **options)
    assert board.rows == []
    assert cause in " ".join(board.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "hress"}, "no model 'hress'. Did you mean 'hres'"),
        ({"region": "europe"}, "no region 'europe'. Did you mean 'Europe'"),
        ({"event": "percip>=1"}, "no variable 'percip'. Did you mean 'precip'"),
        ({"score": "etz"}, "no score 'etz'. Did you mean 'ets'"),
        ({"by": "mnth"}, "Did you mean 'month'"),
        ({"modle": "hres"}, "Did you mean 'model'"),
        ({"model": ["hres", "ctr"], "end": "2012-02-20"}, "'ctr' has no data in this selection"),
        ({"start": "31/01/2013"}, "like 2025-01-31"),
        ({"start": "2014-01-01", "end": "2013-01-01"}, "is after"),
        ({"last": "3m"}, "like 30d"),
        ({"cutoff": 30}, "write 0.3"),
        ({"by": "site", "average_over": "site"}, "twice"),
    ],
    ids=str,
)
def test_a_mistake_gets_its_remedy(airports, options, message):
    with pytest.raises(VerifdbError, match=message):
        airports.leaderboard(**options)


def test_names_stay_text_in_every_query(db, tmp_path):
    import pandas as pd

    names = ["x'); drop table models; --", 'a"b,c', "two\nlines\x1b[31m", "{0} %s \\", "北京"]
    frame = pd.DataFrame({"model": names, "site": "o'clock", "variable": "it's", "forecast": 1.0})
    db.ingest(frame.assign(valid_time="2025-01-01", observed=1.0, region=names[0]))
    db.ingest(pd.DataFrame({"site": ["o'clock"], 'la"bel{0}': [names[2]]}))
    board = db.leaderboard(
        "it's>=1",
        model=names,
        region=names[0],
        by=["site", 'la"bel{0}'],
        where={'la"bel{0}': names[2]},
    )
    assert sorted(board.column("model")) == sorted(names)
    assert db.sql(board.sql).rows == board.rows
