"""The text formats. Each writer takes rows in batches, and gives text in pieces."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any, Protocol

from verifdb.errors import UsageError, suggestion
from verifdb.output.cells import distinct_names, exact, is_numeric, shown
from verifdb.output.terminal import Rows, fitted_table
from verifdb.output.text import plain

FORMATS = ("table", "csv", "json", "markdown")
DELIMITERS = {"csv": ",", "tsv": "\t"}

# An underscore inside a word, `>` and `=` mean nothing in a cell, and most names have them.
_MARKUP = r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])"


class Tabular(Protocol):
    """What is needed here of a `Table`, which uses this package to show itself."""

    columns: list[str]
    rows: list[tuple[Any, ...]]
    title: str
    notes: list[str]

    def __iter__(self) -> Iterator[dict[str, Any]]: ...

    def column(self, name: str) -> list[Any]: ...


def render(table: Tabular, format: str, *, width: int | None = None) -> str:
    """The rows as text that ends in a newline. The title and the notes are left to the caller."""
    check_format(format, FORMATS)
    if format == "table":
        return fitted_table(table.columns, table.rows, width, may_hide_counts=True)
    if format == "markdown":
        return "".join(markdown(table.columns, [table.rows], rounded=True))
    if format == "json":
        return "".join(json_list([json_objects(table.columns, table.rows)]))
    return "".join(delimited([table.columns, *table.rows], DELIMITERS[format]))


def check_format(format: str, known: Sequence[str]) -> None:
    """Refuse a format that is not among the known ones."""
    if format not in known:
        raise UsageError(f"There is no format '{plain(format)}'. {suggestion(format, known)}")


def needs_quotes(delimiter: str) -> str:
    """A pattern for the CSV fields that are quoted. Empty text is, which tells it from NULL."""
    return f'^$|["\\r\\n{delimiter}]'


def delimited(rows: Rows, delimiter: str) -> Iterator[str]:
    """Lines of CSV. The csv module of Python 3.11 would write NULL and empty text alike."""
    is_quoted = re.compile(needs_quotes(delimiter)).search

    def field(value: object) -> str:
        if value is None:
            return ""
        text = exact(value)
        return '"' + text.replace('"', '""') + '"' if is_quoted(text) else text

    return (delimiter.join(map(field, row)) + "\n" for row in rows)


def json_objects(columns: Sequence[str], rows: Rows) -> list[str]:
    """A JSON object for each row."""
    import json

    names = distinct_names(columns)
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    return [encode(dict(zip(names, map(_json_value, row), strict=True))) for row in rows]


def json_list(batches: Iterable[Sequence[str]]) -> Iterator[str]:
    """A JSON list with one of the objects on each line."""
    started = False
    for batch in filter(None, batches):
        yield (",\n  " if started else "[\n  ") + ",\n  ".join(batch)
        started = True
    yield "\n]\n" if started else "[]\n"


def markdown(columns: Sequence[str], batches: Iterable[Rows], *, rounded: bool) -> Iterator[str]:
    """A pipe table. There is at least one batch, and the first decides the alignment."""
    for number, rows in enumerate(batches):
        values = [[row[index] for row in rows] for index in range(len(columns))]
        if number == 0:
            yield _markdown_row(_escaped(plain(name)) for name in columns)
            yield _markdown_row("---:" if is_numeric(each) else "---" for each in values)
        cells = (
            map(_escaped, shown(name, each, rounded=rounded))
            for name, each in zip(columns, values, strict=True)
        )
        yield "".join(map(_markdown_row, zip(*cells, strict=True)))


def _markdown_row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def _escaped(text: str) -> str:
    # Entities, because not every Markdown takes a backslash before these two.
    return re.sub(_MARKUP, r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;")


def _json_value(value: object) -> object:
    match value:
        case None | int() | str():
            return value
        case float():
            if not math.isfinite(value):
                return None
            return int(value) if value.is_integer() and abs(value) < 1e16 else value
        case Decimal():
            return _json_value(float(value))
        case date() | time():
            return value.isoformat()
        case list() | tuple():
            return [_json_value(each) for each in value]
        case dict():
            return {str(key): _json_value(each) for key, each in value.items()}
    return str(value)
