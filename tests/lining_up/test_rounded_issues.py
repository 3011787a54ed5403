import itertools
import shutil

import pytest

import verifdb
from tests.lining_up.rows import SEEN, at

FETCHED = "model,site,issue_time,valid_time,forecast"


def fetch(clock, values, model="a", site="A"):
    return [f"{model},{site},{at(clock)},{at('00:00', day)},{each}" for day, each in values.items()]


def said(db):
    return db.sql("select model, site, lead_hours, forecast from forecasts order by all").rows


@pytest.mark.parametrize("order", [*itertools.permutations(range(2))])
def test_the_latest_run_of_a_step_wins_whole_in_any_order(db, load, order):
    runs = [
        [*fetch("06:27", {2: 1, 9: 1}), *fetch("06:28", {2: 3}, site="B")],
        [*fetch("18:05", {2: 2}), *fetch("06:31", {2: 5}, "b")],
    ]
    ids = {each: load("t", FETCHED, *runs[each], round_issue="1d") for each in order}
    assert said(db) == [("a", "A", 24, 2), ("a", "B", 24, 3), ("b", "A", 24, 5)]
    db.undo(ids[1])
    assert said(db) == [("a", "A", 24, 1), ("a", "A", 192, 1), ("a", "B", 24, 3)]


def test_a_file_that_is_loaded_again_with_the_option_shares_its_cases(db, load, write):
    db.add_events("t>=1")
    load("t", SEEN, f"A,{at('00:00', 2)},1")
    path = write("f.csv", FETCHED, *fetch("06:27", {2: 1}), *fetch("06:31", {2: 0}, "b"))
    db.ingest(path, set={"variable": "t"})
    assert db.leaderboard().rows == []
    db.ingest(path, set={"variable": "t"}, round_issue="6h")
    assert {row["model"]: row["hits"] for row in db.leaderboard(lead=18)} == {"a": 1, "b": 0}


def test_two_runs_running_totals_are_never_subtracted(db, load):
    db.set_variable("run", period="running")
    db.derive_variable("p", "run", sum="24h")
    load("run", FETCHED, *fetch("00:00", {2: 50, 3: 60}), round_issue="1d")
    load("run", FETCHED, *fetch("12:00", {3: 70, 4: 71}), round_issue="1d")
    assert db.sql("select lead_hours, forecast from forecasts where variable = 'p'").rows == [
        (72, 1)
    ]


def test_days_follow_the_clock_of_the_load_and_survive_a_parquet_backup(db, load, tmp_path):
    rows = [f"a,A,2025-03-29 00:30,2025-03-{day},1" for day in (30, 31)]
    load("t", FETCHED, *rows, round_issue="1d", timezone="Europe/Oslo")
    assert said(db) == [("a", "A", 24, 1), ("a", "A", 48, 1)]
    db.backup(tmp_path / "out", parquet=True)
    shutil.copytree(tmp_path / "out", tmp_path / "new")
    with pytest.warns(match="made a new one"):
        verifdb.sync(tmp_path / "new/verifdb.toml")
    query = "select * exclude (load_id) from forecasts order by all"
    assert verifdb.open(tmp_path / "new/verif.duckdb").sql(query).rows == db.sql(query).rows


def test_an_earlier_run_goes_at_all_of_its_sites_and_comes_back_on_undo(db, load):
    load("t", FETCHED, *fetch("00:00", {2: 1, 9: 1}), *fetch("00:00", {2: 1}, site="B"))
    before = said(db)
    later = load("t", FETCHED, *fetch("06:27", {2: 2}), round_issue="1d")
    assert said(db) == [("a", "A", 24, 2)]
    db.undo(later)
    assert said(db) == before
