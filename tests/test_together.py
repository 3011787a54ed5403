"""The features in combination, on one small synthetic database that `sync` has loaded."""

import random
import shutil
from collections import Counter
from datetime import date, timedelta

import pytest

pytest.importorskip("netCDF4")
pytest.importorskip("eccodes")
pytest.importorskip("vl_convert")

import verifdb
from tests.grids.writers import rain, write_netcdf
from tests.readers.tool_files import pair_line, stat_line

DAYS = [date(2025, 1, 20) + timedelta(each) for each in range(24)]
TERRAIN = {"A": "flat", "B": "flat", "C": "hill"}
REGIME = {day: ("blocked", "zonal")[day.day % 2] for day in DAYS}
CELLS = ("hits", "misses", "false_alarms", "correct_negatives")
CONFIG = """
settle = 0
events = ["p>=1", "p>=1,3"]
source = [{ files = "data" }]
[[grid]]
forecasts = "runs"
observed = "radar"
events = ["precip>=1"]
windows = [1, 3]
set = { model = "wrf" }
workers = 1
"""


def amounts(seed):
    draw = random.Random(seed)
    return {(site, day): draw.choice((0, 0, 1, 4)) for site in TERRAIN for day in DAYS}


SEEN, SINGLE, MEMBERS = amounts(0), amounts(1), [amounts(2), amounts(3), amounts(0)]
SAYS_YES = {
    "single": {case: SINGLE[case] >= 1 for case in SEEN},
    "ens": {case: sum(each[case] >= 1 for each in MEMBERS) >= 2 for case in SEEN},
}


def write_inputs(folder):
    def rows(start, values):
        return [f"{start}p,{site},{day},{value}" for (site, day), value in values.items()]

    said = "model,lead_hours,variable,site,valid_time,forecast"
    members = (rows(f"{name},ens,24,", each) for name, each in enumerate(MEMBERS))
    files = {
        "seen.csv": ["variable,site,valid_time,observed", *rows("", SEEN)],
        "single.csv": [said, *rows("single,24,", SINGLE)],
        "ens.csv": [f"member,{said}", *(row for each in members for row in each)],
        "sites.csv": ["site,region,terrain", *(f"{s},north,{TERRAIN[s]}" for s in TERRAIN)],
        "days.csv": ["day,regime", *(f"{day},{REGIME[day]}" for day in DAYS)],
        "tables.stat": [stat_line().strip(), stat_line(model="NAM").strip()],
        "pairs.stat": [pair_line(site="M").strip()],
    }
    (folder / "data").mkdir()
    for name, lines in files.items():
        (folder / "data" / name).write_text("\n".join(lines) + "\n")
    write_netcdf(folder / "runs/a.nc", rain(1), issue=0)
    write_netcdf(folder / "radar/a.nc", rain(2))
    (folder / "verifdb.toml").write_text(CONFIG)


@pytest.fixture(scope="module")
def synced(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("together")
    shutil.copy(empty_file, folder / "verif.duckdb")
    write_inputs(folder)
    assert {each.status for each in verifdb.sync(folder / "verifdb.toml")} == {"loaded"}
    return verifdb.open(folder / "verif.duckdb")


def recount(model, cases):
    found = Counter((SAYS_YES[model][case], SEEN[case] >= 1) for case in cases)
    return [found[each] for each in ((1, 1), (0, 1), (1, 0), (0, 0))]


def pss(hits, misses, false_alarms, correct_negatives):
    return hits / (hits + misses) - false_alarms / (false_alarms + correct_negatives)


def scores(db):
    views = ("scores_overall", "fss_scores", "category_scores", "probability_scores")
    tables = [db.sql(f"from {view} order by all") for view in (*views, "site_labels", "day_labels")]
    assert all(tables)
    return [row for table in tables for row in table.rows]


def test_an_ensemble_has_intervals_in_each_group(synced):
    board = synced.leaderboard("p>=1", by="terrain", scores="brier", ci=True, resamples=100)
    assert len(board) == 4
    for row in board:
        cases = [case for case in SEEN if TERRAIN[case[0]] == row["terrain"]]
        assert [row[cell] for cell in CELLS] == recount(row["model"], cases)
        assert row["brier_low"] < row["brier"] < row["brier_high"]


def test_compare_takes_labels_of_days_and_of_sites(synced):
    options = {"by": "regime", "where": "terrain=flat", "score": "pss", "resamples": 100}
    table = synced.compare("ens", "single", event="p>=1", **options)
    assert table.column("regime") == ["blocked", "zonal"]
    for row in table:
        cases = [(site, day) for site, day in SEEN if site != "C" and REGIME[day] == row["regime"]]
        gap = pss(*recount("ens", cases)) - pss(*recount("single", cases))
        assert row["difference"] == pytest.approx(gap)


def test_categories_average_over_sites_beside_a_baseline(synced):
    options = {"average_over": "site", "baseline": "persistence", "ci": True, "resamples": 100}
    board = {row["model"]: row for row in synced.leaderboard(categories="p>=1,3", **options)}
    cases = [(site, day) for site, day in SEEN if day != DAYS[0]]
    assert {name: row["n"] for name, row in board.items()} == dict.fromkeys(
        ("single", "ens", "persistence"), len(cases)
    )
    persisted = sum(SEEN[site, day - timedelta(1)] == SEEN[site, day] for site, day in cases)
    assert board["persistence"]["accuracy"] == pytest.approx(persisted / len(cases))
    right = sum(SINGLE[case] == SEEN[case] for case in cases)
    assert board["single"]["accuracy"] == pytest.approx(right / len(cases))


def test_a_parquet_backup_restores_it_all(synced, db, tmp_path):
    synced.backup(tmp_path / "backup", parquet=True)
    shutil.copy(db.path, tmp_path / "backup/verif.duckdb")
    verifdb.sync(tmp_path / "backup/verifdb.toml")
    restored = verifdb.open(tmp_path / "backup/verif.duckdb")
    assert scores(restored) == [pytest.approx(row) for row in scores(synced)]
    assert set(restored.check().column("status")) == {"ok"}


def test_grids_and_met_files_are_undone_and_stay_undone(synced, tmp_path):
    db = verifdb.open(shutil.copy(synced.path, tmp_path / "verif.duckdb"))
    config = CONFIG
    for name in ("data", "runs", "radar"):
        config = config.replace(f'"{name}"', f"'{synced.path.parent / name}'")
    (tmp_path / "verifdb.toml").write_text(config)
    for row in db.loads():
        if not row["file"].endswith(".csv"):
            db.undo(row["id"])
    assert "loaded" not in {each.status for each in verifdb.sync(tmp_path / "verifdb.toml")}
    assert db.sql("select name from models order by all").column("name") == ["ens", "single"]
    assert db.sql("from fss_sums").rows == []
    assert set(db.check().column("status")) == {"ok"}


def test_sync_writes_one_report_of_it_all(synced, tmp_path):
    shutil.copy(synced.path, tmp_path / "verif.duckdb")
    (tmp_path / "verifdb.toml").write_text(
        'source = [{ files = "incoming/*" }]\n'
        '[[export]]\nfile = "out/all.html"\nby = ["regime"]\nresamples = 100\n'
    )
    (tmp_path / "incoming").mkdir()
    verifdb.sync(tmp_path / "verifdb.toml")
    page = (tmp_path / "out/all.html").read_text(encoding="utf-8")
    assert [each for each in ("single", "wrf", "NAM", "zonal", "Gerrity") if each not in page] == []
