"""Fields that stand in several columns, as in `--map issue_time=Year,Month,Day`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from verifdb.errors import InputError, listing, suggestion
from verifdb.options.fields import COORDINATES, DATES, field_of, plain_header
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.columns import columns_named
from verifdb.readers.tables.reshaping import NewColumn, cell_text, with_columns
from verifdb.readers.tables.table import RawTable

# The parts of a time, by their plain headers.
_PARTS = {
    header: part
    for part, headers in {
        "year": "year yr yyyy",
        "month": "month mo mon",
        "day": "day dy",
        "day of year": "doy dayofyear yday jday julianday julian",
        "hour": "hour hr",
    }.items()
    for header in headers.split()
}
# In place of a mark: joins a year and its day, as in 2025-031.
_ORDINAL = "ordinal"
_NAMES = ("site", "model", "variable", "member", "report")


class Joined(NamedTuple):
    table: RawTable
    # As `--map` would be for that table.
    mapped: list[tuple[str, str]]
    # The field that each joined column is a part of.
    parts: dict[int, str]


def join_columns(table: RawTable, options: IngestOptions) -> Joined:
    """Add a column for each field that `--map` gives several headers for."""
    result: list[tuple[str, str]] = []
    added: list[NewColumn] = []
    parts: dict[int, str] = {}
    for name, text in options.map:
        if name not in (*DATES, *_NAMES) or "," not in text or columns_named(table.headers, text):
            result.append((name, text))
            continue
        indices = [_index(table.headers, name, text, each.strip()) for each in text.split(",")]
        parts |= dict.fromkeys(indices, name)
        groups = {name: (indices, ",")}
        if name in DATES:
            groups = _time(table.headers, name, indices, options.date_format)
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
    headers: Sequence[str], name: str, indices: list[int], date_format: str | None
) -> dict[str, tuple[list[int], str]]:
    """The columns of the date and of the time of day, with the mark that joins each's."""
    by_part = {_PARTS.get(plain_header(headers[i])): i for i in indices}
    mark = "-"
    if date_format in ("%Y-%m", "%Y-%j"):
        date = indices[:2]
    elif {"year", "day of year"} <= by_part.keys():
        date, mark = [by_part["year"], by_part["day of year"]], _ORDINAL
    elif {"year", "month"} <= by_part.keys() and ("day" in by_part or None not in by_part):
        date = [by_part[each] for each in ("year", "month", "day") if each in by_part]
    elif [*by_part][:2] == ["year", "day"] and None not in by_part:
        date, mark = indices[:2], _ORDINAL
    else:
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
    return {name: (date, mark), **hour}


def _joined(indices: Sequence[int], mark: str) -> str:
    cells = [cell_text(i) for i in indices]
    if mark != ",":
        cells = [f"regexp_replace({each}, '[.]0+$', '')" for each in cells]
        cells[1:] = [f"regexp_replace({each}, '^([0-9])$', '0\\1')" for each in cells[1:]]
    if mark == _ORDINAL:
        return f"{cells[0]} || '-' || regexp_replace({cells[1]}, '^([0-9][0-9])$', '0\\1')"
    return f" || '{mark}' || ".join(cells)
