"""The Python API as a notebook uses it."""

import importlib
import pickle
import pkgutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import verifdb
from verifdb.errors import InputError

HEADER = "model,variable,site,valid_time,lead_hours,forecast,observed"
COLLECTIONS = [np.array, iter, tuple, pd.Series, pd.Index, pl.Series, pa.array, xr.DataArray]


@pytest.fixture
def wet(db, write):
    """It always rains, so that ETS is undefined."""
    rows = (f"{m},rain,Oslo,2025-01-02,{lead},2,3" for m in "abc" for lead in (6, 12, 24))
    db.ingest(write("a.csv", HEADER, *rows))
    db.add_events("rain>=1")
    return db


def test_open_fixes_the_path_and_the_settings(tmp_path, write, monkeypatch):
    write("verifdb.toml", 'memory = "100MiB"')
    write("data/verifdb.toml", 'memory = "200MiB"')
    write("data/b.csv", HEADER, "a,rain,Oslo,2025-01-02,6,2,3")
    monkeypatch.chdir(tmp_path)
    db = verifdb.open("rain.duckdb")
    monkeypatch.chdir("data")
    db.ingest("b.csv")
    db.backup("copy.duckdb")
    assert db.path == tmp_path / "rain.duckdb"
    assert set(tmp_path.rglob("*.duckdb")) == {db.path, tmp_path / "data/copy.duckdb"}
    assert db.sql("select current_setting('memory_limit')").rows == [("100.0 MiB",)]


@pytest.mark.parametrize("several", COLLECTIONS)
def test_any_collection_stands_for_a_list(several, wet, write):
    lists = {"model": ["a", "c"], "lead": [6, 24], "by": ["lead"], "scores": ["pod", "far"]}
    board = wet.leaderboard(several(["rain>=1"]), **{k: several(v) for k, v in lists.items()})
    assert (len(board), board) == (4, wet.leaderboard(["rain>=1"], **lists))
    assert wet.add_events(several(["rain>=2", "rain>=3"])) == ["rain>=2", "rain>=3"]
    assert wet.remove_events(several(["rain>=2"]), "rain>=3") == ["rain>=2", "rain>=3"]
    path = write("b.csv", "variable,site,date,observed,lat,lon", "rain,Oslo,2025-01-03,77,60,10")
    (load,) = wet.ingest(several([str(path)]), missing=several([77, 88]))
    assert load.missing == 1
    wet.add_region("north", box=several([50, 70, 0, 20]))


def test_numpys_numbers_and_dates_are_pythons(wet):
    day = np.datetime64("2025-01-02T00:00", "ns")
    given = wet.leaderboard_sql("rain>=1", cutoff=np.float32(0.3), start=day, seed=np.int64(1))
    assert given == wet.leaderboard_sql(event="rain>=1", cutoff=0.3, start="2025-01-02", seed=1)
    cells = dict(
        zip(("hits", "misses", "false_alarms", "correct_negatives"), np.arange(1, 5), strict=True)
    )
    assert verifdb.score(**cells).column("pod") == [1 / 3]


def test_an_undefined_score_is_a_float_in_every_frame(wet):
    board = wet.leaderboard()
    assert board.column("ets") == [None] * 3
    assert np.isnan(board.to_pandas()["ets"].to_numpy()).all()
    assert board.to_polars()["ets"].dtype == pl.Float64
    assert board.to_arrow()["ets"].type == pa.float64()


def test_no_repeated_column_is_dropped(db):
    table = db.sql("select 1 as a, null as a, 3 as a")
    assert list(table) == [{"a": 1, "a_1": None, "a_2": 3}]
    assert table.to_pandas().shape == table.to_polars().shape == table.to_arrow().shape == (1, 3)


def test_a_table_shows_as_a_table_with_its_notes():
    rows = [("<b>&\x1b", 1 / 3), *((f"m{n}", None) for n in range(61))]
    table = verifdb.Table(["model", "ets"], rows, "rain<1", ["<i>Few</i> cases."])
    lines = repr(table).splitlines()
    assert lines[0] == "rain<1"
    assert ["<b>&\\x1b", "0.333"] in [line.split() for line in lines]
    assert lines[-2].startswith("2 more rows") and lines[-1] == "Note: <i>Few</i> cases."
    page = ElementTree.fromstring(table._repr_html_())
    cells = [[cell.text for cell in row] for row in page.iter("tr")]
    assert (len(cells), cells[:3]) == (61, [["model", "ets"], ["<b>&\\x1b", "0.333"], ["m0", "-"]])
    assert ["".join(each.itertext()) for each in page.iter("p")] == [lines[0], *lines[-2:]]


@pytest.mark.parametrize("table", [verifdb.Table([], []), verifdb.Table(["rank", "model"], [])])
def test_an_empty_table_shows_too(table):
    assert all(name in repr(table) and name in table._repr_html_() for name in table.columns)
    ElementTree.fromstring(table._repr_html_())


def test_every_error_and_result_can_be_pickled(wet, write):
    for module in pkgutil.walk_packages([str(Path(verifdb.__file__).parent)], "verifdb."):
        if module.name != "verifdb.__main__":
            importlib.import_module(module.name)
    kinds = [verifdb.VerifdbError]
    for kind in kinds:
        kinds += kind.__subclasses__()
    with pytest.raises(verifdb.LoadError) as refused:
        wet.ingest(write("bad.csv", "what,is", "this,here"))
    errors = [refused.value, InputError("why", remedy="Do this!", where="line 2")]
    for error in [*errors, *(kind.__new__(kind, "why") for kind in kinds)]:
        again = pickle.loads(pickle.dumps(error))
        assert (type(again), str(again), vars(again)) == (type(error), str(error), vars(error))
    assert pickle.loads(pickle.dumps(wet)).leaderboard() == pickle.loads(
        pickle.dumps(wet.leaderboard())
    )
