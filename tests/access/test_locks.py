"""A POSIX lock goes when its process closes any descriptor of the file. None may go that way."""

import fcntl
import multiprocessing
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress

import duckdb
import pytest

import verifdb
from tests.access.clients import can_be_opened_for_reading, can_be_opened_for_writing, start
from verifdb import access, locks
from verifdb.output import check_destination

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="pins and setpriv are Linux's")

CONNECTIONS = {
    "connect": duckdb.connect,
    "with a config": lambda path: duckdb.connect(path, config={"threads": 1}),
    "read-only": lambda path: duckdb.connect(path, read_only=True),
    "attach": lambda path: duckdb.connect().execute(f"attach '{path}' as mine"),
    "attach read-only": lambda path: duckdb.connect().execute(f"attach '{path}' as x (read_only)"),
}


def is_locked(path):
    """Quicker than to start DuckDB."""
    script = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+b'), 6)"  # LOCK_EX | LOCK_NB
    return subprocess.run([sys.executable, "-S", "-c", script, path], capture_output=True).stderr


@pytest.mark.parametrize(
    ("kind", "is_the_database", "has_pins"),
    [
        *((kind, True, True) for kind in CONNECTIONS),
        ("connect", False, True),
        ("attach", True, False),
        ("read-only", False, False),
    ],
)
def test_no_call_costs_a_notebook_its_lock(kind, is_the_database, has_pins, db, day, monkeypatch):
    monkeypatch.setattr(locks, "HAS_PINS", has_pins)
    path = db.path if is_the_database else shutil.copy(db.path, db.path.with_name("a.html"))
    calls = {
        "read": db.loads,
        "dry run": lambda: db.ingest(day(1), dry_run=True),
        "backup": lambda: db.backup(db.path.with_name("copy.duckdb")),
        "export target": lambda: check_destination(path, "csv"),
        "config": lambda: verifdb.sync(path),
        "read by sql": lambda: db.sql(f"select octet_length(content) from read_blob('{path}')"),
        "input": lambda: db.ingest(path),
    }
    for name, call in calls.items():
        # A writer may put a copy in the file's place. The link stays with the notebook's file.
        link = path.with_name(name)
        link.hardlink_to(path)
        # Anew each time, or the first call's pin would cover for the rest.
        with CONNECTIONS[kind](path):
            with suppress(verifdb.VerifdbError):
                call()
            assert is_locked(link), name
    assert not is_locked(link)


def test_a_kept_lock_is_as_strong_as_before_and_names_its_process(db, run_process):
    with db.path.open("rb"), CONNECTIONS["attach"](db.path):
        with pytest.raises(verifdb.VerifdbError, match="Close that connection"):
            db.loads()
        assert not can_be_opened_for_reading(db.path)
        assert f"PID {os.getpid()}" in run_process("loads", "--wait", 0, status=1).stderr


def test_a_failed_connection_lets_no_second_writer_in_beside_a_load(db):
    with access.writing(access.Location(db.path)) as connection:
        with pytest.raises(duckdb.Error):
            duckdb.connect(db.path, read_only=True)
        assert not can_be_opened_for_writing(db.path)
        connection.execute("create table mine as select 7")
    assert db.sql("from mine").rows == [(7,)]


def test_without_pins_a_writer_notices_that_it_lost_its_lock(db, day, monkeypatch):
    monkeypatch.setattr(locks, "HAS_PINS", False)
    assert db.ingest(day(1))[0].status == "loaded"
    with (
        pytest.raises(verifdb.VerifdbError, match=r"lock on .* was lost"),
        access.writing(access.Location(db.path)),
    ):
        db.path.read_bytes()


@pytest.mark.parametrize("has_reader", [False, True])
def test_a_writer_notices_that_its_file_was_replaced(has_reader, db, tmp_path):
    other = shutil.copy(db.path, tmp_path / "other.duckdb")
    with (
        duckdb.connect(db.path if has_reader else ":memory:", read_only=has_reader),
        pytest.raises(verifdb.VerifdbError, match="removed or replaced"),
        access.writing(access.Location(db.path)) as connection,
    ):
        connection.execute("create table mine as select 7")
        other.replace(db.path)


def test_nothing_is_loaded_through_a_connection_to_a_file_that_is_gone(db, day, tmp_path):
    other = shutil.copy(db.path, tmp_path / "other.duckdb")
    with duckdb.connect(db.path):
        other.replace(db.path)
        with pytest.raises(verifdb.VerifdbError, match="Close that connection"):
            db.ingest(day(1))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_keeps_no_lock_of_its_parent(db):
    with duckdb.connect(db.path) as mine:
        db.loads()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pool.apply(int)
            assert is_locked(db.path)
            mine.close()
            assert not is_locked(db.path)


def test_a_notebooks_settings_come_back_even_after_an_error(db):
    settings = "select name, value from duckdb_settings() order by name"
    with duckdb.connect(db.path) as mine:
        mine.execute("set threads = 3; set disabled_optimizers = 'top_n'")
        before = mine.execute(settings).fetchall()
        with pytest.raises(verifdb.VerifdbError), access.writing(access.Location(db.path)) as ours:
            ours.execute("set threads = 1; set disabled_optimizers = ''; set memory_limit = '1GB'")
            ours.execute("begin; select error('midway')")
        assert mine.execute(settings).fetchall() == before


def test_calls_that_overlap_leave_the_notebooks_settings_too(db):
    location = access.Location(db.path)
    with duckdb.connect(db.path) as mine, ExitStack() as first:
        mine.execute("set threads = 3")
        first.enter_context(access.reading(location)).execute("set threads = 1")
        with access.reading(location):
            first.close()
        assert mine.execute("select current_setting('threads')").fetchall() == [(3,)]


def test_a_killed_writers_lock_file_is_open_to_all_whatever_its_umask(db, tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    with (
        start("ingest", tmp_path / "pipe.csv", "--db", db.path, umask=0o077) as process,
        (tmp_path / "pipe.csv").open("w"),
    ):
        process.kill()
    assert (tmp_path / ".verif.duckdb.lock").stat().st_mode & 0o777 == 0o666
    assert not (tmp_path / "verif.duckdb.wal").exists()


@pytest.mark.skipif(not shutil.which("setpriv") and not os.getuid(), reason="root may read all")
def test_a_lock_file_that_cannot_be_opened_blocks_only_while_it_is_held(db, tmp_path, beside):
    def add_event():
        bound = [] if os.getuid() else ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
        arguments = ["event", "add", "a>1", "--db", db.path, "--wait", "0"]
        command = [*bound, sys.executable, "-m", "verifdb", *arguments]
        return subprocess.run(command, capture_output=True, text=True)

    path = tmp_path / ".verif.duckdb.lock"
    with path.open("w") as held:
        path.chmod(0o000)
        fcntl.flock(held, fcntl.LOCK_EX)
        assert f"verifdb writer (PID {os.getpid()})" in add_event().stderr
    assert add_event().returncode == 0
    assert beside() == ["verif.duckdb"]
