from pathlib import Path
from typing import Annotated

import typer

from verifdb.cli.console import Console
from verifdb.cli.loading import summary
from verifdb.cli.options import Again, DryRun, OpenDatabase, Quiet, Show
from verifdb.config import CONFIG_FILE
from verifdb.errors import UsageError, counted
from verifdb.loads import loads_table
from verifdb.output import plain


def command(
    show: Show,
    database: OpenDatabase,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="With --again: only these files or folders."),
    ] = None,
    config: Annotated[
        Path, typer.Option("--config", "-c", metavar="FILE", help="The file that says what to do.")
    ] = CONFIG_FILE,
    again: Again = False,
    dry_run: DryRun = False,
    quiet: Quiet = False,
) -> None:
    """Load what is new or changed, and refresh the exports.

    It does what verifdb.toml says, and asks nothing. A bad file gives status 1 after the good
    ones have landed, and is tried again next time.

    \b
    Example:
      verifdb init --config nightly.toml
      verifdb sync --config nightly.toml
    """
    from verifdb.nightly.plan import read_plan
    from verifdb.nightly.sync import location_of, sync

    if files and not again:
        raise UsageError(
            f"'{files[0]}' needs --again. To name another verifdb.toml, put --config before it."
        )
    plan = read_plan(config)
    with Console(quiet=quiet, prints_loads=show.is_terminal_table) as console:
        location = location_of(plan, console, database.path, database.wait, database.memory)
        outcome = sync(plan, location, dry_run=dry_run, again=files or again)
    if not show.is_terminal_table:
        show(loads_table(outcome.loads))
    elif not quiet:
        for file in outcome.exported:
            print(plain(f"{file}: written"))
        news = summary(outcome.loads) if outcome.loads else "Nothing new"
        print(f"{news}; {counted(outcome.unchanged, 'file')} as before")
    if any(each.error for each in outcome.loads):
        raise typer.Exit(1)
