"""What a format hands over: headers, and a way to fetch the columns that turn out to matter."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

_NUMERIC_TYPES = ("DOUBLE", "FLOAT", "DECIMAL", "INT", "UINT", "TINYINT", "UTINYINT", "SMALLINT",
                  "USMALLINT", "BIGINT", "UBIGINT", "HUGEINT")  # fmt: skip


class Unreadable(Exception):
    """A cell that cannot be read. The cause follows its text: "'abc' is not a number"."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        self.cause, self.remedy = cause, remedy


@dataclass(frozen=True)
class Wanted:
    """The columns to fetch, by index."""

    keys: Sequence[int]
    numbers: Sequence[int]
    decimal_mark: str

    @property
    def columns(self) -> list[int]:
        return sorted({*self.keys, *self.numbers})

    def select(self, source: str, types: Mapping[int, str], *also: str) -> str:
        """Turn columns `c0`, `c1`... into those of `Rows.sql`."""
        parsed = [f"{self._number(i, types.get(i, 'VARCHAR'))} as p{i}" for i in self.numbers]
        columns = [*also, *(f"c{i}" for i in self.keys)]
        for i in self.numbers:
            # Not nullif: DuckDB drops that where Parquet statistics, which omit NaN, allow it.
            columns.append(f"case when not isnan(p{i}) then p{i} end as n{i}")
            if is_numeric(types.get(i, "VARCHAR")):
                columns.append(f"null::varchar as t{i}")
            else:
                columns.append(f"case when p{i} is null then c{i}::varchar end as t{i}")
        return f"select {', '.join(columns)} from (select {', '.join(['*', *parsed])} {source})"

    def _number(self, index: int, type_: str) -> str:
        if is_numeric(type_):
            return f"c{index}::double"
        text = f"c{index}::varchar"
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

    # A relation. `record` rises through the file; `c3` is key column 3 as it stands; `n5` is
    # column 5 where it is a plain number, and `t5` its text where it is not.
    sql: str
    # Few enough rows that a statement's overhead matters more than its work.
    small: bool
    # The lines on which these records stand, given in rising order.
    lines: Callable[[Sequence[int]], Sequence[int]] = list
    broken: Sequence[BrokenLine] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    fetch: Callable[[Wanted], Rows]
    # DuckDB's type for each column that is not text.
    types: Mapping[int, str] = field(default_factory=dict)
    # Whether all numbers were written as text, so that they show which decimal mark is in use.
    all_text: bool = False
    # What the format calls a line.
    line_noun: str = "line"
    notes: Sequence[str] = ()


def is_numeric(type_: str) -> bool:
    return type_.startswith(_NUMERIC_TYPES) and type_ != "INTERVAL" and not type_.endswith("]")


def is_time(type_: str) -> bool:
    return type_.startswith(("DATE", "TIMESTAMP")) and not type_.endswith("]")
