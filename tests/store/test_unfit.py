"""`--skip-bad` also covers the values that only the variable's other values show to be bad."""

import pytest

from tests.rows import OBSERVATIONS, tally


def rejected(db):
    return db.sql("select line, column_name, content from rejected order by all").rows


def test_a_tie_in_a_yes_no_event(db, write):
    rows = "A,2024-09-01,0.7,1", "B,2024-09-01,0.4,0", "C,2024-09-01,0.6,0.5", "D,2024-09-01,x,1"
    path = write("a.csv", "site,date,prob,obs", *rows)
    (load,) = db.ingest(path, set=["model=m", "event=win"], skip_bad=True)
    assert tally(load) == {"new": 6, "rejected": 2}
    assert rejected(db) == [(4, "obs", "0.5"), (5, "prob", "x")]
    (row,) = db.leaderboard(scores="brier")
    assert (row["n"], row["brier"]) == (2, pytest.approx(0.125))


@pytest.mark.parametrize(("earlier", "odd"), [("yes", "2.0"), ("1.5", "blocked"), ("calm", "3.0")])
def test_a_value_unlike_those_of_earlier_files(db, write, earlier, odd):
    db.ingest(write("a.csv", OBSERVATIONS, f"x,A,2025-01-01,{earlier}"))
    path = write("b.csv", OBSERVATIONS, "y,A,2025-01-02,5", f"x,A,2025-01-02,{odd}")
    assert tally(db.ingest(path, skip_bad=True)[0]) == {"new": 1, "rejected": 1}
    assert rejected(db) == [(3, "observed", odd)]


def test_one_number_among_yes_and_no(db, write):
    rows = "x,A,2025-01-01,yes", "x,B,2025-01-01,no", "x,C,2025-01-01,0.5"
    db.ingest(write("a.csv", OBSERVATIONS, *rows), skip_bad=True)
    assert rejected(db) == [(4, "observed", "0.5")]


@pytest.mark.parametrize(
    ("row", "content"), [("x,C,2025-01-03,3,mmm", "mmm"), ("x,C,01/02/2025,3,mm", "01/02/2025")]
)
def test_one_stray_unit_or_date(db, write, row, content):
    rows = "x,A,2025-01-01,1,mm", "x,B,2025-01-02,2,mm", row
    (load,) = db.ingest(write("a.csv", f"{OBSERVATIONS},units", *rows), skip_bad=True)
    assert tally(load) == {"new": 2, "rejected": 1}
    assert rejected(db)[0][::2] == (4, content)
