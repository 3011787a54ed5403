"""The result of a query: rows, and the notes that a reader needs to trust them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from verifdb.errors import require

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

# Columns that are often empty and hold no numbers. Any other empty column is taken for a score.
_NO_NUMBERS = {"tied_with_leader", "verdict", "units", "member", "error", "detail", "undone_at"}
_NO_NUMBERS |= {"report"}


@dataclass
class Table:
    """Named columns and rows of plain Python values. An undefined score is None."""

    columns: list[str]
    rows: list[tuple[Any, ...]]
    # What was scored, in one line.
    title: str = ""
    # What was left out or assumed.
    notes: list[str] = field(default_factory=list)
    # The query that gives these rows in any DuckDB client, where there is one.
    sql: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        names = self._distinct_names()
        return (dict(zip(names, row, strict=True)) for row in self.rows)

    def __repr__(self) -> str:
        from verifdb.output.notebook import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from verifdb.output.notebook import as_html

        return as_html(self)

    def column(self, name: str) -> list[Any]:
        """One column's values."""
        index = self.columns.index(name)
        return [row[index] for row in self.rows]

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a pandas frame, in which an undefined score is NaN."""
        module = require("pandas", extra="frames", purpose="to_pandas()")
        frame = module.DataFrame(self.rows, columns=self._distinct_names())
        frame = frame.astype(dict.fromkeys(self._undefined_numbers(), float))
        return frame.set_axis(self.columns, axis="columns")

    def to_polars(self) -> polars.DataFrame:
        """The rows as a Polars frame."""
        module = require("polars", extra="frames", purpose="to_polars()")
        frame: polars.DataFrame = module.DataFrame(
            self.rows, schema=self._distinct_names(), orient="row", infer_schema_length=None
        )
        return frame.cast(dict.fromkeys(self._undefined_numbers(), module.Float64))

    def to_arrow(self) -> pyarrow.Table:
        """The rows as an Arrow table."""
        module = require("pyarrow", extra="frames", purpose="to_arrow()")
        floats = self._undefined_numbers()
        arrays = [
            module.array([row[index] for row in self.rows], "double" if name in floats else None)
            for index, name in enumerate(self._distinct_names())
        ]
        return module.table(arrays, names=self.columns)

    def _distinct_names(self) -> list[str]:
        from verifdb.output.cells import distinct_names

        return distinct_names(self.columns)

    def _undefined_numbers(self) -> list[str]:
        """Columns of nothing but None, whose type a frame cannot guess."""
        return [
            name
            for index, name in enumerate(self._distinct_names())
            if self.rows and name not in _NO_NUMBERS and all(r[index] is None for r in self.rows)
        ]


def without_empty_columns(table: Table, *others: str) -> Table:
    """And without these others. It is for people: a program wants the same columns every time."""
    kept = [
        index
        for index, name in enumerate(table.columns)
        if name not in others and any(row[index] is not None for row in table.rows)
    ]
    if not kept:
        return table
    rows = [tuple(row[index] for index in kept) for row in table.rows]
    return replace(table, columns=[table.columns[index] for index in kept], rows=rows)
