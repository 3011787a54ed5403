from dataclasses import replace
from typing import Annotated, Any

from typer import Option

from verifdb.cli.options import Group, OpenDatabase, Show
from verifdb.cli.selection import selection_options
from verifdb.table import Table

_NOT_TAKEN = ("categories", "variable", "score", "cutoff", "baseline", "average_over")
Tuned = Annotated[dict[str, Any], Group(selection_options, _NOT_TAKEN)]


def command(
    selected: Tuned,
    show: Show,
    database: OpenDatabase,
    choose_from: Annotated[
        str | None, Option(metavar="DAY", help="Choose the cutoffs from this day on.")
    ] = None,
    choose_to: Annotated[
        str | None, Option(metavar="DAY", help="Choose the cutoffs up to this day.")
    ] = None,
) -> None:
    """List counts and scores at each cutoff, and mark the best.

    A cutoff is the probability from which a model says yes or, for a model of single values, the
    amount. With --choose-from or --choose-to, the best are chosen on those days and scored on the
    others, or on those from --from to --to.

    \b
    Example:
      verifdb cutoffs --db demo.duckdb --event 'precip>=10' --model ensemble
    """
    table = database().cutoffs(**selected, choose_from=choose_from, choose_to=choose_to)
    show(_narrowed(table) if show.is_terminal_table and table.rows else table)


def _narrowed(table: Table) -> Table:
    """Without n, which the cells add up to, and without a column of no cutoff or no amount."""
    empty = [name for name in ("cutoff", "amount") if set(table.column(name)) == {None}]
    kept = [name for name in table.columns if name not in ("n", *empty)]
    return replace(table, columns=kept, rows=[tuple(row[name] for name in kept) for row in table])
