from typing import Annotated, Any

from typer import Option

from verifdb.cli.options import Group, OpenDatabase, Show
from verifdb.cli.selection import selection_options
from verifdb.table import without_empty_columns

_UNUSED = ("model", "score", "scores", "by", "average_over")
Chosen = Annotated[dict[str, Any], Group(selection_options, _UNUSED)]


def command(
    selected: Chosen,
    show: Show,
    database: OpenDatabase,
    model: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The model or baseline whose cases are listed. Else all."),
    ] = None,
    among: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The models of the common sample, as --model of leaderboard."),
    ] = None,
    outcome: Annotated[
        str | None,
        Option(metavar="KIND", help="Only each miss, false_alarm, hit or correct_negative."),
    ] = None,
    forecast_category: Annotated[
        str | None, Option(metavar="NAME", help="Only where this category was forecast.")
    ] = None,
    observed_category: Annotated[
        str | None, Option(metavar="NAME", help="Only where this category was observed.")
    ] = None,
    limit: Annotated[
        int | None, Option(metavar="N", help="How many to list: 100. With 0, all.")
    ] = None,
) -> None:
    """List the cases behind a count, worst first.

    They are those of the leaderboard with the same options. With --variable, the largest errors
    come first.

    \b
    Example:
      verifdb cases --db demo.duckdb --event 'precip>=10' --model lowland_ace --outcome miss
    """
    table = database().cases(
        model=model,
        among=among,
        outcome=outcome,
        forecast_category=forecast_category,
        observed_category=observed_category,
        limit=limit,
        **selected,
    )
    show(without_empty_columns(table, "issue_time") if show.is_terminal_table else table)
