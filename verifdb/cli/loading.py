"""Reports on a run of loads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import typer

from verifdb.cli.console import Console, tally_text
from verifdb.cli.options import Destination
from verifdb.errors import counted
from verifdb.loads import Load, LoadError, loads_table


def report_loads(work: Callable[[Console], list[Load]], show: Destination, *, quiet: bool) -> None:
    """A line per file as it lands and then a summary, or else the tallies as rows."""
    with Console(quiet=quiet, prints_loads=show.is_terminal_table) as console:
        try:
            loads = work(console)
        except LoadError as error:
            loads = error.loads
    if not show.is_terminal_table:
        show(loads_table(loads))
    elif len(loads) > 1 and not quiet:
        print(summary(loads))
    if any(each.error for each in loads):
        raise typer.Exit(1)


def summary(loads: list[Load]) -> str:
    outcomes = Counter(each.status for each in loads)
    parts = ", ".join(f"{size:,} {status}" for status, size in outcomes.items())
    return f"{counted(len(loads), 'file')}: {parts}; {tally_text(loads)}"
