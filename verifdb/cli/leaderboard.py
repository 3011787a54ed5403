from typing import Annotated

from typer import Option

from verifdb.cli.options import OpenDatabase, Show
from verifdb.cli.selection import Intervals, Selected


def command(
    selected: Selected,
    intervals: Intervals,
    show: Show,
    database: OpenDatabase,
    show_sql: Annotated[
        bool, Option("--show-sql", help="Print the query in place of its rows.")
    ] = False,
) -> None:
    """Rank the models.

    They are scored on the cases that all of them forecast. An option that takes a name may be
    given several times.

    \b
    Example:
      verifdb leaderboard --db demo.duckdb --event 'precip>=10' --by lead
    """
    if show_sql:
        print(database().leaderboard_sql(**selected, **intervals))
    else:
        show(database().leaderboard(**selected, **intervals))
