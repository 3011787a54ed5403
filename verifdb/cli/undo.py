from typing import Annotated

from typer import Argument

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase, with_groups


@with_groups
def command(
    load: Annotated[int, Argument(metavar="LOAD", help="Its id, as verifdb loads shows it.")],
    database: OpenDatabase,
) -> None:
    """Take a load out, as if its file had never been loaded.

    \b
    Example:
      verifdb undo --db demo.duckdb 5
    """
    with Console() as console:
        database(console).undo(load)
    print(f"Undid load {load}")
