"""--last ends on a day on which the selection has a pair."""

from datetime import date, timedelta

import pytest

from tests.rows import CELLS, FORECASTS, OBSERVATIONS


def day(number):
    return date(2025, 1, 1) + timedelta(number)


@pytest.fixture
def outage(db, write):
    """Model `a` stops after day 9 and `b` after day 4. One forecast is not yet observed."""
    days = {"a": [*range(10), 120], "b": range(5)}
    db.ingest(
        write("f.csv", FORECASTS, *(f"{m},p,A,{day(e)},24,1" for m in days for e in days[m])),
        write("o.csv", OBSERVATIONS, *(f"p,A,{day(each)},1" for each in range(100))),
    )
    return db


@pytest.mark.parametrize("is_tracked", [False, True])
def test_an_outage_is_passed_over(outage, is_tracked):
    if is_tracked:
        outage.add_events("p>=1")
    for options, last in [({}, 9), ({"by": "site"}, 9), ({"hour": 0}, 9), ({"model": "b"}, 4)]:
        board = outage.leaderboard("p>=1", last=3, **options)
        assert board.title.endswith(f"from {day(last - 2)} to {day(last)}")
        assert board.column("n") == [3]
    assert outage.leaderboard(categories="p>=1,2", last=3).column("n") == [3]
    assert "Nothing matches" in outage.leaderboard("p>=1", last=3, lead=48).notes[0]


def test_a_report_before_midnight_makes_a_pair_on_the_next_day(db, write):
    db.set_variable("p", within="10min")
    db.ingest(
        write("f.csv", FORECASTS, *(f"a,p,A,{day(each)},24,1" for each in (1, 2))),
        write("o.csv", OBSERVATIONS, f"p,A,{day(0)} 23:53,1"),
    )
    assert db.leaderboard("p>=1", last=1).title.endswith(f"to {day(1)}")


def test_ready_made_counts_end_with_the_selected_ones(db, write):
    header = f"model,event,region,valid_time,{','.join(CELLS)}"
    db.ingest(write("c.csv", header, f"a,p>=1,N,{day(3)},1,2,3,4", f"a,p>=1,S,{day(40)},1,1,1,1"))
    assert db.leaderboard(last=2).column("n") == [4]
    assert db.leaderboard(last=2, region="N").column("n") == [10]
