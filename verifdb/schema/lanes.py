"""What Python must know of the macros that count with bit masks, such as lane_masks.sql."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# How many thresholds one pass takes: see lanes_meeting.sql.
LANE_SLOTS = 8


def execute_counting(connection: DuckDBPyConnection, sql: str) -> None:
    """Run a statement. If it uses the masks, its joins run as written, the large side first.

    DuckDB expects a few hundred masks where there are millions, and would hash them all.
    """
    if not re.search(r"\blane_\w+\(", sql):
        connection.execute(sql)
        return
    import duckdb

    connection.execute("set disabled_optimizers = 'join_order,build_side_probe_side'")
    try:
        connection.execute(sql)
    finally:
        # In a transaction that has failed, its own error is the one to show.
        with suppress(duckdb.Error):
            connection.execute("set disabled_optimizers = ''")
