"""What a format's reader gives: headers, and a way to fetch the columns that turn out to matter."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

_NUMERIC_TYPES = ("DOUBLE", "FLOAT", "DECIMAL", "INT", "UINT", "TINYINT", "UTINYINT", "SMALLINT",
                  "USMALLINT", "BIGINT", "UBIGINT", "HUGEINT")  # fmt: skip

# Not nullif: DuckDB drops that where Parquet statistics, which leave out NaN, allow it.
_UNLESS_NAN = "if(isnan({0}), null, {0})"


@dataclass(frozen=True)
class WantedColumns:
    """The columns to fetch, by index."""

    keys: Sequence[int]
    # The columns of each measure.
    groups: Sequence[tuple[int, ...]]
    decimal_mark: str

    @property
    def columns(self) -> list[int]:
        return sorted({*self.keys, *(i for group in self.groups for i in group)})

    def select(self, source: str, types: Mapping[int, str], *also: str) -> str:
        """A query that turns the columns `c0`, `c1`... of `source` into those of `Rows.sql`."""
        inner = [*also, *(f"c{i}" for i in self.keys)]
        outer = [each.rpartition(" ")[2] for each in inner]
        for g, group in enumerate(self.groups):
            numeric = [is_numeric(types.get(i, "")) for i in group]
            cast = "" if all(numeric) else "::varchar"
            cells = [
                f"c{i}::double{cast}" if is_number else f"c{i}{cast if i in types else ''}"
                for i, is_number in zip(group, numeric, strict=True)
            ]
            if self.decimal_mark == "," and not all(numeric):
                cells = [
                    f"replace({cell}, '.', ',')" if is_number else cell
                    for cell, is_number in zip(cells, numeric, strict=True)
                ]
            number = "{0}" if all(numeric) else self._parsed("{0}")
            if len(group) == 1:
                inner += [f"{cells[0]} as raw{g}", f"{number.format(cells[0])} as p{g}"]
                text = "null::varchar" if all(numeric) else f"if(p{g} is null, raw{g}, null)"
                outer += [f"{_UNLESS_NAN.format(f'p{g}')} as n{g}", f"{text} as t{g}"]
            else:
                # One list, because planning a query slows with the square of its expressions.
                inner.append(f"[{', '.join(cells)}] as raw{g}")
                parsed = f"[{number.format('x')} for x in raw{g}]" if cast else f"raw{g}"
                texts = f"[if({number.format('x')} is null, x, null) for x in raw{g}]"
                outer.append(f"[{_UNLESS_NAN.format('y')} for y in {parsed}] as n{g}")
                outer.append(f"{texts if cast else 'null::varchar[]'} as t{g}")
        return f"select {', '.join(outer)} from (select {', '.join(inner)} {source})"

    def _parsed(self, text: str) -> str:
        if self.decimal_mark == ",":
            text = f"replace(replace({text}, '.', '?'), ',', '.')"
        return f"try_cast({text} as double)"


@dataclass(frozen=True)
class BrokenLine:
    """A line that `--skip-bad` set aside whole, because it could not be split into cells."""

    line: int
    reason: str
    content: str


@dataclass(frozen=True)
class Rows:
    """The wanted columns, ready to be scanned."""

    # A relation. `record` rises through the file; `c3` is key column 3 as it stands; `n0` is
    # the first group where it is a plain number, and `t0` its text where it is not. For a group
    # of several columns, both are lists.
    sql: str
    # Few enough rows that a statement's overhead matters more than its work.
    small: bool
    # Takes `record` numbers in rising order, and returns their line numbers.
    lines: Callable[[Sequence[int]], Sequence[int]] = list
    broken: Sequence[BrokenLine] = ()
    warnings: Sequence[str] = ()
    # How many rows `--keep` left out, and a sentence for each of its values that no row has.
    left_out: int = 0
    unused: Sequence[str] = ()


@dataclass(frozen=True)
class RawTable:
    headers: Sequence[str]
    fetch: Callable[[WantedColumns], Rows]
    # DuckDB's type for each column that is not text.
    types: Mapping[int, str] = field(default_factory=dict)
    # Whether all numbers were written as text, so that they show which decimal mark is in use.
    all_text: bool = False
    # What the format calls a line.
    line_noun: str = "line"
    notes: Sequence[str] = ()
    # The units that the file states for a column, apart from its header.
    units: Mapping[int, str] = field(default_factory=dict)
    # The seconds that each value of a column covers, where the file states them.
    periods: Mapping[int, int] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    # The columns that stand for a block above the header. They hold no measure.
    block: Collection[int] = ()
    # Whether the header is only the first row, so that it may be data: as `--columns` says.
    may_lack_header: bool = False
    # Whether brackets at the end of a header are never part of the name that a pattern captures.
    units_in_headers: bool = False
    # The columns that hold a field only if `--map` says so.
    spare: Collection[int] = ()
    # The column that says how many seconds each row's clock is ahead of UTC.
    offset: int | None = None


def is_numeric(type_: str) -> bool:
    return type_.startswith(_NUMERIC_TYPES) and type_ != "INTERVAL" and not type_.endswith("]")


def is_time(type_: str) -> bool:
    return type_.startswith(("DATE", "TIMESTAMP")) and not type_.endswith("]")
