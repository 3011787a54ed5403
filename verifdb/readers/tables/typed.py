"""Parquet files as tables. They are read where they lie."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from verifdb.readers import limits
from verifdb.readers.tables.header import clean_headers
from verifdb.readers.tables.loading import parquet_rows
from verifdb.readers.tables.table import Rows, Table, Wanted
from verifdb.staging import Workspace

_SMALL_BYTES = 20_000


def parquet_table(path: Path, workspace: Workspace, headers: Sequence[str] | None = None) -> Table:
    source = parquet_rows(path, workspace)
    described = workspace.connection.execute(f"select * from {source} limit 0").description
    limits.check_columns(len(described))
    types = {i: str(column[1]) for i, column in enumerate(described) if str(column[1]) != "VARCHAR"}
    # By position, so that no header can hide the row number or need quoting.
    aliases = ", ".join(f"c{i}" for i in range(len(described)))

    def fetch(wanted: Wanted) -> Rows:
        used = ", ".join(["file_row_number + 1 as record", *(f"c{i}" for i in wanted.columns)])
        query = wanted.select(
            f"from (select {used} from {source} as t({aliases}))", types, "record"
        )
        return Rows(f"({query})", small=path.stat().st_size < _SMALL_BYTES)

    names = clean_headers(headers or [column[0] for column in described])
    return Table(names, fetch, types, line_noun="row")
