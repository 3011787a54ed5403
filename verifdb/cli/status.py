from pathlib import Path
from typing import Annotated

import typer

from verifdb.cli.console import Console, say
from verifdb.cli.options import OpenDatabase, Opener, Show
from verifdb.config import CONFIG_FILE


def command(
    show: Show,
    database: OpenDatabase,
    config: Annotated[
        Path | None,
        typer.Option("--config", "-c", metavar="FILE", help="Another file than ./verifdb.toml."),
    ] = None,
    quiet: Annotated[
        bool, typer.Option("--quiet", "-q", help="Print only the sources that are stale.")
    ] = False,
) -> None:
    """Show what is stored, and what has no observation.

    The status is 1 if a source in verifdb.toml is not as fresh as it says it must be.

    \b
    Example:
      verifdb status --db demo.duckdb
    """
    if not (config or CONFIG_FILE.exists()):
        table = database().status()
        if not quiet:
            show(table)
        return
    from verifdb.nightly.freshness import freshness
    from verifdb.nightly.plan import read_plan
    from verifdb.nightly.sync import location_of

    plan = read_plan(config or CONFIG_FILE)
    console = Console(quiet=quiet)
    location = location_of(plan, console, database.path, database.wait, database.memory)
    location.require()
    if not quiet:
        show(Opener(location.path, location.wait, location.memory)().status())
    sources = freshness(plan, location)
    for each in sources:
        if each.is_stale:
            say("Error", each.text)
        else:
            console.note(each.text)
    if any(each.is_stale for each in sources):
        raise typer.Exit(1)
