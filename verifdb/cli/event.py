from typing import Annotated

import typer

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase, Show
from verifdb.output import plain

command = typer.Typer(help="Choose the events whose counts are kept.")
Events = Annotated[list[str], typer.Argument(metavar="EVENT", help="Such as 'precip>=1'.")]


@command.command("add")
def add(events: Events, database: OpenDatabase) -> None:
    """Track events: the views then cover them, and their leaderboards are quick.

    Quote each event, or the shell takes its > for a redirection.

    \b
    Example:
      verifdb event add --db demo.duckdb 'precip>=5' 'temp>=25'
    """
    with Console() as console:
        names = database(console).add_events(*events)
    print(plain(f"Tracking {', '.join(names)}"))


@command.command("list")
def list_events(show: Show, database: OpenDatabase) -> None:
    """List the tracked events.

    \b
    Example:
      verifdb event list --db demo.duckdb
    """
    show(database().events())


@command.command("remove")
def remove(events: Events, database: OpenDatabase) -> None:
    """Stop tracking events. No value is removed.

    \b
    Example:
      verifdb event remove --db demo.duckdb 'precip>=1'
    """
    print(plain(f"No longer tracking {', '.join(database().remove_events(*events))}"))
