from typing import Annotated

import typer

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase, Show
from verifdb.output import plain

command = typer.Typer(help="List, rename or remove the stored models.")
Name = Annotated[str, typer.Argument(metavar="MODEL")]


@command.command("list")
def list_models(show: Show, database: OpenDatabase) -> None:
    """List the models.

    \b
    Example:
      verifdb model list --db demo.duckdb
    """
    show(database().models())


@command.command("rename")
def rename(
    name: Name, new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")], database: OpenDatabase
) -> None:
    """Rename a model. If the new name is a stored model's, merge the two, unless they disagree.

    \b
    Example:
      verifdb model rename --db demo.duckdb skips_hard_days picky
    """
    with Console() as console:
        database(console).rename_model(name, new_name)
    print(plain(f"Renamed {name} to {new_name}"))


@command.command("remove")
def remove(name: Name, database: OpenDatabase) -> None:
    """Remove all that a model has forecast. To ingest its files again brings it back.

    \b
    Example:
      verifdb model remove --db demo.duckdb all_rounder
    """
    with Console() as console:
        database(console).remove_model(name)
    print(plain(f"Removed {name}"))
