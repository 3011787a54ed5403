"""Leaderboards, comparisons and tables, each of whichever family the selection asks for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from duckdb import DuckDBPyConnection

from verifdb.errors import UsageError, suggestion
from verifdb.families import families, family_for
from verifdb.note import Note
from verifdb.query.catalog import Catalog
from verifdb.query.ranking import Ranking
from verifdb.query.selection import Selection
from verifdb.table import Table


def leaderboard(connection: DuckDBPyConnection, selection: Selection) -> Table:
    with Catalog(connection) as catalog:
        ranking = Ranking(family_for(catalog, selection))
        if not selection.ci:
            return ranking.table
        from verifdb.query.resampling.intervals import leaderboard_intervals

        return leaderboard_intervals(ranking)


def leaderboard_sql(connection: DuckDBPyConnection, selection: Selection) -> str:
    """A query that gives the leaderboard's rows in any DuckDB client, without running it."""
    if selection.ci:
        raise UsageError(
            "No one query gives intervals: they are worked out partly outside SQL. "
            "Leave out --ci and --confidence to see the query for the scores."
        )
    return Ranking(family_for(Catalog(connection), selection)).sql


def standings(connection: DuckDBPyConnection, selection: Selection, scores: Sequence[str]) -> Table:
    from verifdb.query.resampling.intervals import standings

    with Catalog(connection) as catalog:
        return standings(Ranking(family_for(catalog, selection)), scores)


def compare(connection: DuckDBPyConnection, model: str, other: str, selection: Selection) -> Table:
    from verifdb.query import compare

    with Catalog(connection) as catalog:
        family = family_for(catalog, compare.pair_selection(catalog, [model, other], selection))
        return compare.compare(Ranking(family), model, other)


def table(connection: DuckDBPyConnection, kind: str, selection: Selection) -> Table:
    """A table behind the scores. The selection's scores and intervals are ignored."""
    makers = dict(pair for each in families() for pair in each.tables)
    if kind not in makers:
        raise UsageError(f"There is no table '{kind}'. {suggestion(kind, makers)}")
    with Catalog(connection) as catalog:
        result = makers[kind](catalog, replace(selection, score=None, scores=(), average_over=()))
    if selection.average_over:
        text = "A table pools its cases: --average-over changes nothing here."
        result.notes.append(Note("unused_option", text))
    return result
