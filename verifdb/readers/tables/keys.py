"""Reading a key: any field that is no measure, such as a site, a time or a lead."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from verifdb.errors import InputError
from verifdb.readers.parsing import Unreadable
from verifdb.readers.tables.cells import Cells


@dataclass(frozen=True)
class Key:
    # One expression for each value that the field's parser returns.
    sql: Sequence[str]
    # What the parser returned for each distinct text.
    parsed: Sequence[tuple[Any, ...]]
    may_be_empty: bool


def read_key(
    cells: Cells,
    field: str,
    parse: Callable[[str], tuple[Any, ...] | None],
    types: Sequence[str],
    shortcut: Callable[[str, Mapping[str, tuple[Any, ...]]], Sequence[str] | None],
) -> Key:
    """Read a key field by parsing each distinct text once, in Python.

    `parse` returns values of the SQL `types`, or None for an empty cell. `shortcut` gets the
    column and each text's values. It may return SQL that is quicker than a lookup of each text.
    """
    origin = cells.part.origins[field]
    blank = (None,) * len(types)
    if isinstance(origin, tuple):
        given = [_parse_given(cells, field, text, parse) or blank for text in origin]
        sql = [f"{cells.by_slot(each)}::{t}" for *each, t in zip(*given, types, strict=True)]
        return Key(sql, [each for each in given if each != blank], blank in given)
    found: dict[str, tuple[Any, ...]] = {}
    codes: dict[str, tuple[int]] = {}
    for text in cells.texts(field):
        try:
            found[text] = parse(text) or blank
        except Unreadable as fault:
            found[text], codes[text] = blank, (cells.checks.code(field, fault),)
    cell = f"c{origin}::varchar"
    if codes:
        cells.checks.add(cells.translate(cell, codes, ["integer"])[0])
    parsed = [each for each in found.values() if each != blank]
    direct = shortcut(f"c{origin}", found) if len(parsed) == len(found) else None
    may_be_empty = len(parsed) < len(cells.reading.summary.texts[origin])
    return Key(direct or cells.translate(cell, found, types), parsed, may_be_empty)


def _parse_given(
    cells: Cells, field: str, text: str, parse: Callable[[str], tuple[Any, ...] | None]
) -> tuple[Any, ...] | None:
    try:
        return parse(text)
    except Unreadable as fault:
        name = cells.part.label if field == "value" else field
        raise InputError(f"the {name} '{text}' {fault.cause}", remedy=fault.remedy) from None


def require_key(cells: Cells, field: str, key: Key) -> None:
    """Refuse the rows that have a value but leave this key empty."""
    if key.may_be_empty:
        name = cells.part.label if field == "value" else field
        cells.checks.refuse_key(f"{key.sql[0]} is null", field, Unreadable(f"gives no {name}"))
