"""Runs and times of day as filters and strata, against counts made in plain Python."""

import random
from collections import Counter
from datetime import datetime, timedelta

import pytest

from tests.rows import CELLS, cells_by_model
from verifdb.errors import UsageError
from verifdb.query.selection import make_selection

START = datetime(2025, 1, 1)


@pytest.fixture
def cases(db, write):
    """Model, issue time, valid time, forecast and observation."""
    draw = random.Random(7).choice
    observed = {START + timedelta(hours=each): draw([0, 2]) for each in range(-48, 400, 3)}
    rows = [
        (model, issue, issue + timedelta(hours=lead), draw([0, 2]))
        for model in "ab"
        for issue in (START + timedelta(hours=each) for each in range(0, 360, 6))
        for lead in (3, 6, 27)
    ]
    db.ingest(
        write(
            "f.csv", "model,issue_time,valid_time,forecast", *(",".join(map(str, e)) for e in rows)
        ),
        write("o.csv", "valid_time,observed", *(f"{t},{value}" for t, value in observed.items())),
        set={"variable": "p", "site": "A"},
    )
    db.add_events("p>=1")
    return [(*row, observed[row[2]]) for row in rows]


def counted(cases, model):
    found = Counter((said > 1, seen > 1) for name, _, _, said, seen in cases if name == model)
    return tuple(found[key] for key in ((1, 1), (0, 1), (1, 0), (0, 0)))


def test_runs_and_hours_select_and_split_the_cases(db, cases):
    options = {"issue_hour": "0,12Z", "hour": ["15", "22-3"]}
    chosen = [e for e in cases if e[1].hour in (0, 12) and e[2].hour in (15, 0, 3)]
    board = db.leaderboard(**options)
    assert cells_by_model(board) == {model: counted(chosen, model) for model in "ab"}
    assert board.title.endswith("; hour 00,01,02,03,15,22,23 UTC; issue hour 00,12 UTC")
    split = db.leaderboard(by="issue_hour")
    assert split.column("issue_hour") == [0, 0, 6, 6, 12, 12, 18, 18]
    for row in split:
        of_run = [each for each in cases if each[1].hour == row["issue_hour"]]
        assert tuple(row[each] for each in CELLS) == counted(of_run, row["model"])
    assert db.sql(db.leaderboard_sql(by="issue_hour", **options)).column("n") == [30] * 4


def test_every_question_takes_them(db, cases):
    options = {"issue_hour": 6, "hour": 9}
    for table in (
        db.leaderboard(ci=True, baseline="persistence", scores="brier", **options),
        db.leaderboard(categories="p>=1,3", **options),
        db.cutoffs(**options),
    ):
        assert set(table.column("n")) == {30}
    assert sum(db.table("reliability", **options).column("n")) == 60
    assert "of 30 cases" in db.compare("a", "b", **options).title
    each_run = [e["ets"] for e in db.leaderboard(by="issue_hour", model="a")]
    (mean,) = db.leaderboard(average_over="issue_hour", model="a", ci=True)
    assert mean["ets"] == pytest.approx(sum(each_run) / 4)


def test_ready_made_counts_have_runs_too(db, write):
    header = f"model,event,valid_time,lead_hours,{','.join(CELLS)}"
    db.ingest(
        write("c.csv", header, "a,p>=1,2025-01-02,12,1,2,3,4", "a,p>=1,2025-01-02,24,10,20,30,40"),
        write("timeless.csv", f"model,event,{','.join(CELLS)}", "a,p>=1,5,0,0,0"),
    )
    board = db.leaderboard(by="issue_hour")
    assert [(row["issue_hour"], row["n"]) for row in board] == [(0, 100), (12, 10), (None, 5)]
    board = db.leaderboard(issue_hour=12)
    assert board.column("n") == [10]
    assert "left out by the days, hours or leads chosen" in board.notes[0]


def test_a_label_of_that_name_goes_first(db, cases, write):
    db.ingest(write("days.csv", "day,issue_hour", "2025-01-02,early"), map={"issue_hour": ""})
    board = db.leaderboard(by="issue_hour", model="a")
    assert board.column("issue_hour") == ["early", None]
    assert "is the label" in board.notes[0]
    assert db.leaderboard(where="issue_hour=early", issue_hour=0).column("n") == [3, 3]


@pytest.mark.parametrize("given", ["24", "-1", "6:30", "noon", "", "1,,2", 1.5, True])
def test_what_is_no_hour_is_refused(given):
    with pytest.raises(UsageError, match=r"--issue-hour .* is not an hour"):
        make_selection(issue_hour=given)
