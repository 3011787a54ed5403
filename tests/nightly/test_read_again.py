"""A file that has grown, was rewritten, or is read under other options."""

import shlex

import pytest

import verifdb
from tests.nightly.project import gauges, lines

RAIN = "files = 'g/*.csv'\nset.variable = 'rain'"
RUNS = "site,date,forecast"


def runs(lead=24, model="gfs", more=""):
    constants = f"variable = 'rain', model = '{model}', lead_hours = {lead}"
    return f"files = 'f/*.csv'\nset = {{ {constants} }}\n{more}"


def forecasts(project):
    query = "select model, site, day(valid_time), lead_hours, forecast from forecasts order by all"
    return project.db.sql(query).rows


def test_a_line_that_was_cut_short_leaves_no_trace(project):
    project.put("g/early.csv", "site,observed,date\nOslo,0,2025-01-02\n")
    project.put("g/late.csv", "site,observed,date\nBergen,1,2025-01-25\nOslo,44,2025-01-2")
    project.sync()
    project.append("g/late.csv", "5\n")
    project.sync()
    assert project.observed() == [("Bergen", 25, 1), ("Oslo", 2, 0), ("Oslo", 25, 44)]
    assert project.warnings == []
    assert project.db.loads().column("replaced_by") == [None, 3, None]
    project.db.undo(3)
    assert project.observed() == [("Bergen", 25, 1), ("Oslo", 2, 44)]
    assert project.db.loads().column("status") == ["loaded", "loaded", "undone"]


def test_appends_cost_space_in_proportion_to_the_rows(project):
    project.put("g/log.csv", gauges())
    for day in range(1, 13):
        project.append("g/log.csv", lines(("a", day, day), ("b", day, 0)))
        project.sync()
    assert [(each.new, each.unchanged) for each in project.loads] == [(2, 22)]
    stored = "select (select count(*) from observation_values), count(*) from set_aside_values"
    assert project.db.sql(stored).rows == [(24, 0)]
    with pytest.warns(match="Load 11 had been replaced by load 12"):
        project.db.undo(11)
    assert len(project.observed()) == 24
    project.db.undo(12)
    assert len(project.observed()) == 20 and project.is_sound()
    assert project.db.undo(project.folder / "g/log.csv") == [*range(1, 11)]
    assert project.observed() == []


CHANGES = {
    "grown": lambda project: project.append("g/a.csv", lines(("Oslo", 2, 3))),
    "rewritten": lambda project: project.put("g/a.csv", gauges(("Oslo", 2, 3), ("Oslo", 1, 8))),
    "grown, with options": lambda project: (
        project.append("g/a.csv", lines(("Oslo", 2, 3))),
        project.configure(f"{RAIN}\nset.units = 'mm'\norder = 'name'"),
    ),
}


@pytest.mark.parametrize("moves", [None, "moved", "copied"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_value_that_did_not_change_overrides_no_correction(project, tmp_path, change, moves):
    project.put("g/a.csv", gauges(("Oslo", 1, 8)))
    project.put("g/0_corrected.csv", gauges(("Oslo", 1, 0.8)))
    project.sync()
    if moves:
        project.move(tmp_path / "elsewhere", leave_copy=moves == "copied")
        assert project.sync() == {}
    CHANGES[change](project)
    project.sync()
    assert (project.observed(), project.warnings) == ([("Oslo", 1, 0.8), ("Oslo", 2, 3)], [])
    project.db.undo(project.folder / "g/0_corrected.csv")
    assert project.observed() == [("Oslo", 1, 8), ("Oslo", 2, 3)]


@pytest.mark.parametrize("change", CHANGES)
def test_a_value_that_did_not_change_revives_no_undone_load(project, change):
    project.put("g/a.csv", gauges(("Oslo", 1, 8)))
    project.sync()
    project.db.undo(1)
    CHANGES[change](project)
    project.sync()
    assert project.observed() == [("Oslo", 2, 3)]
    (load,) = project.loads
    assert (load.new, load.skipped) == (1, 1)
    assert "since load 1 was undone" in "".join(load.notes + load.warnings)
    project.append("g/a.csv", lines(("Oslo", 3, 1)))
    project.sync()
    assert (project.observed(), project.warnings) == ([("Oslo", 2, 3), ("Oslo", 3, 1)], [])
    project.sync(again=project.folder / "g/a.csv")
    assert project.observed() == [("Oslo", 1, 8), ("Oslo", 2, 3), ("Oslo", 3, 1)]


def test_a_rewrite_that_is_caught_halfway_overrides_no_correction(project):
    project.put("g/a.csv", gauges(("Oslo", 1, 1), ("Oslo", 2, 8)))
    project.put("g/fix.csv", gauges(("Oslo", 2, 0.8)))
    project.sync()
    project.put("g/a.csv", gauges(("Bodo", 1, 5)))
    project.sync()
    project.append("g/a.csv", lines(("Oslo", 1, 1), ("Oslo", 2, 8)))
    project.sync()
    assert project.observed() == [("Bodo", 1, 5), ("Oslo", 1, 1), ("Oslo", 2, 0.8)]
    project.db.undo(1, 2, 4)
    assert project.observed() == [("Bodo", 1, 5)]


def test_other_options_replace_the_reading_and_can_be_changed_back(project):
    project.put("f/a.csv", f"{RUNS}\nOslo,2025-01-31,5\nBodo,2025-01-31,88.8\n")
    both = [("gfs", "Bodo", 31, 24, 88.8), ("gfs", "Oslo", 31, 24, 5)]
    for source, expected in (
        (runs(), both),
        (runs(more="missing = [88.8]"), both[1:]),
        (runs(48, "icon", "missing = [88.8]"), [("icon", "Oslo", 31, 48, 5)]),
        (runs(), both),
    ):
        project.configure(source)
        assert project.sync() == {"a.csv": "loaded"}
        assert forecasts(project) == expected
        assert project.db.models().column("model") == [expected[0][0]]
    project.db.undo(4)
    assert (project.sync(), forecasts(project)) == ({}, [("icon", "Oslo", 31, 48, 5)])
    # What the undoing brought back stays when the file grows.
    project.append("f/a.csv", "Alta,2025-01-31,1\n")
    project.sync()
    assert forecasts(project) == [("gfs", "Alta", 31, 24, 1), ("icon", "Oslo", 31, 48, 5)]


def test_the_units_of_many_files_change_together(project, monkeypatch):
    monkeypatch.setattr("verifdb.loader.run._GROUP_FILES", 2)
    for day in range(1, 6):
        project.put(f"g/{day}.csv", gauges(("Oslo", day, 2)))
    for units in ("in", "mm"):
        project.configure(f"{RAIN}\nset.units = '{units}'")
        assert set(project.sync().values()) == {"loaded"}
    assert project.db.variables().column("units") == ["mm"]


def test_the_earlier_nights_of_an_overwritten_file_stay(project):
    project.configure(runs())
    for day in (1, 2, 3):
        project.put("f/latest.csv", f"{RUNS}\nOslo,2025-01-0{day},{day}\n")
        project.sync()
    project.configure(runs(48))
    project.sync()
    assert [row[2:4] for row in forecasts(project)] == [(1, 24), (2, 24), (3, 48)]
    assert project.warnings == []


def test_two_sources_of_one_file_stay_apart(project):
    def source(column, lead):
        return f"{runs(lead, column)}map.forecast = '{column}'"

    project.put("f/wide.csv", "site,date,a,b\nOslo,2025-01-01,1,2\n")
    project.configure(source("a", 24), source("b", 24))
    project.sync()
    project.configure(source("b", 24), source("a", 48))
    project.sync()
    assert forecasts(project) == [("a", "Oslo", 1, 48, 1), ("b", "Oslo", 1, 24, 2)]
    project.configure(source("b", 72))
    project.sync()
    assert forecasts(project) == [("a", "Oslo", 1, 48, 1), ("b", "Oslo", 1, 72, 2)]


def test_a_source_with_a_name_may_change_its_files_too(project):
    project.put("f/a.csv", f"{RUNS}\nOslo,2025-01-01,1\n")
    project.configure(runs())
    project.sync()
    project.configure(runs(more="name = 'runs'"))
    assert project.sync() == {}
    project.configure(runs(48, more="name = 'runs'").replace("f/*.csv", "f"))
    project.sync()
    assert forecasts(project) == [("gfs", "Oslo", 1, 48, 1)]
    project.configure(runs(more="name = 'runs'"), runs(48, more="name = 'runs'"))
    with pytest.raises(verifdb.VerifdbError, match="Two sources have the name 'runs'"):
        project.sync()


def test_two_projects_may_share_a_database(project):
    project.put("f/a.csv", f"{RUNS}\nOslo,2025-01-01,1\n")
    project.configure(runs(48))
    other = (project.folder / "verifdb.toml").rename(project.folder / "other.toml")
    project.configure(runs())
    for _ in range(2):
        project.sync()
        verifdb.sync(other)
    assert project.db.loads().column("status") == ["loaded", "loaded"]


def test_a_file_that_was_renamed_or_copied_follows_its_source(project):
    project.configure(runs())
    first = project.put("f/a.csv", f"{RUNS}\nOslo,2025-01-01,1\n")
    project.sync()
    project.put("f/copy.csv", first.read_text())
    first.rename(first.with_name("b.csv"))
    assert project.sync() == {"b.csv": "already loaded", "copy.csv": "already loaded"}
    project.configure(runs(48))
    assert [*project.sync().values()] == ["loaded", "already loaded"]
    assert forecasts(project) == [("gfs", "Oslo", 1, 48, 1)]


def test_equal_bytes_under_another_captured_name_are_other_values(project):
    project.configure(f"{RAIN}\npath = '{{site}}.csv'")
    project.put("g/Oslo.csv", "date,observed\n2025-01-01,0\n").touch()
    project.sync()
    (project.folder / "g/Oslo.csv").rename(project.folder / "g/Bodo.csv")
    project.sync()
    assert project.observed() == [("Bodo", 1, 0), ("Oslo", 1, 0)]


def test_values_that_have_gone_are_warned_of_and_the_advice_withdraws_them(project):
    whole = [("Bodo", 2, 1), ("Oslo", 1, 1), ("Oslo", 2, 250), ("Oslo", 3, 7)]
    project.put("g/a.csv", gauges(*whole))
    project.sync()
    project.put("g/a.csv", gauges(("Bodo", 2, 1), ("Oslo", 3, "")))
    project.sync()
    (warning,) = project.warnings
    assert "no longer has 2 values that load 1 gave" in warning and project.observed() == whole
    project.configure(f"{RAIN}\n{warning.rpartition(': ')[2]}")
    project.sync()
    assert (project.observed(), project.warnings) == (whole[:2], [])
    assert project.is_sound()
    project.db.undo(3)
    assert project.observed() == whole


def test_a_later_run_in_the_same_file_withdraws_no_earlier_run(project):
    project.configure("files = 'f/*.csv'\nset = { variable = 'rain', model = 'm' }\nreplace = true")
    for day in (1, 2):
        rows = "".join(f"Oslo,2025-01-0{day},{lead},1\n" for lead in (24, 48, 72))
        project.put("f/latest.csv", f"site,issue_time,lead_hours,forecast\n{rows}")
        project.sync()
    assert (len(forecasts(project)), project.warnings) == (6, [])


def test_old_bytes_that_were_corrected_are_warned_of_and_the_advice_loads_them(project, run):
    for version, value in enumerate((8, 80, 8)):
        project.put(f"g/v {version}.csv", gauges(("Oslo", 1, value)))
        done = run("sync", "--quiet", cwd=project.folder)
    assert "already loaded, as load 1, but load 2 replaced 1" in done.stderr
    advice = shlex.split(done.stderr.partition("run sync with: ")[2])
    assert run("sync", "--quiet", *advice, cwd=project.folder).stderr == ""
    assert project.observed() == [("Oslo", 1, 8)]
    assert run("sync", "--quiet", cwd=project.folder).stderr == ""
    assert "has the file 'x'" in run("sync", "--again", "x", cwd=project.folder, status=2).stderr


def test_a_removed_model_stays_out_of_a_file_that_grows(project):
    project.configure("files = 'f/*.csv'\nset = { variable = 'rain', lead_hours = 24 }")
    project.put("f/a.csv", f"model,{RUNS}\na,Oslo,2025-01-01,1\nb,Oslo,2025-01-01,2\n")
    project.sync()
    project.db.remove_model("b")
    for day in (2, 3):
        project.append("f/a.csv", f"a,Oslo,2025-01-0{day},1\n")
        project.sync()
        assert [row[0] for row in forecasts(project)] == ["a"] * day


def test_a_file_that_was_loaded_by_hand_becomes_the_sources(project):
    project.db.ingest(project.put("g/a.csv", gauges(("Oslo", 1, 8))), set={"variable": "rain"})
    assert project.sync() == {"a.csv": "already loaded"}
    project.configure(RAIN.replace("rain", "snow"))
    project.sync()
    assert project.db.variables().column("variable") == ["snow"]


def test_sync_warns_when_it_makes_the_database_and_a_dry_run_makes_none(project):
    project.put("g/a.csv", gauges(("Oslo", 1, 8)))
    assert project.sync(dry_run=True) == {"a.csv": "would load"}
    assert not project.db.path.exists()
    with pytest.warns(match="There was no database"):
        verifdb.sync(project.folder / "verifdb.toml")


def test_old_bytes_under_a_new_name_are_not_fresh(project, run):
    project.configure(f"{RAIN}\nfresh = '3h'")
    old = project.put("g/a.csv", gauges(("Oslo", 1, 8)))
    project.sync()
    old.with_name("b.csv").write_text(old.read_text())
    old.touch()
    project.sync()
    assert "is stale" in run("status", cwd=project.folder, status=1).stderr
    old.write_text(gauges(("Oslo", 2, 8)))
    project.sync()
    run("status", cwd=project.folder)


def test_a_file_that_grows_leaves_withdrawn_what_an_older_version_withdrew(project):
    project.configure(f"{RAIN}\nreplace = true")
    project.put("g/a.csv", gauges(("Oslo", 1, 1), ("Oslo", 2, 2), ("Oslo", 3, 3)))
    project.sync()
    for first, second, appended in ((1, 3, 4), (10, 11, 12)):
        project.put("g/a.csv", gauges(("Oslo", first, first), ("Oslo", second, second)))
        project.sync()
        project.append("g/a.csv", lines(("Oslo", appended, appended)))
        project.sync()
    assert [day for _, day, _ in project.observed()] == [1, 3, 4, 10, 11, 12]


def test_undoing_the_rest_of_a_half_written_file_withdraws_again(project):
    project.configure(f"{RAIN}\nreplace = true")
    project.put("g/a.csv", gauges(("Oslo", 1, 1), ("Bergen", 1, 2)))
    project.sync()
    project.put("g/a.csv", gauges(("Oslo", 1, 5)))
    project.sync()
    project.append("g/a.csv", lines(("Bergen", 1, 2)))
    project.sync()
    assert project.observed() == [("Bergen", 1, 2), ("Oslo", 1, 5)]
    project.db.undo(3)
    assert project.observed() == [("Oslo", 1, 5)] and project.is_sound()
    project.db.undo(2)
    assert project.observed() == [("Bergen", 1, 2), ("Oslo", 1, 1)] and project.is_sound()
