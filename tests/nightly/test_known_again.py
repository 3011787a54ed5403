"""Neither a correction nor an undoing is lost, whatever else happens to the first file."""

import gzip
import shutil

import pytest

import verifdb
from tests.nightly.project import Project, gauges, lines

RAIN = "files = 'g/*.csv*'\nset.variable = 'rain'"
FIRST = gauges(("A", 1, 1), ("A", 2, 1), ("B", 1, 99))
MORE = lines(("A", 3, 3))


def cut_short(project, length):
    project.put("g/log.csv", FIRST[:length])
    project.sync()
    project.put("g/log.csv", FIRST + MORE)


def rotate(project):
    project.append("g/log.csv", MORE).rename(project.folder / "g/log-1.csv")
    project.put("g/log.csv", gauges())


def compress(project):
    log = project.append("g/log.csv", MORE)
    project.sync()
    log.with_suffix(".csv.gz").write_bytes(gzip.compress(log.read_bytes()))
    log.unlink()


def rename_folder(project):
    project.append("g/log.csv", MORE)
    (project.folder / "g").rename(project.folder / "h")
    project.configure(RAIN.replace("g/", "h/"))


FATES = {
    "caught in half a number": lambda project: cut_short(project, -2),
    "caught between lines": lambda project: cut_short(project, FIRST.index("B,")),
    "rotated": rotate,
    "compressed": compress,
    "in a renamed folder": rename_folder,
}


@pytest.mark.parametrize("fate", FATES)
@pytest.mark.parametrize("mended_by", ["correction", "undo"])
def test_a_wrong_value_stays_mended(project, fate, mended_by):
    project.configure(f"{RAIN}\nreplace = true" if "caught" in fate else RAIN)
    project.put("g/log.csv", FIRST)
    project.sync()
    if mended_by == "undo":
        project.db.undo(1)
    else:
        project.put("g/fix.csv", gauges(("B", 1, 9.9)))
        project.sync()
    FATES[fate](project)
    project.sync()
    rest = [] if mended_by == "undo" else [("A", 1, 1), ("A", 2, 1), ("B", 1, 9.9)]
    assert project.observed() == sorted([("A", 3, 3), *rest])


def test_undone_bytes_stay_out_under_any_options_and_the_rest_follows_them(project):
    project.put("g/log.csv", FIRST)
    project.sync()
    project.append("g/log.csv", MORE)
    project.sync()
    project.db.undo(2)
    for variable in ("snow", "hail"):
        project.configure(RAIN.replace("rain", variable).replace("csv*", "csv"))
        project.sync()
        assert project.observed() == [("A", 1, 1), ("A", 2, 1), ("B", 1, 99)]
        assert project.db.variables().column("variable") == [variable]
    project.sync(again=True)
    project.configure(RAIN.replace("csv*", "csv"))
    project.sync()
    assert len(project.observed()) == 4


def test_an_undone_value_comes_back_once_it_has_been_changed_and_changed_back(project):
    for value in (8, 9, 8):
        project.put("g/a.csv", gauges(("A", 1, value)))
        project.sync()
        if len(project.db.loads()) == 1:
            project.db.undo(1)
    assert project.observed() == [("A", 1, 8)]


def test_a_renamed_or_removed_model_stays_so(project):
    def source(more=""):
        project.configure(f"files = 'f/*.csv'\nset.variable = 'rain'\n{more}")
        project.sync()
        return project.db.sql("select model, count(*) from forecasts group by 1 order by 1").rows

    header = "model,site,valid_time,forecast\n"
    rows = "gsf,A,2025-01-01,1\nbad,A,2025-01-01,2\n"
    project.put("f/a.csv", header + rows)
    source()
    project.db.rename_model("gsf", "gfs")
    project.db.remove_model("bad")
    project.append("f/a.csv", "gfs,A,2025-01-02,1\n")
    assert source() == source("set.lead_hours = 24") == [("gfs", 2)]
    project.put("f/a.csv", f"{header}gfs,A,2025-01-03,1\nbad,A,2025-01-01,2\n")
    assert source("set.lead_hours = 24") == [("gfs", 3)]


def test_undo_knows_a_file_by_its_new_name(project):
    project.put("g/a.csv", FIRST)
    project.sync()
    (project.folder / "g/a.csv").rename(project.folder / "g/b.csv")
    project.append("g/b.csv", MORE)
    project.sync()
    (project.folder / "g/b.csv").rename(project.folder / "g/c.csv")
    project.sync()
    assert project.db.undo(project.folder / "g/c.csv") == [1, 2]
    assert project.observed() == []


def test_what_a_copy_still_has_is_not_withdrawn(project):
    project.configure(f"{RAIN}\nreplace = true")
    for name in "ab":
        project.put(f"g/{name}.csv", FIRST)
    project.sync()
    project.put("g/a.csv", gauges(("A", 1, 1), ("A", 2, 2)))
    project.sync()
    assert project.observed() == [("A", 1, 1), ("A", 2, 2), ("B", 1, 99)]


def test_an_older_value_that_other_options_lay_bare_is_warned_of(project):
    for value in (55, -8.5):
        project.put("g/a.csv", gauges(("A", 1, value), ("A", 2, 1)))
        project.sync()
    project.configure("files = 'g/*.csv'\nset.variable = 'rain'\nmissing = [-8.5]")
    project.sync()
    assert "no longer has 1 value that load 1 gave" in project.warnings[0]


def test_projects_that_share_a_database_are_told_apart_after_a_move(tmp_path):
    (tmp_path / "old").mkdir()
    for site in "AB":
        each = Project(tmp_path / "old" / site)
        each.configure(f"{RAIN}\nreplace = true", top=f"database = '{tmp_path}/v.duckdb'")
        each.put("g/a.csv", gauges((site, 1, 1)))
        each.sync()
    shutil.move(tmp_path / "old", tmp_path / "new")
    for site in "BA":
        assert Project(tmp_path / "new" / site).sync() == {}


def test_ingest_knows_a_file_through_a_linked_folder_and_says_what_replace_cannot_do(project):
    def ingest(source, **options):
        project.db.ingest(source, set={"variable": "rain"}, **options)

    ingest([project.put("g/log.csv", FIRST), project.put("g/fix.csv", gauges(("B", 1, 9.9)))])
    (project.folder / "link").symlink_to("g")
    project.append("g/log.csv", MORE)
    ingest(project.folder / "link/log.csv")
    assert project.observed()[-1] == ("B", 1, 9.9)
    assert project.db.loads().column("replaced_by") == [3, None, None]
    frame = pytest.importorskip("pandas").read_csv(project.folder / "g/fix.csv")
    with pytest.warns(match="withdraws nothing here"):
        ingest(frame, replace=True)


def test_a_backup_is_restored_onto_a_file_with_no_bytes(project):
    project.put("g/a.csv", FIRST)
    project.sync()
    project.db.backup(project.folder / "copy.duckdb")
    project.db.path.write_bytes(b"")
    verifdb.open(project.folder / "copy.duckdb").backup(project.db.path)
    assert len(project.observed()) == 3
