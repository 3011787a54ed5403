from typing import Annotated

from typer import Argument

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase


def command(
    loads: Annotated[
        list[str],
        Argument(metavar="LOAD", help="An id from verifdb loads, or a file for all of its loads."),
    ],
    database: OpenDatabase,
) -> None:
    """Take loads out, as if they had never been made.

    Undoing a reading that replaced another brings the earlier one back.

    \b
    Example:
      verifdb undo --db demo.duckdb 5
    """
    with Console() as console:
        undone = database(console).undo(loads)
    for number in undone:
        print(f"Undid load {number}")
