"""A query's result as a Table."""

from __future__ import annotations

from duckdb import DuckDBPyConnection

from verifdb.events import CELLS
from verifdb.table import Table

# DOUBLE in SQL, since counts may be sums of weights and leads parts of an hour.
_USUALLY_WHOLE = {*CELLS, "n", "lead_hours", "observed_yes", "observed_no"}


def fetch_table(connection: DuckDBPyConnection, sql: str, title: str = "") -> Table:
    """Counts and leads come as ints wherever their whole column is whole."""
    result = connection.execute(sql)
    names = [each[0] for each in result.description]
    columns = [list(each) for each in zip(*result.fetchall(), strict=True)]
    for name, values in zip(names, columns, strict=False):
        if name in _USUALLY_WHOLE and all(
            each is None or (isinstance(each, float) and each.is_integer()) for each in values
        ):
            values[:] = [None if each is None else int(each) for each in values]
    return Table(names, list(zip(*columns, strict=True)), title)
