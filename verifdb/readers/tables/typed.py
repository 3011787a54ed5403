"""Parquet files as tables. DuckDB reads them in place, without a copy."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from verifdb.readers import limits
from verifdb.readers.tables.header import clean_headers
from verifdb.readers.tables.loading import parquet_rows, path_literal
from verifdb.readers.tables.table import RawTable, Rows, WantedColumns
from verifdb.staging import Workspace

_SMALL_BYTES = 20_000
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def parquet_table(
    path: Path, workspace: Workspace, headers: Sequence[str] | None = None
) -> RawTable:
    source = parquet_rows(path, workspace)
    described = workspace.connection.execute(f"select * from {source} limit 0").description
    limits.check_columns(len(described))
    types = {i: str(column[1]) for i, column in enumerate(described) if str(column[1]) != "VARCHAR"}
    # By position, so that no header can hide the row number or need quoting.
    aliases = ", ".join(f"c{i}" for i in range(len(described)))

    durations = _durations(path, described, workspace) if headers is None else {}
    types |= dict.fromkeys(durations, "INTERVAL")

    def fetch(wanted: WantedColumns) -> Rows:
        replaced = f" replace ({', '.join(durations.values())})" if durations else ""
        used = f"file_row_number + 1 as record, *{replaced}"
        query = wanted.select(
            f"from (select {used} from {source} as t({aliases}))", types, "record"
        )
        return Rows(f"({query})", small=path.stat().st_size < _SMALL_BYTES)

    names = clean_headers(headers or [column[0] for column in described])
    return RawTable(names, fetch, types, line_noun="row")


def _durations(path: Path, described: Sequence[Any], workspace: Workspace) -> dict[int, str]:
    """SQL for pandas' timedeltas, which Parquet holds as bare numbers of some unit."""
    whole = {column[0]: i for i, column in enumerate(described) if str(column[1]) == "BIGINT"}
    if not whole:
        return {}
    metadata = f"parquet_kv_metadata({path_literal(path, workspace)})"
    query = f"select value from {metadata} where key = 'pandas'"
    durations = {}
    for (text,) in workspace.connection.execute(query).fetchall():
        with contextlib.suppress(ValueError, LookupError, TypeError):
            for column in json.loads(text)["columns"]:
                unit = re.fullmatch(r"(?:timedelta64|duration)\[(\w+)\].*", column["numpy_type"])
                if unit and (i := whole.get(column["field_name"])) is not None:
                    durations[i] = f"to_seconds(c{i} / {_PER_SECOND[unit[1]]}) as c{i}"
    return durations
