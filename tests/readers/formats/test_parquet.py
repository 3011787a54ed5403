import io
import math
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from verifdb.events import single_precision

DAY = datetime(2025, 1, 31)
READY = {"model": ["m"], "event": ["rain>=1,5"], "region": pa.array([None], pa.string()),
         "valid_time": [DAY], "lead_seconds": [3600]}  # fmt: skip
READY_MADE = {
    "binned_counts": {
        "probabilities": [[0.25, 0.75]], "observed_yes": [[1, 2]], "observed_no": [[3, 4]],
    },
    "category_counts": {"cells": [[1, 2, 3, 4]]},
    "fss_sums": {
        "window_size": [3], "edges": ["full"], "windows": [9], "squared_error": [0.5],
        "squared_sum": [None], "base_rate": [0.1], "spacing_km": [None],
    },
}  # fmt: skip


def parquet(**columns):
    pq.write_table(pa.table(columns), content := io.BytesIO())
    return content.getvalue()


def test_a_clean_file_is_staged_where_it_lies(stage_any, workspace):
    result = stage_any(
        parquet(model=["m"], site=["a"], valid_time=[DAY], step=[24], forecast=[1.5])
    )
    assert result.rows("forecasts") == [("m", "value", "a", DAY, "", 86400, "", 1.5, None)]
    assert not workspace.tables and not list(workspace.folder.iterdir())


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (pa.array([25.4, None], pa.float32()), [single_precision(25.4), None]),
        ([1.0, math.nan], [1, None]),
        ([Decimal("0.20"), None], [0.2, None]),
        (pa.array([1, 200], pa.uint8()), [1, 200]),
        ([True, False], [1, 0]),
        (["1,5", "NA"], [1.5, None]),
        ([None, None], [None, None]),
    ],
)
def test_values_of_every_type(stage_any, cells, values):
    result = stage_any(parquet(site=["a", "b"], date=[DAY] * 2, obs=cells))
    assert result.rows("observations", "value") == values


@pytest.mark.parametrize(
    "cells",
    [
        [date(2025, 1, 31)],
        [20250131],
        [2025013100.0],
        pa.array([DAY], pa.timestamp("ns")),
        pa.array([pd.Timestamp("2025-01-31 01:00", tz="Europe/Oslo")]),
    ],
)
def test_times_of_every_type(stage_any, cells):
    assert stage_any(parquet(date=cells, obs=[1])).rows("observations", "valid_time") == [DAY]


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_a_lead_that_pandas_saved_as_a_length_of_time(stage_any, unit):
    frame = pd.DataFrame({"model": "m", "date": DAY, "step": pd.to_timedelta([6], "h"), "fc": 1})
    content = frame.astype({"step": f"timedelta64[{unit}]"}).to_parquet()
    assert stage_any(content).rows("forecasts", "lead_seconds") == [6 * 3600]


def test_headers_that_duckdb_has_a_use_for(stage_any):
    content = parquet(c1=[7], file_row_number=[9], record=[9], site=[1492.0], date=[DAY], obs=[1])
    result = stage_any(content)
    ((site, position),) = result.rows("observations", "site, position")
    assert (site, result.staged.locate(position)) == ("1492", "row 1, column 'obs'")


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"obs": [1, math.inf]}, "row 2, column 'obs': 'inf' is infinite"),
        ({"obs": pa.array([1, 9.96921e36], pa.float32())}, "add --missing=9.96921e+36"),
        ({"obs": [[1], [2]]}, "row 1, column 'obs': '[1]' is not a number"),
        ({"site": ["a", None]}, "row 2, column 'site': an empty cell gives no site"),
        ({"date": [DAY, None]}, "row 2, column 'date': an empty cell"),
        ({"date": [DAY, datetime(1, 1, 1)]}, "is not between the years"),
    ],
)
def test_faults(refusal, changed, message):
    assert message in refusal(
        parquet(**{"site": ["a", "b"], "date": [DAY] * 2, "obs": [1, 2]} | changed)
    )


def test_a_damaged_file(refusal):
    content = parquet(site=["a"] * 99, date=[DAY] * 99, obs=range(99))
    assert "cut short or damaged" in refusal(content[:-30])
    assert "cut short or damaged" in refusal(content[:4] + b"\xff" * 40 + content[44:])


def test_a_backup_of_values(stage_any):
    content = parquet(
        model=["m"] * 3, variable=["t", "t", "outlook"], site=["a"] * 3, valid_time=[DAY] * 3,
        report=["", "2", None], lead_seconds=[90] * 3, member=["0", "1", "0"], units=["K", "K", ""],
        forecast=[280.0, None, None], forecast_word=[None, None, "no"],
    )  # fmt: skip
    result = stage_any(content)
    assert result.rows("members", "report, lead_seconds, units, value, word, member") == [
        ("", 90, "K", 280, None, "0"),
        ("2", 90, "K", None, None, "1"),
        ("", 90, "", None, "no", "0"),
    ]
    assert not result.staged.yes_no_variables


@pytest.mark.parametrize("kind", READY_MADE)
def test_ready_made_tables_pass_through(stage_any, kind):
    own = [cells[0] for cells in READY_MADE[kind].values()]
    result = stage_any(parquet(**READY_MADE[kind], **READY))
    assert result.rows(kind) == [("m", "rain>=1,5", "", DAY, 3600, *own)]


@pytest.mark.parametrize(
    ("kind", "changed"),
    [
        ("binned_counts", {"observed_no": [[3]]}),
        ("binned_counts", {"probabilities": [[0.5, 1.5]]}),
        ("category_counts", {"cells": [[1, 2, 3, 4, 5]]}),
        ("category_counts", {"cells": [[1, 2, 3, math.nan]]}),
        ("category_counts", {"event": ["rain>="]}),
        ("category_counts", {"model": [" "]}),
        ("fss_sums", {"edges": ["wrap"]}),
        ("fss_sums", {"squared_error": [-1.0]}),
    ],
)
def test_ready_made_tables_are_checked(refusal, kind, changed):
    assert refusal(parquet(**READY | READY_MADE[kind] | changed)).startswith("row 1: ")


def test_a_wide_table_whose_columns_differ_in_type(stage_any):
    single = pa.array([25.4, math.nan], pa.float32())
    content = parquet(site=["x", "y"], date=[DAY] * 2, a=single, b=["2,5", "T"], c=[3, None])
    found = stage_any(content, map="forecast={model}").rows("forecasts", "value")
    assert found == [single_precision(25.4), 2.5, 3, None, 0, None]
