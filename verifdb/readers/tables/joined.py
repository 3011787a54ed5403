"""Fields that stand in several columns, as in `--map issue_time=Year,Month,Day`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from verifdb.errors import InputError, listing, suggestion
from verifdb.options.fields import COORDINATES, DATES, field_of
from verifdb.readers.tables.columns import columns_named
from verifdb.readers.tables.reshaping import NewColumn, cell_text, with_columns
from verifdb.readers.tables.table import RawTable

_CALENDAR = ("year", "month", "day")
_NAMES = ("site", "model", "variable", "member", "report")


class Joined(NamedTuple):
    table: RawTable
    # As `--map` would be for that table.
    mapped: list[tuple[str, str]]
    # The field that each joined column is a part of.
    parts: dict[int, str]


def join_columns(table: RawTable, mapped: Sequence[tuple[str, str]]) -> Joined:
    """Add a column for each field that `--map` gives several headers for."""
    result: list[tuple[str, str]] = []
    added: list[NewColumn] = []
    parts: dict[int, str] = {}
    for name, text in mapped:
        if name not in (*DATES, *_NAMES) or "," not in text or columns_named(table.headers, text):
            result.append((name, text))
            continue
        indices = [_index(table.headers, name, text, each.strip()) for each in text.split(",")]
        parts |= dict.fromkeys(indices, name)
        groups = {name: (indices, ",")} if name in _NAMES else _time(table.headers, name, indices)
        for field, (group, mark) in groups.items():
            header = ",".join(table.headers[i] for i in group)
            result.append((field, header))
            if len(group) > 1 and all(header != each.header for each in added):
                added.append(NewColumn(header, _joined(group, mark), group))
    # The coordinates that name a site still say where it is.
    spent = {i for i in parts if field_of(table.headers[i]) not in COORDINATES}
    joined = replace(with_columns(table, added), spare={*table.spare, *spent})
    return Joined(joined, result, parts)


def _index(headers: Sequence[str], name: str, text: str, header: str) -> int:
    if found := columns_named(headers, header):
        return found[0]
    raise InputError(
        f"no column is '{header}', of --map '{name}={text}'",
        remedy=suggestion(header, filter(None, headers)),
    )


def _time(
    headers: Sequence[str], name: str, indices: list[int]
) -> dict[str, tuple[list[int], str]]:
    """The columns of the date and of the time of day, with the mark that joins each's."""
    by_field = {field_of(headers[i]): i for i in indices}
    date = [by_field[each] for each in _CALENDAR if each in by_field]
    if not {"year", "month"} <= by_field.keys():
        # A whole date and its time of day, or else parts from the year down.
        is_whole = len(indices) == 2 or field_of(headers[indices[0]]) in DATES[:2]
        date = indices[: 1 if is_whole else 3]
    clock = [i for i in indices if i not in date]
    if len(clock) > (0 if name == "day" else 3):
        raise InputError(
            f"the columns {listing(headers[i] for i in indices)} make no {name}",
            remedy="Give the year, month and day, and for a time any hour, minute and second.",
        )
    hour = {name.replace("_time", "_hour"): (clock, ":")} if clock else {}
    return {name: (date, "-"), **hour}


def _joined(indices: Sequence[int], mark: str) -> str:
    cells = [cell_text(i) for i in indices]
    if mark != ",":
        cells = [f"regexp_replace({each}, '[.]0+$', '')" for each in cells]
        cells[1:] = [f"regexp_replace({each}, '^([0-9])$', '0\\1')" for each in cells[1:]]
    return f" || '{mark}' || ".join(cells)
