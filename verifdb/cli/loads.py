import os
from pathlib import Path

from verifdb.cli.options import OpenDatabase, Show
from verifdb.loads import TALLIES
from verifdb.table import Table


def command(show: Show, database: OpenDatabase) -> None:
    """List the loads, with what each added and changed.

    \b
    Example:
      verifdb loads --db demo.duckdb
    """
    table = database().loads()
    show(_in_brief(table) if show.is_terminal_table else table)


def _in_brief(table: Table) -> Table:
    """Paths from the current folder, and no column that is 0 or empty for every load."""
    optional = (*TALLIES, "replaced_by")
    names = [name for name in table.columns if name not in optional or any(table.column(name))]
    here = f"{Path.cwd()}{os.sep}"
    rows = [
        tuple(row[name].removeprefix(here) if name == "file" else row[name] for name in names)
        for row in table
    ]
    return Table(names, rows, title=table.title, notes=table.notes)
