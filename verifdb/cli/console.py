"""What the commands print: results on standard output, and all else on standard error."""

from __future__ import annotations

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Self

from verifdb.errors import counted
from verifdb.loads import TALLIES, Load
from verifdb.note import heading
from verifdb.observer import Observer
from verifdb.output import export, plain, render
from verifdb.output.cells import SUBJECTS
from verifdb.table import Table

if TYPE_CHECKING:
    from rich.status import Status


def say(kind: str, text: str) -> None:
    """Print a note, a warning or an error, with any control characters made harmless."""
    sys.stdout.flush()
    print("\n".join(map(plain, f"{kind}: {text}".split("\n"))), file=sys.stderr)


def show(table: Table, format: str | None = None, output: Path | None = None) -> None:
    """Print a table or write it to a file, then print its notes."""
    if output:
        export(table, output, format)
        say("Note", f"Wrote {counted(len(table), 'row')} to {output}.")
    else:
        if table.title and format in (None, "table"):
            print_title(table)
            table = _less_titled_event(table)
        sys.stdout.write(render(table, format or "table"))
    for note in table.notes:
        say(heading(note), note)


def _less_titled_event(table: Table) -> Table:
    """The one event or variable that the title names need not be said again."""
    events = {row[0] for row in table.rows} if table.columns[0] in SUBJECTS else set()
    title = f" {table.title} "
    if len(events) != 1 or not any(f" {e}{end}" in title for e in events for end in " :"):
        return table
    return Table(table.columns[1:], [row[1:] for row in table.rows], notes=table.notes)


def print_title(table: Table) -> None:
    print(textwrap.fill(plain(table.title), 80, break_on_hyphens=False))


def tally_text(loads: list[Load]) -> str:
    totals = {name: sum(getattr(each, name) for each in loads) for name in TALLIES}
    parts = ", ".join(f"{size:,} {name}" for name, size in totals.items() if size)
    return counted(sum(totals.values()), "value") + (f" ({parts})" if parts else "")


class Console(Observer):
    """Prints a line per file. Progress shows on a terminal only, and is gone afterwards."""

    def __init__(
        self, *, quiet: bool = False, prints_loads: bool = True, prints_notes: bool = True
    ) -> None:
        self.quiet = quiet
        self.prints_loads = prints_loads and not quiet
        self.prints_notes = prints_notes and not quiet
        self._status: Status | None = None
        self._noted: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def progress(self, step: str) -> None:
        if self.quiet or (self._status is None and not sys.stderr.isatty()):
            return
        from rich.console import Console as Terminal
        from rich.status import Status
        from rich.text import Text

        if self._status is None:
            self._status = Status("", console=Terminal(stderr=True))
            self._status.start()
        self._status.update(Text(plain(step)))

    def note(self, text: str) -> None:
        if self.prints_notes:
            self._clear()
            say("Note", text)

    def warning(self, text: str) -> None:
        self._clear()
        say("Warning", text)

    def load(self, load: Load) -> None:
        self._clear()
        if load.error:
            say("Error", f"{load.file}: {load.error}")
        elif self.prints_loads:
            for table in load.preview:
                show(table)
                print()
            print(plain(f"{load.file}: {_outcome(load)}"), flush=True)
        # A folder of files in one layout would repeat the same notes for each.
        for text in (each for each in load.notes if each not in self._noted):
            self.note(f"{load.file}: {text}")
        self._noted.update(load.notes)
        super().load(load)

    def _clear(self) -> None:
        if self._status:
            self._status.stop()
            self._status = None


def _outcome(load: Load) -> str:
    match load.status:
        case "already loaded":
            return f"already loaded, as load {load.id}"
        case "undone":
            return f"left out, since load {load.id} was undone"
        case "still being written":
            return "still being written, and left for the next run"
        case "would load":
            return f"would load {tally_text([load])}; nothing was stored"
    return f"load {load.id}, {tally_text([load])}"
