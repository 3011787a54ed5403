"""What became of each file that was given to load."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from verifdb.errors import VerifdbError
from verifdb.table import Table

Status = Literal[
    "loaded", "already loaded", "undone", "would load", "still being written", "failed"
]
TALLIES = ("new", "changed", "unchanged", "missing", "skipped", "rejected")


@dataclass(frozen=True, kw_only=True)
class Load:
    """One file's outcome and tally: read = new + changed + unchanged + missing + skipped +
    rejected. `id` is what `undo` takes.
    """

    file: str
    status: Status
    id: int | None = None
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    missing: int = 0
    skipped: int = 0
    rejected: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    # In a dry run: how the columns were understood, and the first rows of each kind.
    preview: list[Table] = field(default_factory=list)

    @property
    def read(self) -> int:
        return sum(getattr(self, name) for name in TALLIES)


class LoadError(VerifdbError):
    """Some files were refused. The others have landed, and `loads` tells of them all."""

    def __init__(self, loads: list[Load]) -> None:
        super().__init__("\n".join(f"{each.file}: {each.error}" for each in loads if each.error))
        self.loads = loads


def loads_table(loads: list[Load]) -> Table:
    columns = ["id", "file", "status", "read", *TALLIES, "error"]
    return Table(columns, [tuple(getattr(each, name) for name in columns) for each in loads])
