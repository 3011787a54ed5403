import csv
import json
import os
import random
import shutil

import pytest

import verifdb
from tests.access.clients import client
from verifdb.nightly import scan
from verifdb.nightly.plan import read_plan
from verifdb.nightly.sync import location_of
from verifdb.nightly.sync import sync as run_plan
from verifdb.observer import Observer

PAIRS = "model,variable,site,date,fcst,obs"
SOURCE = "source = [{ files = 'in/*' }]"


def pair(day, observed=1):
    return PAIRS, f"gfs,rain,a,2025-01-{day:02},1,{observed}"


def observed(database):
    return database.sql("from observations order by valid_time").column("observed")


def test_a_night_from_another_folder(deliver, write, run, tmp_path, db):
    write(
        "verifdb.toml",
        "events = ['rain>=1']",
        "[[source]]\nfiles = 'in/*/*.csv'\npath = 'in/{site}/{model}.csv'\nset.variable = 'rain'",
        "[[export]]\nfile = 'out/broken.csv'\nsql = 'from nowhere'",
        "[[export]]\nfile = 'out/board.csv'\nby = ['site']\nfrom = 2025-01-01",
        "[[export]]\nfile = 'out/pairs.json'\nsql = 'select site from pairs'",
    )
    deliver("in/Oslo/gfs.csv", "date,fcst,obs", "2025-01-01,1,1")
    deliver("in/Oslo/icon.csv", "date,fcst,obs", "2025-01-01,1.2.3,1", "2025-01-02,1,1")
    write("out/broken.csv", "as it was")
    elsewhere = {"cwd": tmp_path / "in/Oslo", "status": 1}
    done = run("sync", "--config", "../../verifdb.toml", **elsewhere)
    assert "gfs.csv: load 1, 2 values (2 new)" in done.stdout
    assert "Error: icon.csv: line 2" in done.stderr and "it was not refreshed" in done.stderr
    (row,) = csv.DictReader((tmp_path / "out/board.csv").read_text().splitlines())
    assert (row["site"], row["model"], row["hits"]) == ("Oslo", "gfs", "1")
    assert json.loads((tmp_path / "out/pairs.json").read_text()) == [{"site": "Oslo"}]
    assert (tmp_path / "out/broken.csv").read_text() == "as it was\n"

    done = run("sync", "--quiet", status=1)
    assert (done.stdout, done.stderr.count("Error: in/Oslo/icon.csv")) == ("", 1)
    deliver("in/Oslo/icon.csv", "date,fcst,obs", "2025-01-01,0,1")
    mended, export = json.loads(run("sync", "--format", "json", status=1).stdout)
    assert (mended["new"], mended["unchanged"], export["status"]) == (1, 1, "failed")


def test_nothing_new_reads_no_file_and_leaves_the_database_alone(
    deliver, write, sync, db, tmp_path
):
    declared = (
        "events = ['rain ge 1']\nvariables.rain.units = 'millimetres'\nregions.N = [0, 9, 0, 9]"
    )
    write(
        "verifdb.toml",
        declared,
        "source = [{ files = ['in', '*'] }]",
        "export = [{ file = 'in/b.csv' }]",
    )
    file = deliver("in/1.csv", *pair(1))
    for junk in ("in/.hidden.csv", "in/.verifdb-partial-x/a.csv", "notes.csv~"):
        deliver(junk, "junk")
    assert sync() == {"1.csv": "loaded"}
    was = file.stat()
    file.write_text("?" * was.st_size)
    os.utime(file, ns=(was.st_atime_ns, was.st_mtime_ns))
    before = db.path.stat().st_mtime_ns, tmp_path.stat().st_mtime_ns
    with client(db.path, read_only=True):
        assert sync() == {}
    assert (db.path.stat().st_mtime_ns, tmp_path.stat().st_mtime_ns) == before


def test_corrections_undo_and_changed_options(deliver, write, sync, db):
    write("verifdb.toml", SOURCE)
    deliver("in/z_first.csv", *pair(1, 5), hours=3)
    deliver("in/a_correction.csv", *pair(1, 6), hours=2)
    assert [*sync()] == ["z_first.csv", "a_correction.csv"]
    deliver("in/z_first.csv", *pair(1, 5))
    with pytest.warns(match="load 2 replaced 1 of its values"):
        assert (sync(), observed(db)) == ({"z_first.csv": "already loaded"}, [6])
    db.undo(2)
    assert sync() == {}
    deliver("in/a_correction.csv", *pair(1, 6))
    assert (sync(), observed(db)) == ({"a_correction.csv": "undone"}, [5])
    deliver("in/a_correction.csv", *pair(1, 7))
    assert (sync(), observed(db)) == ({"a_correction.csv": "loaded"}, [7])
    write("verifdb.toml", "source = [{ files = 'in/*', order = 'name', missing = [9] }]")
    assert ([*sync()], observed(db)) == (["a_correction.csv", "z_first.csv"], [7])


def test_files_that_are_being_written_wait_for_the_next_run(write, deliver, sync, db, monkeypatch):
    write("verifdb.toml", SOURCE)
    write("in/whole.csv", *pair(1))
    deliver("in/download.csv.part", PAIRS, "gfs,ra")
    growing = write("in/growing.csv", PAIRS)
    naps = []

    def nap(seconds):
        naps.append(seconds)
        write("in/growing.csv", *pair(2))

    with monkeypatch.context() as patch:
        patch.setattr(scan.time, "sleep", nap)
        statuses = sync()
    assert len(naps) == 1 and naps[0] <= 2
    waiting = dict.fromkeys(["download.csv.part", "growing.csv"], "still being written")
    assert statuses == waiting | {"whole.csv": "loaded"}
    write("verifdb.toml", "settle = 0", SOURCE)
    if os.path.isdir("/proc/self/fd"):  # noqa: PTH112
        with growing.open("a"):
            assert sync() == waiting
    assert sync()["growing.csv"] == "loaded"


def test_a_file_that_changes_after_it_was_found_is_not_loaded(write, deliver, db):
    class Rewriting(Observer):
        def progress(self, step):
            if step.endswith("1.csv: reading"):
                write("in/2.csv", *pair(2, 12))

    deliver("in/1.csv", *pair(1), hours=2)
    deliver("in/2.csv", *pair(2))
    plan = read_plan(write("verifdb.toml", SOURCE))
    loads = run_plan(plan, location_of(plan, Rewriting())).loads
    assert [each.status for each in loads] == ["loaded", "still being written"]
    assert observed(db) == [1]


def test_a_dry_run_stores_and_exports_nothing(write, deliver, db, tmp_path):
    deliver("in/1.csv", *pair(1))
    plan = read_plan(
        write("verifdb.toml", "events = ['rain>1']", SOURCE, "export = [{ file = 'b.csv' }]")
    )
    before = db.path.read_bytes()
    (load,) = run_plan(plan, location_of(plan, Observer()), dry_run=True).loads
    assert (load.status, load.new) == ("would load", 2)
    assert db.path.read_bytes() == before and not (tmp_path / "b.csv").exists()


def test_what_cannot_be_done_holds_back_nothing_else(write, deliver, db):
    config = write(
        "verifdb.toml",
        "events = ['>=1', 'rian>=2']\nregions.Upside = [50, 40, 0, 9]",
        "source = [{ files = 'unmounted/*.csv' }, { files = 'in/*' }, { files = 'in/*.nc' }]",
    )
    deliver("in/1.csv", *pair(1))
    with (
        pytest.raises(verifdb.LoadError) as caught,
        pytest.warns(match="'rian'.*Did you mean 'rain'"),
    ):
        verifdb.sync(config)
    assert [each.status for each in caught.value.loads] == ["failed", "loaded", "failed"]
    assert "unmounted' is not there" in str(caught.value) and "region 'Upside'" in str(caught.value)
    assert db.leaderboard("rain>=1").column("hits") == [1]
    assert db.events().column("event") == ["rain>=1", "rian>=2"]


def test_status_fails_when_a_source_is_stale(write, deliver, sync, run):
    write("verifdb.toml", "source = [{ files = 'in/*', fresh = '36h' }]")
    deliver("in/1.csv", *pair(1), hours=40)
    sync()
    deliver("in/2.csv", *pair(2))
    # A file counts only once it is loaded.
    assert (
        "'in/*' is stale: its newest loaded file is 40 hours old" in run("status", status=1).stderr
    )
    sync()
    done = run("status", "--quiet")
    assert done.stdout + done.stderr == ""


def test_sixty_nights_of_the_airports_end_as_one_clean_load(
    reference, deliver, write, sync, db, empty_file, tmp_path
):
    lines = {}
    for path in sorted((reference / "data/airports_tidy").glob("*.csv")):
        header, *rows = path.read_text().splitlines()
        if "valid_time" not in header:
            continue
        at = header.split(",").index("valid_time")
        lines[path.stem] = header, [(row.split(",")[at], row) for row in rows]
    (gauges,) = (name for name, (header, _) in lines.items() if "observed" in header)
    days = sorted({day for day, _ in lines[gauges][1]})[300:360]
    draw, nights = random.Random(0), [[] for _ in range(66)]
    for night, day in enumerate(days):
        for name, (header, rows) in lines.items():
            content = [header, *(row for each, row in rows if each == day)]
            if len(content) == 1:
                continue
            fate = (
                draw.choice(["late", "wrong", "edited", "repeated", "", ""])
                if name == gauges
                else ""
            )
            file, later = f"in/{name}_{night}.csv", nights[night + draw.randint(1, 5)]
            wrong = [header, *(f"{row.rpartition(',')[0]},55.5" for row in content[1:])]
            if fate != "late":
                nights[night].append((file, wrong if fate in ("wrong", "edited") else content))
            if fate:
                later.append(
                    (file if fate in ("late", "edited") else f"in/again_{night}.csv", content)
                )
    write("verifdb.toml", "events = ['precip>=0.2', 'precip>=1']", SOURCE)
    for night, files in enumerate(nights):
        for name, content in files:
            deliver(name, *content, hours=24 * (70 - night))
        assert "failed" not in sync().values()
    assert sum(db.loads().column("changed")) > 10
    clean = verifdb.open(shutil.copy(empty_file, tmp_path / "clean.duckdb"))
    clean.add_events("precip>=0.2", "precip>=1")
    for name, (header, rows) in lines.items():
        if chosen := [row for day, row in rows if day in days]:
            clean.ingest(write(f"clean/{name}.csv", header, *chosen))
    for query in ("from contingency order by all", "from scores_monthly order by all"):
        assert db.sql(query).rows == clean.sql(query).rows != []
    assert db.leaderboard().rows == clean.leaderboard().rows
