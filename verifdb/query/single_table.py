"""The scores of one 2 x 2 table, with no database."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from verifdb.errors import UsageError
from verifdb.events import CELLS
from verifdb.query.results import fetch_table
from verifdb.query.scores import TABLE_SCORES, USUAL_SCORES
from verifdb.query.selection import Selection
from verifdb.schema.definitions import with_needs
from verifdb.sqltext import literals
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


@contextmanager
def score_macros() -> Iterator[DuckDBPyConnection]:
    """A connection in memory that has the scores' macros."""
    import duckdb

    with duckdb.connect() as connection:
        connection.execute("\n".join(each.text for each in with_needs(["all_scores"])))
        yield connection


def score_table(cells: Sequence[float], selection: Selection) -> Table:
    for name, count in zip(CELLS, cells, strict=True):
        if not (math.isfinite(count) and 0 <= count < 1e100):
            raise UsageError(f"{count} cannot be a count of {name.replace('_', ' ')}.")
    columns = ", ".join(dict.fromkeys(("n", *CELLS, *USUAL_SCORES, *TABLE_SCORES)))
    with score_macros() as connection:
        scored = f"select unnest(all_scores({literals(map(float, cells))}))"
        table = fetch_table(connection, f"select {columns} from ({scored})")
        if not selection.ci:
            return table
        from verifdb.query.resampling.intervals import table_intervals

        return table_intervals(connection, table, TABLE_SCORES, selection)
