from typing import Annotated

import typer

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase, Show
from verifdb.errors import UsageError

command = typer.Typer(help="List the regions, or make one from a box.")
Name = Annotated[str, typer.Argument(metavar="REGION")]


@command.command("add")
def add(
    name: Name,
    box: Annotated[
        str, typer.Option(metavar="S,N,W,E", help="South, north, west and east, in degrees.")
    ],
    database: OpenDatabase,
) -> None:
    """Make a region of the sites in a box of latitude and longitude, now and later.

    The box runs eastward from its western edge, so 170,-170 crosses the date line.

    \b
    Example:
      verifdb region add --db demo.duckdb North --box 47,60,-10,20
    """
    try:
        edges = [float(each) for each in box.split(",")]
    except ValueError:
        raise UsageError(f"--box '{box}' is not four numbers, as in 35,72,-10,40.") from None
    with Console() as console:
        database(console).add_region(name, box=edges)


@command.command("list")
def list_regions(show: Show, database: OpenDatabase) -> None:
    """List the regions.

    \b
    Example:
      verifdb region list --db demo.duckdb
    """
    show(database().regions())


@command.command("remove")
def remove(name: Name, database: OpenDatabase) -> None:
    """Remove a region's box.

    \b
    Example:
      verifdb region add --db demo.duckdb South --box 30,47,-10,20
      verifdb region remove --db demo.duckdb South
    """
    with Console() as console:
        database(console).remove_region(name)
