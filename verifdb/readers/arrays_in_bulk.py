"""Move NumPy arrays into a temporary table in large parts, so that few are in memory at once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifdb.staging import Workspace

# Columns of equal length, by name.
Arrays = dict[str, NDArray[Any]]

_ROWS_AT_ONCE = 250_000


def table_of_arrays(workspace: Workspace, parts: Iterable[Arrays]) -> str:
    """The name of a table with the rows of all the parts, of which there must be one."""
    table, waiting, rows = "", list[Arrays](), 0
    for part in parts:
        if rows >= _ROWS_AT_ONCE:
            table, waiting, rows = _added(workspace, table, waiting), [], 0
        waiting.append(part)
        rows += len(next(iter(part.values())))
    return _added(workspace, table, waiting)


def _added(workspace: Workspace, table: str, parts: list[Arrays]) -> str:
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    workspace.connection.register("arrays", columns)
    try:
        if table:
            workspace.connection.execute(f"insert into {table} from arrays")
        return table or workspace.new_table("from arrays")
    finally:
        workspace.connection.unregister("arrays")
