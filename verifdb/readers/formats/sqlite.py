"""SQLite files, such as harp's. Only tables are read: a view is SQL that the file would run."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from verifdb.errors import InputError
from verifdb.options.fields import field_of
from verifdb.readers.format import SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.choice import chosen_table, table_format
from verifdb.readers.tables.header import clean_headers
from verifdb.readers.tables.loading import Number, load_records
from verifdb.readers.tables.table import RawTable, Rows, WantedColumns
from verifdb.sqltext import identifier
from verifdb.staging import Workspace

_TABLES = """
    select tables.name, columns.name
    from sqlite_master as tables, pragma_table_info(tables.name) as columns
    where tables.type = 'table' and tables.rootpage > 0 and tables.name not glob 'sqlite_*'
    order by tables.rowid, columns.cid"""


def _rows(path: Path, sql: str) -> Iterator[tuple[Any, ...]]:
    import sqlite3

    try:
        # As immutable, it is read with no lock, and no file is made beside it.
        address = f"{path.absolute().as_uri()}?mode=ro&immutable=1"
        with closing(sqlite3.connect(address, uri=True)) as connection:
            connection.execute("pragma trusted_schema = off")
            yield from connection.execute(sql)
    except sqlite3.Error as error:
        raise InputError(
            f"the SQLite file cannot be read ({error})",
            remedy="If it is cut short or damaged, fetch it again.",
        ) from None


def _check_is_at_rest(path: Path) -> None:
    """Rows that are still in a log are in neither the file nor its checksum."""
    for log in (Path(f"{path.resolve()}-{suffix}") for suffix in ("wal", "journal")):
        if log.is_file():
            with log.open("rb") as file:
                if any(file.read(8)):
                    raise InputError(
                        f"the SQLite file is being written: '{log.name}' is not empty",
                        remedy="Load it when its writer has closed it.",
                    )


def _cell_text(value: object) -> str:
    if isinstance(value, int | float):
        return Number(repr(value).removesuffix(".0"))
    return value if isinstance(value, str) else "" if value is None else "[bytes]"


def _stated(path: Path, name: str, headers_of: dict[str, list[str]], wanted: str) -> dict[int, str]:
    """By column of `SYNOP`, its `wanted` in a table such as `SYNOP_params`, which lists them."""
    for other, headers in headers_of.items():
        by_field = {field_of(header) or header: identifier(header) for header in headers}
        if other.startswith(f"{name}_") and by_field.keys() >= {"variable", wanted}:
            query = f"select {by_field['variable']}, {by_field[wanted]} from {identifier(other)}"
            said = {_cell_text(column): _cell_text(cell) for column, cell in _rows(path, query)}
            return {at: said[each] for at, each in enumerate(headers_of[name]) if each in said}
    return {}


def _table(source: SourceFile, options: IngestOptions, workspace: Workspace) -> RawTable:
    path = source.path
    _check_is_at_rest(path)
    headers_of: dict[str, list[str]] = {}
    for name, header in _rows(path, _TABLES):
        headers_of.setdefault(name, []).append(header)
    if not headers_of:
        raise InputError("the SQLite file holds no table")

    def table(name: str) -> RawTable:
        headers = headers_of[name]

        def fetch(wanted: WantedColumns) -> Rows:
            query = f"select {', '.join(map(identifier, headers))} from {identifier(name)}"
            rows = ([*map(_cell_text, row)] for row in _rows(path, f"{query} not indexed"))
            return load_records(enumerate(rows, 1), wanted, workspace)

        units = _stated(path, name, headers_of, "units")
        hours = _stated(path, name, headers_of, "accum_hours")
        periods = {
            at: round(float(text) * 3600)
            for at, text in hours.items()
            if re.fullmatch(r"[0-9]{1,5}([.][0-9]+)?", text)
        }
        return RawTable(
            clean_headers(headers), fetch, line_noun="row", units=units, periods=periods
        )

    tables = {name: functools.partial(table, name) for name in headers_of}
    return chosen_table(tables, source.name, options)


FORMAT = table_format(
    "SQLite", lambda source: source.head.startswith(b"SQLite format 3\0"), _table, order=10
)
