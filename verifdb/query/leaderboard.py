"""Ranks the models."""

from __future__ import annotations

from typing import TYPE_CHECKING

from verifdb.errors import UsageError
from verifdb.query.ranking import rank, ranking_sql
from verifdb.query.selection import Selection
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def leaderboard(connection: DuckDBPyConnection, selection: Selection) -> Table:
    ranking = rank(connection, selection)
    if not selection.ci:
        return ranking.table
    from verifdb.query.resampling.intervals import leaderboard_intervals

    return leaderboard_intervals(ranking)


def leaderboard_sql(connection: DuckDBPyConnection, selection: Selection) -> str:
    """A query that gives the leaderboard's rows in any DuckDB client, without running it."""
    if selection.ci:
        raise UsageError(
            "No one query gives intervals: their resamples are drawn outside SQL. "
            "Leave out --ci and --confidence to see the query for the scores."
        )
    return ranking_sql(connection, selection)
