import json

import duckdb
import pytest

import verifdb
from tests.fixtures.remake import rows_of
from verifdb.store import slices
from verifdb.store.session import Session
from verifdb.upkeep.check import CHECKS

FIRST = "rowid = (select min(rowid) from {})".format
DAMAGE = [
    ("views and macros", "drop view pairs"),
    ("views and macros", "create or replace macro ets(a, b, c, d) as 1"),
    ("unique keys", "insert into member_values from member_values limit 1"),
    ("unique keys", "insert into count_values from count_values where valid_time is null limit 1"),
    ("unique keys", "update sites set name = 'twin'"),
    ("references", "delete from models where name = 'local'"),
    ("references", "delete from words where name = 'near'"),
    ("references", "update loads set undone_at = loaded_at where id = 3"),
    ("load contents", f"delete from forecast_values where {FIRST('forecast_values')}"),
    ("load contents", "delete from site_label_values"),
    ("load contents", "update observation_values set value = 1000 where value = 7.5"),
    ("load contents", "update member_values set valid_time = '1999-01-01' where rowid = 0"),
    ("load contents", "drop table fss_values"),
    ("tallies", "update loads set new = new + 1 where id = 2"),
    ("tallies", "delete from load_contents where load_id = 2"),
    ("current values", "update observation_values set is_current = true"),
    ("current values", "update observation_values set is_current = not is_current"),
    ("current values", "update probability_values set is_current = false where rowid = 0"),
    ("conversions", "update forecast_values set converted = null"),
    ("conversions", "update variables set units = 'in' where name = 'precip'"),
    ("site groups", "update site_lanes set group_id = 0"),
    ("site groups", "delete from site_groups"),
    ("site groups", "update site_lanes set site_block = 1, lane = 1"),
    ("daily counts", f"update daily_counts set hits = hits + 1 where {FIRST('daily_counts')}"),
    ("daily counts", "update daily_counts set misses = 'nan' where day is null"),
    ("daily counts", "delete from daily_counts where day = '2025-01-03'"),
    ("daily counts", "update daily_counts set model_set = 0 where day = '2025-01-01'"),
    (
        "daily counts",
        "insert into daily_counts select * replace ('1990-01-01' as day) from daily_counts",
    ),
    (
        "daily counts",
        "insert into daily_counts select * replace (99 as event_id) from daily_counts",
    ),
    ("monthly counts", "delete from monthly_counts where month is null"),
    ("monthly counts", "update monthly_counts set hits = hits * 1.000001"),
    ("sums of amounts", "delete from daily_amounts"),
    ("lined-up values", "update installed_sql set is_plain = true"),
    ("lined-up values", "update lined_up_values set amount = 9 where state = 'usable'"),
    ("lined-up values", "delete from lined_up_values where state = 'nearest'"),
    ("lined-up values", "delete from lined_up_sides"),
    ("lined-up values", "delete from merged_sites"),
    ("lined-up values", "delete from derived_contents"),
    ("unpaired counts", "delete from unpaired_counts"),
]


def damage(database, *statements):
    with duckdb.connect(database.path) as connection:
        connection.execute(";".join(statements))


def failed(table):
    return {row["check"] for row in table if row["status"] == "failed"}


def test_each_check_finds_each_damage_of_its_kind(everything):
    checks = {each.name: each.faults for each in CHECKS}
    assert {name for name, _ in DAMAGE} == checks.keys()
    with duckdb.connect(everything.path) as connection:
        for name, statement in DAMAGE:
            connection.execute(f"begin; {statement}")
            try:
                assert next(checks[name](Session(connection)), None), statement
            except duckdb.CatalogException:
                assert "drop table" in statement
            connection.execute("rollback")


def test_repair_rebuilds_all_that_is_derived(everything):
    views = ("contingency", "scores_monthly", "pairs", "site_regions")
    before = [rows_of(everything, each) for each in views]
    derived = {each.name for each in CHECKS if "--repair" in each.remedy}
    damage(everything, *(sql for name, sql in DAMAGE if name in derived), "drop macro meets")
    repaired = everything.check(repair=True)
    assert {row["check"] for row in repaired if row["status"] == "repaired"} == derived
    assert not failed(repaired)
    assert [rows_of(everything, each) for each in views] == before


def test_repair_does_not_hide_a_lost_value(everything, run):
    damage(everything, f"delete from forecast_values where {FIRST('forecast_values')}")
    done = run("check", "--repair", "--format", "json", status=1)
    statuses = {row["check"]: row["status"] for row in json.loads(done.stdout)}
    assert (statuses["load contents"], statuses["daily counts"]) == ("failed", "repaired")
    assert "load 4 lacks 1 value" in done.stderr


def test_a_sound_database_passes_in_slices_and_is_not_written(everything, monkeypatch):
    monkeypatch.setattr(slices, "SLICE_VALUES", 45)
    before = everything.path.read_bytes()
    assert set(everything.check(repair=True).column("status")) == {"ok"}
    assert everything.path.read_bytes() == before
    damage(everything, "update daily_counts set hits = hits + 1 where day = '2025-01-01'")
    assert failed(everything.check()) == {"daily counts", "monthly counts"}


def test_repeats_and_dropped_duplicates_in_a_file_are_no_loss(db, write):
    rows = ["a,2025-01-01,1", "a,2025-01-01,1", "a,2025-01-01,9", "b,2025-01-01,"]
    db.ingest(write("a.csv", "site,date,obs", *rows), on_duplicate="first")
    assert not failed(db.check())


@pytest.mark.parametrize("cut", [False, True])
def test_a_file_damaged_on_disk_is_said_to_be(everything, cut):
    content = everything.path.read_bytes()
    kept = content[:20_000]
    everything.path.write_bytes(kept if cut else kept.ljust(len(content), b"\x55"))
    with pytest.raises(verifdb.VerifdbError, match=r"is damaged\. Restore a backup"):
        everything.check()
