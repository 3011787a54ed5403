"""Tables made from others: with further columns, or with fewer rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from verifdb.errors import listing
from verifdb.readers.tables.table import RawTable, Rows, WantedColumns
from verifdb.sqltext import literal, literals
from verifdb.staging import Workspace

# With a leading zero it is a name, such as a station's.
_NUMBER = r"[-+]?(0|[1-9][0-9]*)?([.][0-9]*)?"


class NewColumn(NamedTuple):
    header: str
    # Text, from the key columns `needs`.
    sql: str
    needs: Collection[int] = ()


def cell_text(index: int) -> str:
    return f"trim(c{index}::varchar)"


def with_columns(table: RawTable, columns: Sequence[NewColumn]) -> RawTable:
    added = dict(enumerate(columns, len(table.headers)))

    def fetch(wanted: WantedColumns) -> Rows:
        used = {index: added[index] for index in wanted.keys if index in added}
        needed = {*wanted.keys, *(i for each in used.values() for i in each.needs)} - {*added}
        rows = table.fetch(replace(wanted, keys=sorted(needed) or [0]))
        more = "".join(f", ({each.sql})::varchar as c{index}" for index, each in used.items())
        return replace(rows, sql=f"(select *{more} from {rows.sql})")

    headers = [*table.headers, *(each.header for each in columns)]
    return replace(table, headers=headers, fetch=fetch) if columns else table


def with_rows(table: RawTable, kept: Mapping[int, Sequence[str]], workspace: Workspace) -> RawTable:
    """Only the rows whose cells in these columns are among the values."""

    def fetch(wanted: WantedColumns) -> Rows:
        rows = table.fetch(replace(wanted, keys=sorted({*wanted.keys, *kept})))
        condition = " and ".join(_is_among(index, values) for index, values in kept.items())
        given = [(index, value) for index, values in kept.items() for value in values]
        asked = ", ".join(f"bool_or({_is_among(index, [value])})" for index, value in given)
        ((total, taken, *found),) = workspace.connection.execute(
            f"select count(*), count(*) filter ({condition}), {asked} from {rows.sql}"
        ).fetchall()
        absent = [each for each, is_found in zip(given, found, strict=True) if not is_found]
        unused = [_absent(rows, index, value) for index, value in absent if total]
        warnings = []
        if total and not taken:
            unused, warnings = [], unused or ["No row meets every --keep at once."]
        return replace(
            rows,
            sql=f"(select * from {rows.sql} where {condition})",
            left_out=total - taken,
            unused=unused,
            warnings=[*rows.warnings, *warnings],
        )

    def _absent(rows: Rows, index: int, value: str) -> str:
        query = f"select distinct {cell_text(index)} from {rows.sql} order by all limit 1000"
        there = [text or "" for (text,) in workspace.connection.execute(query).fetchall()]
        return f"--keep: no row has '{value}' in '{table.headers[index]}', only {listing(there)}."

    return replace(table, fetch=fetch) if kept else table


def _is_among(index: int, values: Iterable[str]) -> str:
    """SQL that compares a cell as text, and as a number: 850 is 850.0."""
    cell, values = f"coalesce({cell_text(index)}, '')", [*values]
    numbers = [float(v) for v in values if re.fullmatch(_NUMBER, v) and re.search("[0-9]", v)]
    as_number = (
        f" or (try_cast({cell} as double) in ({literals(numbers)}) "
        f"and regexp_full_match({cell}, {literal(_NUMBER)})) is true"
    )
    return f"({cell} in ({literals(values)}){as_number if numbers else ''})"
