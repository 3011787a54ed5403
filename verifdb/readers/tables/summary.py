"""One scan of a table's keys and numbers. For a clean table, it makes most checks needless."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from verifdb.options.fields import DATES
from verifdb.readers.parsing.dates import EARLIEST, LATEST
from verifdb.readers.tables.layout import Part
from verifdb.readers.tables.table import RawTable, Rows, is_time
from verifdb.sqltext import literal
from verifdb.staging import Workspace


@dataclass(frozen=True)
class Extent:
    """What the columns of a measure hold."""

    # Their index in `WantedColumns.groups`.
    group: int
    low: float
    high: float
    # Whether any cell is neither empty nor a plain number.
    has_text: bool


@dataclass
class TableSummary:
    rows: int
    # The distinct cells of each key column, None for an empty one. Typed dates are not listed.
    texts: dict[int, list[str | None]] = field(default_factory=dict)
    # For each column of typed dates: whether any is empty, and whether any is out of range.
    dates: dict[int, tuple[bool, bool]] = field(default_factory=dict)
    extents: dict[tuple[int, ...], Extent] = field(default_factory=dict)


def typed_date(index: int, type_: str) -> str:
    """A typed column as a TIMESTAMP, which is in UTC if the column has a zone."""
    if type_ == "TIMESTAMP":
        return f"c{index}"
    # Many times faster than a cast, which asks the time zone library about every row.
    if "TIME ZONE" in type_:
        return f"make_timestamp(epoch_us(c{index}))"
    return f"try_cast(c{index} as timestamp)"


def summarise(
    table: RawTable,
    rows: Rows,
    parts: Sequence[Part],
    groups: Sequence[tuple[int, ...]],
    workspace: Workspace,
) -> TableSummary:
    texts: set[int] = set()
    dates: set[int] = set()
    for part in parts:
        for name, origin in part.origins.items():
            if isinstance(origin, int):
                is_date = name in DATES and (name != "day" or "year" not in part.origins)
                typed = is_date and is_time(table.types.get(origin, ""))
                (dates if typed else texts).add(origin)
    distinct = "list_distinct(list(c{0}))" if rows.small else "list(distinct c{0})"
    asked = ["count(*)"]
    for i in texts:
        asked += [distinct.format(i) + "::varchar[]", f"count(c{i})"]
    for i in dates:
        date = typed_date(i, table.types[i])
        asked += [
            f"count({date})",
            f"min({date}) < {literal(EARLIEST)} or max({date}) >= {literal(LATEST)}",
        ]
    for g, indices in enumerate(groups):
        if len(indices) == 1:
            asked += [f"min(n{g})", f"max(n{g})", f"count(t{g})"]
        else:
            asked += [f"min(list_min(n{g}))", f"max(list_max(n{g}))", f"sum(list_count(t{g}))"]
    row = workspace.connection.execute(f"select {', '.join(asked)} from {rows.sql}").fetchall()[0]
    answers: Any = iter(row)
    summary = TableSummary(next(answers))
    for i in texts:
        found, filled = sorted({*(next(answers) or ())} - {None}), next(answers)
        summary.texts[i] = [*found, *[None] * (filled < summary.rows)]
    for i in dates:
        summary.dates[i] = (next(answers) < summary.rows, bool(next(answers)))
    for g, indices in enumerate(groups):
        low, high, odd = next(answers), next(answers), next(answers)
        summary.extents[indices] = Extent(g, low or 0, high or 0, bool(odd))
    return summary
