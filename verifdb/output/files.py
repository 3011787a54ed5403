"""A table as a file, in the format that the file's name asks for."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from verifdb.errors import UsageError, VerifdbError
from verifdb.locks import LOG_SUFFIXES, is_duckdb_header, keeping_locks
from verifdb.output.atomic import explaining_write_errors, regular_target, replacing
from verifdb.output.formats import DELIMITERS, Tabular, check_format, delimited, markdown, render
from verifdb.output.terminal import whole_table

_BY_EXTENSION = {
    ".csv": "csv", ".tsv": "tsv", ".json": "json", ".md": "markdown", ".txt": "table",
    ".parquet": "parquet", ".xlsx": "xlsx",
}  # fmt: skip
_BINARY = ("parquet", "xlsx")


def check_destination(path: Path | str, format: str | None = None) -> str:
    """Refuse a path that an export could not or should not write. Gives the file's format."""
    path = Path(path)
    with explaining_write_errors(path):
        target = regular_target(path)
        if target.exists() and _is_database(target):
            raise VerifdbError(
                f"'{path}' is a DuckDB database, which an export would destroy. Give another name."
            )
        refuse_log_name(target)
        format = _format_of(path, format)
        if not target.parent.is_dir():
            raise VerifdbError(
                f"Cannot write '{path}': the folder '{target.parent}' does not exist. "
                "Create it first."
            )
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise VerifdbError(f"Cannot write '{path}': the folder '{target.parent}' is not writable.")
    return format


def refuse_log_name(path: Path) -> None:
    """To write there would destroy commits, or keep the database from opening."""
    for suffix in LOG_SUFFIXES:
        database = Path(str(path).removesuffix(suffix))
        if database != path and database.is_file() and _is_database(database):
            raise VerifdbError(
                f"'{path}' is where '{database.name}' keeps its log. Give another name."
            )


def export(table: Tabular, path: Path | str, format: str | None = None) -> None:
    """Write the rows at full precision. An existing file is replaced whole, or not at all."""
    format = check_destination(path, format)
    with replacing(path) as partial, explaining_write_errors(path):
        if format == "xlsx":
            from verifdb.output.excel import check_size, write_workbook

            check_size(len(table.rows), len(table.columns))
            write_workbook(partial, table.columns, table.rows, [table.title, *table.notes])
        elif format == "parquet":
            from verifdb.output.parquet import write_parquet

            write_parquet(partial, table)
        else:
            write_text(partial, _exact_text(table, format))


def write_text(path: Path, pieces: Iterable[str]) -> None:
    """Write UTF-8, with the same line ends on every system."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        file.writelines(pieces)


def _exact_text(table: Tabular, format: str) -> Iterable[str]:
    if format in DELIMITERS:
        return delimited([table.columns, *table.rows], DELIMITERS[format])
    if format == "markdown":
        return markdown(table.columns, [table.rows], rounded=False)
    return [whole_table(table.columns, table.rows) if format == "table" else render(table, format)]


def _format_of(path: Path, format: str | None) -> str:
    implied = _BY_EXTENSION.get(path.suffix.lower())
    if format is None:
        if implied is None:
            raise UsageError(
                f"The name '{path}' does not say which format to write. "
                f"End it in one of {', '.join(_BY_EXTENSION)}, or give --format."
            )
        return implied
    check_format(format, list(_BY_EXTENSION.values()))
    if implied in _BINARY and format != implied:
        raise UsageError(
            f"A file named '{path}' cannot hold the format '{format}'. "
            "Leave out --format, or change the extension."
        )
    return format


def _is_database(path: Path) -> bool:
    with keeping_locks(), path.open("rb") as file:
        return is_duckdb_header(file.read(20))
