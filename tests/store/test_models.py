import pytest

import verifdb

HEADER = "model,variable,site,date,fcst"
OBSERVED = ("variable,site,date,obs", *(f"rain,a,2025-01-0{day},{day % 2}" for day in (1, 2, 3)))


def forecasts(model, *values):
    return [f"{model},rain,a,2025-01-0{day},{value}" for day, value in enumerate(values, 1)]


@pytest.fixture
def loaded(db, write):
    db.add_events("rain>=1")
    db.ingest(
        write("in/1.csv", *OBSERVED),
        write("in/2.csv", HEADER, *forecasts("gfs", 1, 0, 1), *forecasts("icon", 1, 1, 0)),
        write("in/3.csv", HEADER, *forecasts("GFS2", 1, "", "")),
    )
    return db


def board(database):
    return {row["model"]: (row["n"], row["hits"]) for row in database.leaderboard()}


def test_rename(loaded, run):
    run("model", "rename", "gfs", " o'gfs; -- ")
    assert board(loaded) == {"o'gfs; --": (1, 1), "icon": (1, 1), "GFS2": (1, 1)}
    with pytest.raises(verifdb.VerifdbError, match=r"no model 'icno'. Did you mean 'icon'"):
        loaded.rename_model("icno", "x")
    with pytest.raises(verifdb.VerifdbError, match="empty"):
        loaded.rename_model("icon", " ")


def test_a_merge_is_as_if_the_files_had_used_one_name(loaded):
    loaded.rename_model("GFS2", "gfs")
    assert board(loaded) == {"gfs": (3, 2), "icon": (3, 1)}
    assert set(loaded.check().column("status")) == {"ok"}
    loaded.undo(2)
    assert board(loaded) == {"gfs": (1, 1)}


def test_a_merge_that_would_choose_between_values_or_kinds_is_refused(loaded, write):
    loaded.ingest(
        write("4.csv", HEADER, *forecasts("other", 5)),
        write("5.csv", f"member,{HEADER}", "m1,ens,rain,a,2025-01-01,1"),
    )
    before = loaded.sql("from forecasts order by all").rows
    for name, message in {
        "other": "in 1 case",
        "icon": "in 3 cases",
        "ens": "would have both",
    }.items():
        with pytest.raises(verifdb.VerifdbError, match=message):
            loaded.rename_model(name, "gfs")
    assert loaded.sql("from forecasts order by all").rows == before


def test_a_removed_model_comes_back_by_ingest_and_not_by_sync(loaded, write, tmp_path):
    loaded.remove_model("GFS2")
    assert board(loaded) == {"gfs": (3, 2), "icon": (3, 1)}
    loaded.remove_model("gfs")
    assert loaded.loads().column("status") == ["loaded", "loaded", "undone", "undone"]
    assert set(loaded.check().column("status")) == {"ok"}
    config = write("verifdb.toml", "settle = 0", "source = [{ files = 'in', order = 'name' }]")
    assert [each.status for each in verifdb.sync(config)] == ["already loaded", "undone", "undone"]
    assert board(loaded) == {"icon": (3, 1)}
    (again,) = loaded.ingest(tmp_path / "in/2.csv")
    assert (again.new, again.unchanged) == (3, 3)
    assert board(loaded) == {"gfs": (3, 2), "icon": (3, 1)}


def test_removing_a_model_leaves_the_observations_and_regions_of_its_files(db, write):
    db.ingest(write("a.csv", "model,site,region,date,fcst,obs", "gfs,a,Alps,2025-01-01,1,2"))
    db.remove_model("gfs")
    assert db.sql("select observed from observations").rows == [(2,)]
    assert db.regions().column("region") == ["all", "Alps"]
    assert not db.models().rows
