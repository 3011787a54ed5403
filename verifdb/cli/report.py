from pathlib import Path
from typing import Annotated

from typer import Option

from verifdb.cli.console import Console, say
from verifdb.cli.options import OpenDatabase, Quiet
from verifdb.cli.selection import Intervals, Selected

Against = Annotated[
    str | None,
    Option(metavar="MODEL", help="The model that the scorecard compares with. Else the leader."),
]
Title = Annotated[str | None, Option(metavar="TEXT", help="A title of your own.")]


def command(
    selected: Selected,
    intervals: Intervals,
    database: OpenDatabase,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The .html file to write.")
    ] = Path("report.html"),
    against: Against = None,
    title: Title = None,
    quiet: Quiet = False,
) -> None:
    """Write the leaderboard and its plots as one HTML file.

    The page needs no server and no network. It always has intervals, and opens on the first event
    given. Variables follow the events. --by adds a table and a heat map of those groups.

    \b
    Example:
      verifdb report --db demo.duckdb -o report.html
    """
    with Console(quiet=quiet) as console:
        database(console).report(output, against=against, title=title, **selected, **intervals)
    if not quiet:
        say("Note", f"Wrote {output}.")
