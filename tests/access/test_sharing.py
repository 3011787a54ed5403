"""Readers and writers at once: other processes, other threads and other connections."""

import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

import verifdb
from tests.access.clients import can_be_opened_for_writing, client, killed_after, start
from verifdb import access
from verifdb.observer import Observer

LOADS = "select count(*) from loads"


def test_a_load_goes_past_a_reader_who_keeps_its_snapshot(db, day, tmp_path, beside):
    link = tmp_path / "link.duckdb"
    link.symlink_to(db.path)
    db.path.chmod(0o640)
    inode = db.path.stat().st_ino
    db.ingest(day(1))
    assert db.path.stat().st_ino == inode, "with no reader, nothing is copied"
    with client(db.path, read_only=True) as reader:
        assert db.ingest(tmp_path / "in/1.csv")[0].status == "already loaded"
        assert db.path.stat().st_ino == inode, "a copy that did not change is not put in place"
        verifdb.open(link).ingest(day(2))
        assert reader.ask(LOADS) == "[(1,)]"
        assert len(db.loads()) == 2
    assert link.is_symlink()
    assert db.path.stat().st_mode & 0o777 == 0o640
    assert beside() == ["link.duckdb", "verif.duckdb"]


def test_a_reader_and_a_killed_writers_log(db, day, beside):
    killed_after(db.path, "create table mine as select 7")
    with client(db.path, read_only=True) as reader:
        db.ingest(day(1))
        assert reader.ask(f"select *, ({LOADS}) from mine") == "[(7, 0)]"
    assert db.sql(f"select *, ({LOADS}) from mine").rows == [(7, 1)]
    assert beside() == ["verif.duckdb"]


def test_nobody_can_write_the_old_file_while_its_copy_is_changed(db):
    with (
        client(db.path, read_only=True) as reader,
        pytest.raises(KeyboardInterrupt),
        access.writing(access.Location(db.path)) as connection,
    ):
        reader.kill()
        reader.wait()
        assert not db.loads().rows, "a reader in this process comes and goes"
        assert not can_be_opened_for_writing(db.path)
        connection.execute("create table committed as select 1; begin; drop table committed")
        raise KeyboardInterrupt
    assert db.sql("from committed").rows == [(1,)]


def test_a_client_that_writes_is_waited_for_and_named(db, day, run):
    inode = db.path.stat().st_ino
    with client(db.path, read_only=False) as writer:
        errors = run("ingest", day(1), "--wait", 0.5, status=1).stderr
        assert re.search(rf"Note: Waiting up to 0.5 s.*\nError: .*python.*PID {writer.pid}", errors)
        with pytest.raises(verifdb.VerifdbError, match=f"PID {writer.pid}"):
            verifdb.open(db.path, wait=0).loads()

        class Closing(Observer):
            def note(self, text):
                writer.ask("create table mine as select 7")
                writer.stdin.close()

        verifdb.Database(db.path, _observer=Closing()).ingest(day(1))
    assert db.sql(f"select *, ({LOADS}) from mine").rows == [(7, 1)]
    assert db.path.stat().st_ino == inode


def test_a_read_during_a_load_waits_and_says_so(db):
    with access.writing(access.Location(db.path)) as connection:
        reader = start("sql", "from mine", "--db", db.path, "--format", "csv")
        assert "a verifdb writer" in reader.stderr.readline()
        with pytest.raises(verifdb.VerifdbError, match="held by a verifdb writer"):
            verifdb.open(db.path, wait=0).add_events("a>1")
        connection.execute("create table mine as select 7 as n")
    assert reader.communicate()[0] == "n\n7\n"


def test_four_writers_and_four_readers_at_once(tmp_path, day, beside):
    """There is no database at first, so that the writers also race to make it."""
    path, shared = tmp_path / "verif.duckdb", day(9)
    writers = [start("ingest", day(number), shared, "--db", path) for number in (1, 2, 3, 4)]
    assert writers[0].stdout.readline()
    query = f"select ({LOADS}) as loads, count(*) as pairs from pairs"
    readers = [start("sql", query, "--db", path, "--format", "json") for _ in range(3)]
    with access.reading(access.Location(path)) as held:
        before = held.execute(query).fetchall()
        for process in writers + readers:
            output, errors = process.communicate()
            assert process.returncode == 0, errors
            if process in readers:
                (row,) = json.loads(output)
                assert row["loads"] == row["pairs"] >= 2
        assert held.execute(query).fetchall() == before
    assert verifdb.open(path).sql(query).rows == [(5, 5)]
    assert beside() == ["verif.duckdb"]


def test_threads_queue_as_processes_do(db, day):
    files, together = [day(number) for number in (1, 2, 3)], threading.Barrier(3)

    def work(file):
        together.wait()
        db.ingest(file)
        return len(db.sql("from pairs"))

    with ThreadPoolExecutor(3) as pool:
        assert max(pool.map(work, files)) == 3
    assert len(db.loads()) == 3


def test_a_notebooks_read_only_connection_keeps_its_snapshot_and_its_lock(db, day):
    with duckdb.connect(db.path, read_only=True) as mine:
        assert not db.loads().rows
        assert not can_be_opened_for_writing(db.path)
        db.ingest(day(1))
        db.ingest(day(2))
        assert (len(db.loads()), mine.execute(LOADS).fetchall()) == (2, [(0,)])


def test_a_notebooks_writing_connection_is_shared(db, day, tmp_path):
    with duckdb.connect(db.path) as mine:
        db.ingest(day(1))
        assert len(db.loads()) == 1
        assert mine.execute(LOADS).fetchall() == [(1,)]
        with pytest.raises(verifdb.VerifdbError, match="only reads"):
            db.sql("create table t as select 1")
        with pytest.raises(verifdb.VerifdbError, match="Close that connection"):
            db.backup(tmp_path / "copy.duckdb")
        assert not can_be_opened_for_writing(db.path)
    with (
        duckdb.connect(db.path, config={"threads": 1}),
        pytest.raises(verifdb.VerifdbError, match="Close that connection"),
    ):
        db.loads()
