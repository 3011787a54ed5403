import pytest

from tests.readers.tool_files import pair_line
from tests.rows import cells

EVENT = "TMP/Z2/ADPSFC>=273"


def board(db, **options):
    return {row["model"]: cells(row) for row in db.leaderboard(EVENT, **options)}


def on_day(day, **columns):
    times = ("fcst_valid_beg", "fcst_valid_end", "obs_valid_beg", "obs_valid_end")
    return pair_line(**dict.fromkeys(times, f"202501{day:02}_120000"), **columns)


def test_they_meet_other_models_and_persistence(db, write):
    observed = {1: 272, 2: 274, 3: 275, 4: 270}
    db.ingest(write("a.stat", *(on_day(day, fcst=274, obs=obs) for day, obs in observed.items())))
    rows = (f"B,TMP/Z2/ADPSFC,A,2025-01-0{day} 12:00,24,{obs}" for day, obs in observed.items())
    db.ingest(write("b.csv", "model,variable,site,valid_time,lead_hours,forecast", *rows))
    assert board(db) == {"B": (2, 0, 0, 2), "GFS": (2, 0, 2, 0)}
    assert board(db, baseline="persistence")["persistence"] == (1, 1, 1, 0)


def test_persistence_keeps_to_the_level_of_a_sounding(db, write):
    levels = {850: 280, 500: 250}
    lines = (on_day(day, level=level, obs=levels[level]) for day in (1, 2) for level in levels)
    db.ingest(write("a.stat", *lines))
    assert board(db, baseline="persistence")["persistence"] == (1, 0, 0, 1)


@pytest.mark.parametrize("order", [1, -1])
def test_one_run_never_changes_anothers_observations(db, write, order):
    files = [
        write("a.stat", *(pair_line(desc="all", fcst=275, obs=obs) for obs in (270, 276))),
        write("b.stat", pair_line(desc="qc", fcst=275, obs=276)),
    ]
    db.ingest(files[::order])
    assert board(db, sample="own") == {"GFS/all": (1, 0, 1, 0), "GFS/qc": (1, 0, 0, 0)}


def test_a_corrected_rerun_is_warned_of_and_the_advice_leaves_it_alone(db, write):
    db.ingest(write("a.stat", pair_line(fcst=275, obs=270)))
    with pytest.warns(match=r"both pairs count.* verifdb undo 1$"):
        db.ingest(write("b.stat", pair_line(fcst=275, obs=276)))
    db.undo(1)
    assert board(db) == {"GFS": (1, 0, 0, 0)}
