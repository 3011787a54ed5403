"""What is at the database's path, and what goes wrong with the machine."""

import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import duckdb
import pytest

import verifdb
from tests.access.clients import client, killed_after, start
from verifdb import access


def foreign_duckdb(path):
    with duckdb.connect(path) as connection:
        connection.execute("create table alembic_version as select 'abc' as version_num")


def sqlite(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("create table t (a)")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: path.write_text("a,b\n1,2\n"), "it is no DuckDB file"),
        (lambda path: path.touch(), "it is empty"),
        (sqlite, "it is no DuckDB file"),
        (foreign_duckdb, "without verifdb's tables"),
    ],
)
def test_a_file_of_another_kind_is_refused_untouched(make, message, tmp_path, day, beside):
    path = tmp_path / "other.db"
    make(path)
    before, database = path.read_bytes(), verifdb.open(path)
    for use in (database.loads, database.migrate, lambda: database.ingest(day(1))):
        with pytest.raises(verifdb.VerifdbError, match=f"not a verifdb database.*{message}"):
            use()
    assert (path.read_bytes(), beside()) == (before, ["other.db"])


@pytest.mark.parametrize(
    ("name", "message"),
    [("in", "is a folder"), ("no/x.db", "does not exist"), ("a?b.db", r"no '\?' in it")],
)
def test_a_path_that_cannot_hold_a_database(name, message, tmp_path, day, beside):
    with pytest.raises(verifdb.VerifdbError, match=message):
        verifdb.open(tmp_path / name).ingest(day(1))
    assert not beside()


@pytest.mark.parametrize(
    "name", ["main.duckdb", "events.db", "temp", "my db.v2.duckdb", ":memory:", "md:x", "it's.csv"]
)
def test_any_name_is_a_plain_file(name, empty_file, tmp_path, monkeypatch, day, beside):
    monkeypatch.chdir(tmp_path)
    database = verifdb.open(shutil.copy(empty_file, name))
    database.ingest(day(1))
    assert database.leaderboard("rain>=1").column("hits") == [1]
    assert beside() == [name]


def test_a_failed_first_load_leaves_nothing(tmp_path, write, day, beside):
    database = verifdb.open(tmp_path / "new.duckdb")
    with pytest.raises(verifdb.VerifdbError, match="There is no database"):
        database.loads()
    with pytest.raises(verifdb.LoadError):
        database.ingest(write("in/bad.csv", "what,is", "this,here"))
    assert not beside()


def test_the_log_of_a_deleted_database_does_not_spoil_a_new_one(db, day, beside):
    killed_after(db.path, "create table gone as select 1")
    db.path.unlink()
    db.ingest(day(1))
    assert (len(db.loads()), beside()) == (1, ["verif.duckdb"])


@pytest.mark.skipif(
    not shutil.which("setpriv") and not os.getuid(), reason="root may write anything"
)
def test_reading_needs_no_write_access_even_with_a_log_and_other_views(db, day, tmp_path):
    def run(*arguments):
        bound = [] if os.getuid() else ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
        command = [*bound, sys.executable, "-m", "verifdb", *arguments, "--db", db.path]
        return subprocess.run(command, capture_output=True, text=True)

    db.ingest(day(1))
    killed_after(db.path, "drop view pairs; update installed_sql set fingerprint = 'older'")
    tmp_path.chmod(0o555)
    assert run("sql", "select count(*) from pairs", "--format", "csv").stdout.split()[1:] == ["1"]
    assert "no permission to write in the folder" in run("undo", "1").stderr
    db.path.chmod(0o000)
    assert "not readable" in run("loads").stderr
    tmp_path.chmod(0o755)


@pytest.mark.parametrize("has_reader", [False, True])
def test_a_full_disk_loses_nothing(has_reader, db, day, tmp_path, run, beside):
    db.ingest(day(1))
    big = tmp_path / "in/big.parquet"
    duckdb.sql(f"""copy (
        select 'rain' as variable, 's' || range % 500 as site, random() as observed,
            date '2020-01-01' + (range // 500)::int as valid_time from range(50000)) to '{big}'""")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))

    with client(db.path if has_reader else shutil.copy(db.path, tmp_path / "in"), read_only=True):
        done = run("ingest", big, status=1, preexec_fn=limit)
    assert "The disk is full" in done.stderr
    assert len(db.sql("from observations")) == 1
    assert db.ingest(big)[0].new == 50_000
    assert beside() == ["verif.duckdb"]


def test_ctrl_c_in_a_query_is_an_interrupt(db):
    with start("sql", "-", "--db", db.path, "--format", "csv", stdin=subprocess.PIPE) as process:
        process.stdin.write("select range from range(100000000000)")
        process.stdin.close()
        assert process.stdout.readline()
        process.send_signal(signal.SIGINT)
        process.stdout.read()
        errors = process.stderr.read()
    assert (process.returncode, errors[:18]) == (130, "Error: Interrupted")


def test_an_interrupted_write_is_rolled_back(db, day, beside):
    db.ingest(day(1))
    with pytest.raises(KeyboardInterrupt), access.writing(access.Location(db.path)) as connection:
        connection.execute("begin; delete from observation_values")
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        connection.execute("select sum(hash(range)) from range(10000000000)")
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    assert (len(db.sql("from pairs")), beside()) == (1, ["verif.duckdb"])


def test_memory_is_bounded_and_work_spills(db, monkeypatch, tmp_path):
    settings = "select current_setting('memory_limit'), current_setting('threads')"
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    assert db.sql(settings).rows == [("1.1 GiB", 6)]
    monkeypatch.setenv("VERIFDB_MEMORY", "40MiB")
    assert db.sql(settings).rows == [("40.0 MiB", 1)]
    spilling = (
        "create temp table t as select random() from range(8000000); from duckdb_temporary_files()"
    )
    assert not any(os.path.exists(each) for each in db.sql(spilling).column("path") or ["."])  # noqa: PTH110
    with (
        pytest.raises(verifdb.VerifdbError, match=r"limit of 40MiB is too low.*--memory"),
        access.reading(access.Location(db.path)) as connection,
    ):
        connection.execute("select len(list(range)) from range(50000000)").fetchall()


def test_no_extension_is_fetched(db):
    assert db.sql("select current_setting('autoinstall_known_extensions')").rows == [(False,)]


def test_a_read_imports_nothing_of_writing(db):
    script = f"import sys, verifdb; verifdb.open({str(db.path)!r}).loads(); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    unwanted = {"sqlalchemy", "alembic", "tomllib", "verifdb.access.writers"}
    assert not unwanted & set(done.stdout.split())
