from typing import Annotated

import typer

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase, Show

command = typer.Typer(help="List the sites, or give one other names.")
Aliases = Annotated[list[str], typer.Argument(metavar="ALIAS...", help="A site's other names.")]


@command.command("list")
def list_sites(show: Show, database: OpenDatabase) -> None:
    """List the sites, with their aliases, places and regions.

    \b
    Example:
      verifdb site list --db demo.duckdb
    """
    show(database().sites())


@command.command("alias")
def alias(
    site: Annotated[str, typer.Argument(metavar="SITE", help="The name to show.")],
    aliases: Aliases,
    database: OpenDatabase,
) -> None:
    """Say that other names stand for a site, in all values, now and later.

    \b
    Example:
      verifdb site alias --db demo.duckdb Oslo 18700 ENGM
    """
    with Console() as console:
        database(console).add_aliases(site, aliases)


@command.command("unalias")
def unalias(aliases: Aliases, database: OpenDatabase) -> None:
    """Make aliases sites of their own again.

    \b
    Example:
      verifdb site alias --db demo.duckdb Bergen 50540
      verifdb site unalias --db demo.duckdb 50540
    """
    with Console() as console:
        database(console).remove_aliases(aliases)
