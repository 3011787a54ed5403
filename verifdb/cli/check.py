from typing import Annotated

import typer

from verifdb.cli.console import Console, say
from verifdb.cli.options import OpenDatabase, Quiet, Show


def command(
    show: Show,
    database: OpenDatabase,
    repair: Annotated[
        bool, typer.Option("--repair", help="Rebuild the counts, and all else that is derived.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Prove the keys, the references and the kept counts.

    The status is 1 if a fault is found, and not repaired.

    \b
    Example:
      verifdb check --db demo.duckdb
    """
    with Console(quiet=quiet) as console:
        table = database(console).check(repair=repair)
    faults = [row for row in table if row["status"] != "ok"]
    if show.is_terminal_table:
        # A fault's words are too long for a column.
        table.columns, table.rows = table.columns[:2], [row[:2] for row in table.rows]
    if not (quiet and show.is_terminal_table):
        show(table)
    for row in faults:
        say(
            "Error" if row["status"] == "failed" else "Repaired", f"{row['check']}: {row['detail']}"
        )
    if any(row["status"] == "failed" for row in faults):
        raise typer.Exit(1)
