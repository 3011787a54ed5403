"""A user's own SQL, which may read anything and write nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from verifdb.errors import VerifdbError
from verifdb.query.results import fetch_table
from verifdb.table import Table

# CREATE is for temporary tables and PIVOT: the read-only connection refuses any other.
_READING = {"SELECT", "EXPLAIN", "PRAGMA", "SET", "VARIABLE_SET", "CREATE", "CREATE_FUNC", "CALL"}
_READING |= {"MULTI", "TRANSACTION"}
_READ_ONLY = "verifdb sql only reads. To save a result, use -o FILE."


@contextmanager
def reading_only(connection: duckdb.DuckDBPyConnection, sql: str) -> Iterator[None]:
    """Refuse SQL that would write, and give DuckDB's complaints about it without a traceback."""
    try:
        statements = connection.extract_statements(sql)
        if not statements:
            raise VerifdbError("The query is empty.")
        for statement in statements:
            if statement.type.name not in _READING:
                raise VerifdbError(f"{statement.type.name} is refused: {_READ_ONLY}")
        yield
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        hint = f"\n{_READ_ONLY}" if "read-only" in str(error) else ""
        raise VerifdbError(f"{error}{hint}") from None


def query_table(connection: duckdb.DuckDBPyConnection, sql: str) -> Table:
    with reading_only(connection, sql):
        table = fetch_table(connection, sql)
    table.sql = sql
    return table
