from collections.abc import Iterator
from itertools import groupby
from typing import Annotated, Any

from typer import Argument

from verifdb.cli.options import Group, OpenDatabase, Show
from verifdb.cli.selection import selection_options
from verifdb.table import Table

Pooled = Annotated[dict[str, Any], Group(selection_options, ("score", "scores", "average_over"))]


def command(
    kind: Annotated[
        str, Argument(metavar="KIND", help="categories, reliability, roc, value or ranks.")
    ],
    selected: Pooled,
    show: Show,
    database: OpenDatabase,
) -> None:
    """Show a table behind the scores.

    \b
    categories   cases by forecast and observed category
    reliability  how often the event happened, by forecast probability
    roc          pod against pofd, at each cutoff
    value        economic value, by a user's ratio of cost to loss
    ranks        the rank of the observation among an ensemble's members, for --variable

    \b
    Example:
      verifdb table categories --db demo.duckdb --categories 'precip>=1,10'
    """
    table = database().table(kind, **selected)
    if kind != "categories" or not show.is_terminal_table or not table.rows:
        show(table)
        return
    for index, grid in enumerate(_grids(table)):
        if index:
            print()
        show(grid)


def _grids(table: Table) -> Iterator[Table]:
    """For each event, a column per observed category. The last has the notes."""
    events = [list(rows) for _, rows in groupby(table.rows, lambda row: row[0])]
    for rows in events:
        observed = list(dict.fromkeys(row[-2] for row in rows))
        lines = [
            (*key, *(row[-1] for row in cells))
            for key, cells in groupby(rows, lambda row: row[:-2])
        ]
        yield Table(
            [*table.columns[:-3], "forecast \\ observed", *observed],
            lines,
            title=table.title if rows is events[0] else "",
            notes=table.notes if rows is events[-1] else [],
        )
