"""What a dry run shows of a file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from verifdb.staging import COLUMNS, Staged
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_ROWS = 5
_SELDOM_USED = ("report", "units", "word", "region")


def preview(connection: DuckDBPyConnection, staged: Staged) -> list[Table]:
    tables = []
    if staged.understood:
        tables.append(Table(["column", "read as"], [*staged.understood], title="Columns"))
    for batch in staged.batches:
        columns = ", ".join(
            "lead_seconds / 3600 as lead_hours" if name == "lead_seconds" else name
            for name in COLUMNS[batch.kind]
        )
        result = connection.execute(
            f"select {columns} from ({batch.sql}) order by position limit {_ROWS}"
        )
        names, rows = [each[0] for each in result.description], result.fetchall()
        shown = [
            at
            for at, name in enumerate(names)
            if name not in _SELDOM_USED or any(row[at] for row in rows)
        ]
        in_utc = ", with times in UTC" * ("valid_time" in names)
        if rows:
            tables.append(
                Table(
                    [names[at] for at in shown],
                    [tuple(row[at] for at in shown) for row in rows],
                    title=f"First {batch.kind.replace('_', ' ')}{in_utc}",
                )
            )
    return tables
