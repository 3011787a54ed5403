"""A probability's threshold keeps the units of its load, in any order of loading and declaring."""

import itertools

import pytest

from tests.rows import OBSERVATIONS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CHANCES = "model,event,site,valid_time,lead_hours,probability"


def briers(db):
    return [(row["event"], row["n"], row["brier"]) for row in db.leaderboard(scores="brier")]


def events(db):
    return db.sql("select event, probability from probabilities order by all").rows


@pytest.mark.parametrize("order", [*itertools.permutations(range(3))])
def test_any_order(db, write, order):
    seen = write("o.csv", OBSERVATIONS, "t,A,2025-01-01,31", "t,A,2025-01-02,33")
    said = write("p.csv", CHANCES, "m,t<273.15,A,2025-01-01,6,1", "m,t<273.15,A,2025-01-02,6,0")
    steps = [
        lambda: db.ingest(seen, set="units=degF"),
        lambda: db.ingest(said, set="units=K"),
        lambda: db.set_variable("t", units="degC"),
    ]
    for step in order:
        steps[step]()
    assert briers(db) == [("t<0", 2, 0)]
    db.set_variable("t", units="")
    assert briers(db) == [("t<32", 2, 0)]
    assert set(db.check().column("status")) == {"ok"}


def test_the_later_of_two_that_come_to_one_event_wins(db, write):
    db.ingest(write("a.csv", CHANCES, "m,x>=1,A,2025-01-01,6,0.1"), set="units=inch")
    db.ingest(write("b.csv", CHANCES, "m,x>=25.4,A,2025-01-01,6,0.2"), set="units=mm")
    db.set_variable("x", units="cm")
    assert events(db) == [("x>=2.54", 0.2)]
    db.set_variable("x", units="")
    assert events(db) == [("x>=1", 0.1), ("x>=25.4", 0.2)]


def test_a_reading_that_comes_back_has_followed_the_units(db, write):
    first = "m,x>=1,A,2025-01-01,6,0.1"
    db.ingest(write("a.csv", CHANCES, first), set="units=cm")
    db.ingest(write("a.csv", CHANCES, first, "m,x>=1,A,2025-01-02,6,0.2"), set="units=cm")
    db.set_variable("x", units="mm")
    db.undo(2)
    assert events(db) == [("x>=10", 0.1)]


def test_a_verif_file_states_the_units_of_its_thresholds(db, write):
    lines = "# variable: T", "# units: K", "date leadtime obs p273.15", "20250130 12 271 1"
    db.ingest(write("raw.txt", *lines))
    db.set_variable("T", units="degC")
    assert briers(db) == [("T<=0", 1, 0)]


def test_units_that_do_not_convert_are_warned_of(db, write):
    db.ingest(write("p.csv", CHANCES, "m,x>=1,A,2025-01-01,6,1"), set="units=mm")
    (load,) = db.ingest(write("o.csv", OBSERVATIONS, "x,A,2025-01-01,2"), set="units=mm/h")
    assert "cannot be converted" in load.warnings[0]
