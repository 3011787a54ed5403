import subprocess
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from tests.rows import FORECASTS, cells_by_model

COLUMNS = {
    "model": ["a", "a", "b", "b"],
    "site": ["A", "B", "A", "B"],
    "valid_time": ["2025-01-01"] * 4,
    "forecast": [5.0, 0.0, 0.0, None],
    "observed": [3.0, 0.0, 3.0, 0.0],
}


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_goes_in_once(db, make):
    (load,) = db.ingest(make(COLUMNS), set={"variable": "rain"})
    assert (load.file, load.new, load.missing) == ("<frame>", 5, 1)
    assert cells_by_model(db.leaderboard("rain>=1")) == {"a": (1, 0, 0, 0), "b": (0, 1, 0, 0)}
    assert db.ingest(make(COLUMNS), set={"variable": "rain"})[0].status == "already loaded"
    corrected = make(COLUMNS | {"forecast": [5.0, 0.0, 9.0, None]})
    assert db.ingest(corrected, set={"variable": "rain"})[0].changed == 1


def test_a_result_comes_out_as_any_frame(db):
    db.ingest(pd.DataFrame(COLUMNS), set={"variable": "rain"})
    board = db.leaderboard(event="rain>=1", sample="own")
    assert board.to_polars().rows() == board.rows
    assert board.to_arrow().to_pylist() == list(board)
    assert board.to_pandas()["ets"].tolist() == [1, 0]
    assert db.sql("select count(*) as pairs from pairs").to_pandas()["pairs"].tolist() == [3]


def modules_after(code, folder):
    script = f"import sys, verifdb\ndb = verifdb.open()\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_heavy_libraries_are_imported_only_when_used(write, tmp_path):
    write("p.csv", f"{FORECASTS},observed", "m,rain,A,2025-01-01,0,5,5")
    frames = {"pandas", "polars", "pyarrow"}
    assert not modules_after("", tmp_path) & {"duckdb"}
    assert not modules_after("db.ingest('p.csv'); db.add_events('rain>=1')", tmp_path) & frames
    reading = modules_after("db.leaderboard(); db.sql('from pairs')", tmp_path)
    assert not reading & {*frames, "sqlalchemy", "alembic", "numpy", "rich"}
