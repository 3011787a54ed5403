"""pandas, Polars and Arrow tables in memory. None of those libraries is imported here.

Each is copied to a Parquet file, which keeps the rows in order and as they are now.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import duckdb

from verifdb.errors import InputError, UsageError
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.loading import copy_to_parquet
from verifdb.readers.tables.stage import stage_table
from verifdb.readers.tables.typed import parquet_table
from verifdb.readers.unused import unused_warnings
from verifdb.staging import Staged, Workspace

_VIEW = "verifdb_frame"


def stage_frame(frame: Any, options: IngestOptions, workspace: Workspace) -> Staged:
    if options.path:
        raise UsageError("A data frame has no path to capture fields from. Give them with `set`.")
    warnings = unused_warnings(options, "frame")
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(frame, pandas.DataFrame):
        headers, path = _from_pandas(frame, workspace)
    elif polars and isinstance(frame, polars.DataFrame | polars.LazyFrame):
        headers, path = _from_polars(frame.lazy().collect(), polars, workspace)
    elif hasattr(frame, "__arrow_c_stream__"):
        headers = getattr(getattr(frame, "schema", None), "names", [])
        path = _copied(frame, len(headers), workspace)
    else:
        raise UsageError(
            f"A {type(frame).__name__} cannot be loaded. Give a path, or a pandas, Polars or Arrow "
            "table."
        )
    table = replace(parquet_table(path, workspace, headers), warnings=warnings)
    return stage_table(table, "", options, workspace)


def _from_pandas(frame: Any, workspace: Workspace) -> tuple[list[str], Path]:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(level=levels)
    headers = [
        "_".join(str(part) for part in name if part != "") if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    frame = frame.set_axis([f"c{i}" for i in range(len(headers))], axis="columns")
    # DuckDB would judge a column of mixed objects by a sample of it.
    mixed = [name for name, type_ in frame.dtypes.items() if type_.kind in "Oc"]
    half_floats = [name for name, type_ in frame.dtypes.items() if type_.name == "float16"]
    types = dict.fromkeys(mixed, "string") | dict.fromkeys(half_floats, "float32")
    # DuckDB cannot scan a reversed view, such as frame[::-1].
    frame = frame.astype(types).copy()
    # DuckDB would turn 30 days into a month.
    for name in [name for name, type_ in frame.dtypes.items() if type_.kind == "m"]:
        durations = frame[name].astype("timedelta64[us]").astype("category")
        frame[name] = durations.cat.rename_categories(str)
    return headers, _copied(frame, len(headers), workspace)


def _from_polars(frame: Any, polars: Any, workspace: Workspace) -> tuple[list[str], Path]:
    """Polars writes the file by itself: it would need pyarrow to hand its rows to DuckDB."""
    if not frame.columns:
        raise InputError("the data frame has no columns")
    durations = polars.col(polars.Duration).dt.total_seconds().cast(polars.String) + "s"
    path = workspace.new_file(".parquet")
    try:
        frame.with_columns(durations).write_parquet(path, compression="lz4")
    except polars.exceptions.PolarsError as error:
        raise InputError(f"the data frame cannot be read: {error}") from None
    return frame.columns, path


def _copied(rows: object, columns: int, workspace: Workspace) -> Path:
    try:
        workspace.connection.register(_VIEW, rows)
        return copy_to_parquet(f"from {_VIEW}", columns, workspace)
    except (duckdb.DataError, duckdb.ProgrammingError, duckdb.NotSupportedError) as error:
        raise InputError(f"the data frame cannot be read: {error}") from None
    finally:
        workspace.connection.unregister(_VIEW)
