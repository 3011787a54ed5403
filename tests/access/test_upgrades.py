"""Upgrades, tried with a throwaway next release."""

import os

import duckdb
import pytest

import verifdb
from benchmarks.releases import NEXT_REVISION, next_release
from tests.access.clients import client, killed_after
from verifdb.schema import REVISION

MINE = """
    create table notes as select 'kept' as note;
    create macro shout(text) as upper(text);
    create view board as select shout(note) as note, (select count(*) from pairs) as n from notes"""
BACKUP = f"verif.duckdb.format-{REVISION}.backup"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return {"env": os.environ | {"PYTHONPATH": str(next_release(tmp_path_factory.mktemp("next")))}}


def change(database, sql):
    with duckdb.connect(database.path) as connection:
        connection.execute(sql)


def test_an_older_file_is_backed_up_and_upgraded_past_a_reader(db, day, run, release, beside):
    db.ingest(day(1))
    killed_after(db.path, " ".join(MINE.split()))
    with client(db.path, read_only=True) as reader:
        done = run("sql", "from board, next_view, next_table", "--format", "csv", **release)
        assert reader.ask("from alembic_version") == f"[('{REVISION}',)]"
    assert done.stdout.split()[1] == "KEPT,1,gfs,1"
    assert f"from format {REVISION} to {NEXT_REVISION}" in done.stderr
    assert beside() == ["verif.duckdb", BACKUP]
    assert verifdb.open(db.path.with_name(BACKUP)).sql("from board").rows == [("KEPT", 1)]

    before = db.path.read_bytes()
    for use in (db.loads, db.migrate, lambda: db.ingest(day(2))):
        with pytest.raises(verifdb.VerifdbError, match="newer release"):
            use()
    assert db.path.read_bytes() == before


def test_a_migration_that_fails_leaves_the_file_as_it_was(db, day, run, release):
    change(db, "create table next_table as select 'mine'")
    before = db.path.read_bytes()
    errors = run("ingest", day(1), status=1, **release).stderr
    assert "next_table" in errors and "rename or drop it" in errors
    assert db.path.read_bytes() == before


def test_a_dry_run_upgrades_only_its_copy(db, day, run, release, beside):
    before = db.path.read_bytes()
    assert "would load" in run("ingest", day(1), "--dry-run", **release).stdout
    assert (db.path.read_bytes(), beside()) == (before, ["verif.duckdb"])


def test_newer_views_are_left_alone(db):
    change(db, "update installed_sql set version = version + 1")
    with pytest.raises(verifdb.VerifdbError, match="newer release"):
        db.migrate()


def test_changed_views_reach_an_old_file_and_the_users_survive(db, day, beside):
    db.ingest(day(1))
    change(
        db,
        f"""{MINE}; create view retired as select 1; create or replace macro pod(a, b, c, d) as 7;
        update installed_sql set fingerprint = 'older', objects = objects || ['view:retired']""",
    )
    assert db.sql("select pod(1, 1, 0, 0), * from board").rows == [(0.5, "KEPT", 1)]
    assert not db.sql("from duckdb_views() where view_name = 'retired'").rows
    assert not db.migrate()
    assert beside() == ["verif.duckdb"]


@pytest.mark.parametrize(
    "mine",
    [
        "drop view rejected; create view Rejected as select 'mine'",
        "drop view rejected; create table rejected as select 'mine'",
    ],
)
def test_a_name_that_the_user_has_is_never_taken(mine, db, day):
    db.ingest(day(1))
    older = "fingerprint = 'older', objects = list_filter(objects, lambda o: o != 'view:rejected')"
    change(db, f"{mine}; update installed_sql set {older}")
    with pytest.raises(
        verifdb.VerifdbError, match="a table, view or macro of yours has: 'rejected'"
    ):
        db.ingest(day(2))
    assert db.leaderboard("rain>=1").column("n") == [1]
    with duckdb.connect(db.path) as connection:
        assert connection.execute("from rejected").fetchall() == [("mine",)]


@pytest.mark.parametrize(
    ("kind", "name", "body"),
    [("view", "rejected", "as select 1"), ("table", "rejected", "as select 1"),
     ("macro", "amount_mae", "(a) as a")],
)  # fmt: skip
def test_the_advice_on_a_taken_name_works(kind, name, body, db, day):
    db.ingest(day(1))
    ours = "macro" if kind == "macro" else "view"
    change(
        db,
        f"""drop {ours} {name}; create {kind} {name} {body}; update installed_sql
        set fingerprint = 'older',
        objects = list_filter(objects, lambda o: o not like '%:{name}')""",
    )
    with pytest.raises(verifdb.VerifdbError, match="as in: ") as refusal:
        db.ingest(day(2))
    change(db, str(refusal.value).partition("as in: ")[2].replace("(...) as ...", body))
    db.ingest(day(2))
    assert db.leaderboard("rain>=1").column("n") == [2]
