import pytest

import verifdb
from tests.access.clients import killed_after
from tests.fixtures.remake import VIEWS, rows_of

# The scores follow from the counts, and the record of loads is not kept.
KEPT = [each for each in VIEWS if not each.startswith(("scores", "pairs", "rejected", "loads"))]


def views(database, names=KEPT):
    return {name: rows_of(database, name, "columns(lambda c: c != 'load_id')") for name in names}


def test_a_copy_holds_the_commits_that_are_still_in_the_log(everything, tmp_path, run):
    killed_after(everything.path, "insert into my_notes values ('late')")
    everything.path.chmod(0o640)
    everything.backup(tmp_path / "copy.duckdb")
    # Again, over the first.
    assert run("backup", "copy.duckdb").stdout == "Wrote copy.duckdb\n"
    copy = verifdb.open(tmp_path / "copy.duckdb")
    assert "late" in copy.sql("from my_notes").column("note")
    assert copy.path.stat().st_mode & 0o777 == 0o640
    assert {each.name for each in tmp_path.iterdir()} == {
        "copy.duckdb",
        "verif.duckdb",
        "verif.duckdb.wal",
    }


def test_a_backup_replaces_nothing_but_a_backup(everything, write, tmp_path):
    (tmp_path / "link.duckdb").symlink_to(everything.path)
    notes = write("full/notes.txt", "mine")
    for path, parquet, message in [
        (tmp_path / "link.duckdb", False, "the database itself"),
        (notes, False, "replaces only an earlier backup"),
        (notes.parent, False, "add --parquet"),
        (notes.parent, True, "a new or an empty folder"),
        (tmp_path / "no/copy.duckdb", False, "does not exist"),
    ]:
        with pytest.raises(verifdb.VerifdbError, match=message):
            everything.backup(path, parquet=parquet)
    assert notes.read_text() == "mine\n"


def test_parquet_files_load_again_to_the_same_views(everything, write, tmp_path):
    # Observations in two units need their declaration, and these words and labels their columns.
    everything.ingest(
        write("a.csv", "variable,units,site,date,obs", "temp,degF,Oslo,2025-01-01,31"),
        write(
            "b.csv",
            "variable,site,date,observed_word",
            "sky,Oslo,2025-01-01,na",
            "sky,x,2025-01-01,7",
        ),
        write("c.csv", "site,region", "lonely,all"),
    )
    everything.ingest(write("d.csv", "site,model", "Oslo,vaisala"), map={"model": ""})
    everything.add_events("TMP<243 [forecast ==FBIAS1]")
    everything.rename_model("local", 'it\'s "=local"')
    everything.backup(tmp_path / "it's [1]", parquet=True)
    verifdb.sync(tmp_path / "it's [1]/verifdb.toml")
    restored = verifdb.open(tmp_path / "it's [1]/verif.duckdb")
    assert views(restored) == views(everything)
    for listed in ("variables", "regions"):
        assert getattr(restored, listed)().rows == getattr(everything, listed)().rows
    assert restored.events().column("event") == everything.events().column("event")
    ready_made = ["(select cells from category_values)", "(select observed_no from binned_values)"]
    assert views(restored, ready_made) == views(everything, ready_made)
