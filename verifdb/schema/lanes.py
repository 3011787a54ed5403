"""What Python must know of the macros that count with bit masks, such as lane_masks.sql."""

from __future__ import annotations

from duckdb import DuckDBPyConnection

# How many thresholds one pass takes: see lanes_meeting.sql.
LANE_SLOTS = 8


def execute_counting(connection: DuckDBPyConnection, sql: str, *, uses_masks: bool) -> None:
    """Run a statement. If it uses the masks, its joins run as written, the large side first.

    DuckDB expects a few hundred masks where there are millions, and would hash them all.
    """
    if uses_masks:
        execute_in_order(connection, sql)
    else:
        connection.execute(sql)


def execute_in_order(connection: DuckDBPyConnection, sql: str) -> None:
    """Run a statement with its joins in the order written, each hashing its right side."""
    # The setting is the whole instance's, and a transaction that has failed could not restore it.
    with connection.cursor() as settings:
        ((before,),) = settings.execute("select current_setting('disabled_optimizers')").fetchall()
        settings.execute("set disabled_optimizers = 'join_order,build_side_probe_side'")
        try:
            connection.execute(sql)
        finally:
            settings.execute(f"set disabled_optimizers = '{before}'")
