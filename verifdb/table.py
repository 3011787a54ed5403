"""The result of a query: rows, and the notes that a reader needs to trust them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from verifdb.errors import require

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow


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
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def column(self, name: str) -> list[Any]:
        """One column's values."""
        index = self.columns.index(name)
        return [row[index] for row in self.rows]

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a pandas frame."""
        module = require("pandas", extra="frames", purpose="to_pandas()")
        return module.DataFrame(self.rows, columns=self.columns)

    def to_polars(self) -> polars.DataFrame:
        """The rows as a Polars frame."""
        module = require("polars", extra="frames", purpose="to_polars()")
        frame: polars.DataFrame = module.DataFrame(
            self.rows, schema=self.columns, orient="row", infer_schema_length=None
        )
        return frame

    def to_arrow(self) -> pyarrow.Table:
        """The rows as an Arrow table."""
        module = require("pyarrow", extra="frames", purpose="to_arrow()")
        arrays = [[row[index] for row in self.rows] for index in range(len(self.columns))]
        return module.table(arrays, names=self.columns)
