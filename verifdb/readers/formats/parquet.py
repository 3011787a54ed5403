"""Parquet files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from verifdb.errors import InputError
from verifdb.readers.format import SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.choice import TableFormat
from verifdb.readers.tables.loading import parquet_rows
from verifdb.readers.tables.ready_made import ready_made_kind, stage_ready_made
from verifdb.readers.tables.stage import stage_table
from verifdb.readers.tables.table import RawTable
from verifdb.readers.tables.typed import parquet_table
from verifdb.staging import Staged, Workspace


def _read(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    with _reporting_damage():
        table = parquet_table(source.path, workspace)
        if kind := ready_made_kind(table.headers):
            return stage_ready_made(kind, parquet_rows(source.path, workspace), options, workspace)
        return stage_table(table, source.name, options, workspace)


def _table(source: SourceFile, options: IngestOptions, workspace: Workspace) -> RawTable:
    with _reporting_damage():
        return parquet_table(source.path, workspace)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except (duckdb.Error, UnicodeDecodeError) as error:
        raise InputError(
            f"the Parquet file cannot be read ({str(error).splitlines()[0]})",
            remedy="If it is cut short or damaged, fetch it again.",
        ) from None


FORMAT = TableFormat(
    "Parquet", lambda source: source.head.startswith(b"PAR1"), _read, order=10, table=_table
)
