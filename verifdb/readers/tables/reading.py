"""What all the steps that read one table share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.summary import TableSummary
from verifdb.readers.tables.table import RawTable, Rows
from verifdb.staging import Staged, Workspace


@dataclass(frozen=True)
class TableReading:
    table: RawTable
    rows: Rows
    summary: TableSummary
    options: IngestOptions
    workspace: Workspace
    staged: Staged

    def note(self, text: str) -> None:
        if text not in self.staged.notes:
            self.staged.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.staged.warnings:
            self.staged.warnings.append(text)

    def ask(self, sql: str) -> list[Any]:
        return self.workspace.connection.execute(sql).fetchall()
