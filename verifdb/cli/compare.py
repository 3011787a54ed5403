import sys
from typing import Annotated

from typer import Argument, Option

from verifdb.cli.console import print_title, say
from verifdb.cli.options import OpenDatabase, Show
from verifdb.cli.selection import Intervals, Selected
from verifdb.errors import VerifdbError, counted
from verifdb.note import heading
from verifdb.output.scorecard import has_several_groups, scorecard
from verifdb.table import Table


def command(
    first: Annotated[str, Argument(metavar="MODEL", help="The model that is judged.")],
    other: Annotated[
        str,
        Argument(metavar="OTHER", help="Another model, or persistence, latest or climatology."),
    ],
    selected: Selected,
    intervals: Intervals,
    show: Show,
    database: OpenDatabase,
    fail_if_worse: Annotated[
        bool,
        Option(
            "--fail-if-worse",
            help="Exit with status 1 if any verdict is worse, or if nothing could be tested.",
        ),
    ] = False,
) -> None:
    """Test whether one model is better than another.

    The difference is MODEL less OTHER, on the cases that both forecast: in ets, hss and pss,
    unless --score or --scores name others. Several events or groups make a scorecard.

    \b
    Example:
      verifdb compare lowland_ace all_rounder --db demo.duckdb --by region
    """
    table = database().compare(first, other, **selected, **intervals)
    if show.is_terminal_table and has_several_groups(table):
        print_title(table)
        sys.stdout.write(scorecard(table))
        for note in table.notes:
            say(heading(note), note)
    else:
        show(table)
    if fail_if_worse:
        _check_not_worse(table, first, other)


def _check_not_worse(table: Table, model: str, other: str) -> None:
    if worse := table.column("verdict").count("worse"):
        raise VerifdbError(
            f"'{model}' is worse than '{other}' in {worse:,} of {counted(len(table), 'cell')}."
        )
    if all(each is None for each in table.column("p_value")):
        raise VerifdbError(f"Nothing could be tested, so '{model}' may be worse than '{other}'.")
