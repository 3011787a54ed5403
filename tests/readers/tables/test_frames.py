import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from verifdb.errors import UsageError
from verifdb.events import single_precision

TIMES = [datetime(2025, 1, 31, hour, tzinfo=UTC) for hour in (6, 12)]
TABLE = pa.table(
    {
        "model": pa.array(["m", "m"]).dictionary_encode(),
        "site": ["NA", "00123"],
        "valid_time": TIMES,
        "lead": [timedelta(minutes=30), timedelta(hours=1000)],
        "forecast": pa.array([25.4, float("nan")], pa.float32()),
    }
)
FRAMES = {
    "arrow": lambda: TABLE,
    "arrow stream": TABLE.to_reader,
    "pandas": TABLE.to_pandas,
    "pandas with an index": lambda: TABLE.to_pandas().set_index(["site", "valid_time"]),
    "pandas on arrow": lambda: TABLE.to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda: pl.from_arrow(TABLE),
    "lazy polars": lambda: pl.from_arrow(TABLE).lazy(),
}


@pytest.mark.parametrize("name", FRAMES)
def test_every_library_gives_the_same_rows(stage_any, name):
    found = stage_any(FRAMES[name]()).rows("forecasts", "site, valid_time, lead_seconds, value")
    assert found == [
        ("NA", datetime(2025, 1, 31, 6), 1800, single_precision(25.4)),
        ("00123", datetime(2025, 1, 31, 12), 3_600_000, None),
    ]


def test_mixed_objects_are_each_read(stage_any, refusal):
    frame = pd.DataFrame(
        {"site": range(3000), "date": "2025-01-31", "obs": [0.5] * 2998 + ["T", None]}
    )
    assert stage_any(frame).rows("observations", "value")[-3:] == [0.5, 0, None]
    frame.loc[1234, "obs"] = "oops"
    assert refusal(frame).startswith("row 1235, column 'obs': 'oops'")


def test_a_repeated_header_is_not_settled_silently(refusal):
    frame = pd.DataFrame([["2025-01-31", 1, 2]], columns=["date", "obs", "obs"])
    assert "could each be 'observed'" in refusal(frame)


def test_what_is_no_frame(stage_any, refusal):
    with pytest.raises(UsageError, match="A list cannot be loaded"):
        stage_any([1])
    assert "column" in refusal(pd.DataFrame())
    assert "column" in refusal(pl.DataFrame())


def test_polars_needs_neither_pandas_nor_arrow(tmp_path):
    script = """
import sys, pathlib, duckdb, polars
from verifdb.readers.tables.frames import stage_frame
from verifdb.readers.options import make_options
from verifdb.staging import Workspace
frame = polars.DataFrame({"date": ["2025-01-31"], "obs": [1.5]})
stage_frame(frame, make_options(), Workspace(duckdb.connect(), pathlib.Path(sys.argv[1])))
print({"pandas", "pyarrow"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True) == "set()\n"


def test_a_reversed_frame(stage_any):
    days = pd.date_range("2025-01-01", periods=3)
    frame = pd.DataFrame({"site": [1, 2, 3], "valid_time": days, "observed": [1.0, 2.0, 3.0]})
    assert stage_any(frame[::-1]).rows("observations", "value") == [3, 2, 1]
