from typing import Annotated, Any

from typer import Option

import verifdb
from verifdb.cli.options import Group, OpenDatabase, Show
from verifdb.cli.selection import interval_options


def command(
    hits: Annotated[float, Option(metavar="H", help="Forecast and observed.")],
    misses: Annotated[float, Option(metavar="M", help="Observed, not forecast.")],
    false_alarms: Annotated[float, Option(metavar="F", help="Forecast, not observed.")],
    correct_negatives: Annotated[float, Option(metavar="C", help="Neither.")],
    intervals: Annotated[dict[str, Any], Group(interval_options, without=("block_days",))],
    show: Show,
    database: OpenDatabase,
) -> None:
    """Score one 2 x 2 table. It needs no database.

    \b
    Example:
      verifdb score --hits 28 --misses 23 --false-alarms 72 --correct-negatives 2680
    """
    show(
        verifdb.score(
            hits=hits,
            misses=misses,
            false_alarms=false_alarms,
            correct_negatives=correct_negatives,
            **intervals,
        )
    )
