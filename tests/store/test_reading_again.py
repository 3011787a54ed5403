"""`ingest` of a file that was loaded before. tests/nightly has the same under `sync`."""

import shutil

import duckdb
import pytest

import verifdb
from tests.fixtures.remake import READY_MADE, VIEWS, rows_of, tables
from tests.rows import OBSERVATIONS


def observed(db):
    return db.sql("from observations order by valid_time, site").column("observed")


def test_the_advice_about_values_that_have_gone_withdraws_them(db, write, run):
    run("ingest", write("a.csv", OBSERVATIONS, "rain,A,2025-01-01,8", "rain,B,2025-01-01,250"))
    done = run("ingest", "--quiet", write("a.csv", OBSERVATIONS, "rain,A,2025-01-01,8"))
    assert "load it with --replace" in done.stderr and observed(db) == [8, 250]
    assert "Withdrew 1 value" in run("ingest", "a.csv", "--replace").stderr
    assert observed(db) == [8] and db.sql("select name from sites").rows == [("A",)]
    assert "already loaded" in run("ingest", "a.csv", "--replace").stdout
    assert run("undo", "2", "3").stdout == "Undid load 2\nUndid load 3\n"
    assert observed(db) == [8, 250]
    assert "no load 9" in run("undo", "1", "9", status=1).stderr and observed(db) == [8, 250]
    run("undo", "a.csv")
    assert observed(db) == []
    assert "already undone" in run("undo", "a.csv", status=1).stderr
    assert "No load is of the file 'b.csv'" in run("undo", "b.csv", status=1).stderr


def test_undoing_an_earlier_version_leaves_what_the_later_one_repeats(db, write):
    db.ingest(write("a.csv", OBSERVATIONS, "rain,B,2025-01-01,250", "rain,A,2025-01-01,8"))
    with pytest.warns(match="no longer has 1 value"):
        db.ingest(write("a.csv", OBSERVATIONS, "rain,A,2025-01-01,8"))
    db.undo(1)
    assert observed(db) == [8]


def test_a_frame_whose_values_were_replaced_is_warned_of_and_loads_again(db):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"site": ["A"], "valid_time": ["2025-01-01"], "observed": [3.0]})
    db.ingest(each for each in (frame, frame.assign(observed=30.0)))
    with pytest.warns(match=r"load 2 replaced 1 of its values since.*--again"):
        assert db.ingest(frame)[0].status == "already loaded"
    assert (db.ingest(frame, again=True)[0].changed, observed(db)) == (1, [3])


def test_a_later_load_that_only_repeats_a_value_is_not_warned_of(db, write, recwarn):
    first = write("a.csv", OBSERVATIONS, "rain,A,2025-01-01,8")
    db.ingest(first, write("b.csv", OBSERVATIONS, "rain,A,2025-01-01,8", "rain,B,2025-01-01,1"))
    assert db.ingest(first)[0].status == "already loaded" and not recwarn


def test_other_options_add_and_an_undone_file_comes_back_whole(db, write):
    path = write("a.csv", "site,date,observed", "A,2025-01-01,8")
    for variable in ("rain", "snow"):
        db.ingest(path, set={"variable": variable})
    assert observed(db) == [8, 8]
    db.undo(path)
    write("a.csv", "site,date,observed", "A,2025-01-01,8", "A,2025-01-02,1")
    assert db.ingest(path, set={"variable": "rain"})[0].new == 2


def test_a_file_is_known_after_the_folder_has_moved(tmp_path, write):
    path = write("old/in/a.csv", OBSERVATIONS, "rain,A,2025-01-01,8")
    verifdb.open(tmp_path / "old/v.duckdb").ingest(
        path, write("old/fix.csv", OBSERVATIONS, "rain,A,2025-01-01,0.8")
    )
    shutil.move(tmp_path / "old", tmp_path / "new")
    db = verifdb.open(tmp_path / "new/v.duckdb")
    db.ingest(write("new/in/a.csv", OBSERVATIONS, "rain,A,2025-01-01,8", "rain,A,2025-01-02,1"))
    assert observed(db) == [0.8, 1]


def test_rejected_rows_of_a_replaced_reading_are_not_listed(db, write):
    rows = [OBSERVATIONS, "rain,A,2025-01-01,8", "rain,A,2025-01-02,1.2.3"]
    db.ingest(write("a.csv", *rows), skip_bad=True)
    db.ingest(write("a.csv", *rows, "rain,A,2025-01-03,1"), skip_bad=True)
    assert db.sql("from rejected").column("load_id") == [2]
    db.undo(2)
    assert db.sql("from rejected").column("load_id") == [1]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_kind_of_value_comes_back_when_its_replacement_is_undone(db, write, tmp_path):
    files = [write(f"{name}.csv", *lines) for name, lines in tables().items()]
    for name, columns in READY_MADE.items():
        files.append(tmp_path / f"{name}.parquet")
        duckdb.sql(f"copy (select {columns}) to '{files[-1]}'")
    db.ingest(files, allow=[-999])

    def contents():
        views = (each for each in VIEWS if each != "loads")
        return [rows_of(db, each) for each in (*views, "category_scores")], db.variables().rows

    before = contents()
    again = db.ingest(files, allow=[-999], again=True)
    assert sum(each.new + each.changed for each in again) == 0
    db.undo(each.id for each in again)
    assert contents() == before
    assert set(db.check().column("status")) == {"ok"}


def test_too_little_memory_to_read_a_file_gets_the_remedy(db, write, monkeypatch):
    def exhausted(*_):
        raise duckdb.OutOfMemoryException("Out of Memory Error")

    monkeypatch.setattr("verifdb.staging.Workspace.new_table", exhausted)
    with pytest.raises(verifdb.LoadError, match=r"limit of 50MB is too low.*--memory"):
        verifdb.open(db.path, memory="50MB").ingest(
            write("a.csv", OBSERVATIONS, "r,A,2025-01-01,1")
        )
