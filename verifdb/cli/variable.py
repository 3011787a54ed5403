from typing import Annotated

import typer

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase, Show
from verifdb.errors import UsageError

command = typer.Typer(help="List the variables, or declare their units or order.")


@command.command("list")
def list_variables(show: Show, database: OpenDatabase) -> None:
    """List the variables.

    \b
    Example:
      verifdb variable list --db demo.duckdb
    """
    show(database().variables())


@command.command("set")
def set_variable(
    name: Annotated[str, typer.Argument(metavar="VARIABLE")],
    database: OpenDatabase,
    units: Annotated[
        str | None, typer.Option(metavar="UNITS", help="The units that thresholds are in.")
    ] = None,
    order: Annotated[
        str | None,
        typer.Option(metavar="WORDS", help="Its words from lowest to highest: below,near,above."),
    ] = None,
) -> None:
    """Declare a variable's units, or the order of its words. An empty value clears either.

    \b
    Example:
      verifdb variable set --db demo.duckdb precip --units mm
    """
    if units is None and order is None:
        raise UsageError("There is nothing to set. Give --units or --order.")
    with Console() as console:
        database(console).set_variable(name, units=units, order=order)
