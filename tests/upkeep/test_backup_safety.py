"""What a backup may replace, what it keeps aside, and what it refuses."""

import os
import shutil
import warnings

import duckdb
import pytest

import verifdb
from tests.access.clients import client, killed_after, killed_in_checkpoint
from tests.fixtures.formats import unpack
from verifdb import access
from verifdb.access.blocks import find_damage
from verifdb.upkeep import backup as backups

BLOCK = 262_144


def in_a_client(sql):
    def change(database, _):
        with duckdb.connect(database.path) as connection:
            connection.execute(sql)

    return change


CHANGES = {
    "load": lambda db, day: db.ingest(day(9)),
    "undo": lambda db, _: db.undo(2),
    "add an event": lambda db, _: db.add_events("rain>=5"),
    "remove an event": lambda db, _: db.remove_events("rain>=1"),
    "rename a model": lambda db, _: db.rename_model("gfs", "new"),
    "declare units": lambda db, _: db.set_variable("rain", units="mm"),
    "new table": in_a_client("create schema s; create table s.loads as select 1 as load_id"),
    "new view": in_a_client("create view my_view as from pairs"),
    "new macro": in_a_client("create macro my_macro(a) as a"),
    "edit a table": in_a_client("update mine set n = 2"),
    "drop a table": in_a_client("drop table mine"),
    "only in the log": lambda db, _: killed_after(db.path, "insert into mine values (1)"),
}


@pytest.fixture
def day(write):
    header = "model,variable,site,date,fcst,obs"
    return lambda n: write(f"in/{n}.csv", header, f"gfs,rain,s{n},2025-01-{n:02},1,1")


@pytest.fixture
def live(db, day):
    db.ingest(day(1), day(2))
    db.add_events("rain>=1")
    in_a_client("create table mine as select 1 as n")(db, day)
    return db


@pytest.fixture
def copy(live, tmp_path):
    live.backup(tmp_path / "copy.duckdb")
    return verifdb.open(tmp_path / "copy.duckdb")


def back_up(source, target):
    """Gives the file that was kept aside, which the one warning names, or None."""
    before = set(target.path.parent.glob("*.backup"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        source.backup(target.path)
    kept = set(target.path.parent.glob("*.backup")) - before
    assert len(caught) == len(kept) <= 1
    assert all(each.name in str(caught[0].message) for each in kept)
    assert not list(target.path.parent.glob(f"{target.path.name}.wal*"))
    return next(iter(kept), None)


def content(path):
    wal = path.with_name(f"{path.name}.wal")
    return path.read_bytes(), wal.exists() and wal.read_bytes()


def overwrite(path, offset, text=b"rot!"):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(text)


@pytest.mark.parametrize("change", CHANGES)
def test_a_restore_keeps_a_later_state_and_a_nightly_backup_keeps_nothing(change, live, copy, day):
    CHANGES[change](live, day)
    later = content(live.path)
    nightly = verifdb.open(shutil.copy2(copy.path, copy.path.with_name("nightly.duckdb")))
    assert not back_up(live, nightly)
    assert not back_up(live, nightly), "the same state again"
    assert content(back_up(copy, live)) == later
    assert live.path.read_bytes() == copy.path.read_bytes()


@pytest.mark.parametrize("change", ["load", "undo", "add an event", "new view", "edit a table"])
def test_a_state_that_went_its_own_way_is_kept(change, live, copy, day):
    CHANGES[change](copy, day)
    live.ingest(day(3))
    live.ingest(day(4))
    diverged = content(copy.path)
    assert content(back_up(live, copy)) == diverged
    assert len(copy.loads()) == 4


def test_nothing_that_was_kept_is_ever_replaced(live, copy, day):
    kept = []
    for number in (3, 4):
        live.ingest(day(number))
        kept.append(back_up(copy, live))
    assert [verifdb.open(each).loads().column("file")[-1][-5:] for each in kept] == [
        "3.csv",
        "4.csv",
    ]


@pytest.mark.parametrize("is_opened", [False, True])
def test_the_first_formats_backups_are_known_across_the_upgrade(is_opened, tmp_path, day):
    live, copy = (unpack("0001", tmp_path / name) for name in ("live.duckdb", "copy.duckdb"))
    old = unpack("0001", tmp_path / "old.duckdb")
    if is_opened:
        assert copy.migrate() and old.migrate()
    live.add_events("precip>=77")
    assert not back_up(live, copy)
    live.ingest(day(1))
    assert not back_up(live, copy)
    assert "precip>=77" in verifdb.open(back_up(old, live)).events().column("event")


def test_an_upgraded_backup_does_not_pass_for_later_than_the_database(tmp_path):
    live, copy = (unpack("0001", tmp_path / name) for name in ("live.duckdb", "copy.duckdb"))
    in_a_client("insert into my_notes values ('late')")(live, None)
    copy.migrate()
    assert back_up(copy, live)


def test_an_upgrade_keeps_what_an_earlier_upgrade_kept(tmp_path):
    for _ in range(2):
        unpack("0001", tmp_path / "new").path.replace(tmp_path / "a.duckdb")
        verifdb.open(tmp_path / "a.duckdb").migrate()
    assert len(list(tmp_path.glob("a.duckdb.format-0001*.backup"))) == 2


@pytest.mark.parametrize("has_loads", [False, True])
def test_a_database_made_anew_is_another(has_loads, real_creation, tmp_path, day):
    live, path = verifdb.open(tmp_path / "live.duckdb"), tmp_path / "copy.duckdb"

    def make():
        live.path.unlink(missing_ok=True)
        live.ingest(day(1)) if has_loads else live.add_events("rain>=1")

    make()
    live.backup(path)
    before = content(path)
    make()
    with pytest.raises(verifdb.VerifdbError, match="is another database"):
        live.backup(path)
    assert content(path) == before


def test_two_copies_of_an_empty_database_part_at_their_first_load(db, tmp_path, day):
    other = verifdb.open(shutil.copy(db.path, tmp_path / "other.duckdb"))
    db.ingest(day(1))
    other.ingest(day(2))
    with pytest.raises(verifdb.VerifdbError, match="is another database"):
        db.backup(other.path)


def test_exactly_the_blocks_in_use_count_as_damage(tmp_path):
    """With many small blocks, so that the list of free ones takes several pieces."""
    path = tmp_path / "blocks.duckdb"
    with duckdb.connect() as connection:
        connection.execute(f"""
            attach '{path}' as a (block_size 16384); use a;
            create table gone as select random() as x from range(100000); checkpoint;
            create table kept (n int primary key); insert into kept from range(3000); checkpoint;
            drop table gone; checkpoint""")
        sizes = "select total_blocks, used_blocks from pragma_database_size() where used_blocks > 0"
        ((total, used),) = connection.execute(sizes).fetchall()
    whole, found = path.read_bytes(), 0
    assert total - used > 32 and not find_damage(path)
    for block in range(total):
        overwrite(path, 12_288 + block * 16_384 + 9_000)
        found += bool(find_damage(path))
        path.write_bytes(whole)
    assert found == used


def rot_values(path):
    with duckdb.connect(path, read_only=True) as connection:
        query = "select max(block_id) from pragma_storage_info('forecast_values')"
        ((block,),) = connection.execute(query).fetchall()
    overwrite(path, 12_288 + block * BLOCK + 100_000)


DAMAGES = {
    "values": rot_values,
    "identifier": lambda path: overwrite(path, 130),
    "start": lambda path: overwrite(path, 0, bytes(20_000)),
    "checkpoint": lambda path: overwrite(path, 4_200),
    "cut short": lambda path: os.truncate(path, 100_000),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_damage_never_reaches_a_backup_and_a_restore_mends_it(damage, everything, tmp_path):
    copy = verifdb.open(tmp_path / "copy.duckdb")
    everything.backup(copy.path)
    good = content(copy.path)
    DAMAGES[damage](everything.path)
    damaged = content(everything.path)
    with pytest.raises(verifdb.VerifdbError, match=r"is damaged|not a verifdb database"):
        everything.backup(copy.path)
    assert content(copy.path) == good
    kept = back_up(copy, everything)
    assert ".damaged-" in kept.name
    assert (content(kept), content(everything.path)) == (damaged, good)


def test_a_copy_that_does_not_read_back_replaces_nothing(live, copy, monkeypatch):
    write_copy, good = backups.write_copy, content(copy.path)

    def onto_a_bad_disk(location, target):
        write_copy(location, target)
        rot_values(target)

    monkeypatch.setattr(backups, "write_copy", onto_a_bad_disk)
    with pytest.raises(verifdb.VerifdbError, match="did not read back"):
        live.backup(copy.path)
    assert content(copy.path) == good


def test_every_copy_holds_a_commit_made_during_a_checkpoint(live, copy, day, tmp_path):
    late = killed_in_checkpoint(live.path)
    assert (tmp_path / "verif.duckdb.wal.checkpoint").exists()
    new = verifdb.open(tmp_path / "new.duckdb")
    live.backup(new.path)
    assert len(new.sql("from late")) == late
    with access.dry_run(access.Location(live.path)) as connection:
        assert len(connection.execute("from late").fetchall()) == late
    aside = verifdb.open(back_up(copy, live))
    with client(aside.path, read_only=True):
        aside.ingest(day(3))
    assert len(aside.sql("from late")) == late


@pytest.mark.parametrize("suffix", [".wal", ".wal.checkpoint"])
def test_nothing_is_written_where_a_database_keeps_its_log(suffix, db, run):
    path = f"verif.duckdb{suffix}"
    for command in (["backup", path], ["sql", "select 1", "--format", "csv", "-o", path]):
        assert "keeps its log" in run(*command, status=1).stderr
