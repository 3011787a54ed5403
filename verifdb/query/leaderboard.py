"""Ranks the models."""

from __future__ import annotations

from typing import TYPE_CHECKING

from verifdb.query import steps
from verifdb.query.families import family_for
from verifdb.query.family import Family
from verifdb.query.notes import check_named_models, sample_notes, strata_note, title
from verifdb.query.plan import Plan, make_plan
from verifdb.query.results import fetch_table
from verifdb.query.selection import Selection
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def leaderboard(connection: DuckDBPyConnection, selection: Selection) -> Table:
    if selection.score == "fss":
        from verifdb.query.fss import fss_leaderboard

        return fss_leaderboard(connection, selection)
    plan = make_plan(connection, selection)
    family = family_for(plan)
    counting, scoring = _counting(plan, family), _scoring(plan, family)
    # The notes read the tallies too, and the pairs behind them are slow to count twice.
    for name, sql in counting.items():
        connection.execute(f"create or replace temp table {name} as {sql}")
    check_named_models(plan, "model_sets")
    last = steps.ranked(plan, family, "scored")
    table = fetch_table(connection, steps.with_steps(scoring, last))
    table.sql = steps.with_steps(counting | scoring, last) + ";"
    table.title = title(plan, family, table)
    table.notes = [*plan.notes, *family.notes, *sample_notes(plan, "model_sets", table)]
    if plan.strata:
        table.notes += strata_note(plan, family, scoring)
    return table


def leaderboard_sql(connection: DuckDBPyConnection, selection: Selection) -> str:
    """A query that gives the leaderboard's rows in any DuckDB client, without running it."""
    if selection.score == "fss":
        return leaderboard(connection, selection).sql
    plan = make_plan(connection, selection)
    family = family_for(plan)
    named = _counting(plan, family) | _scoring(plan, family)
    return steps.with_steps(named, steps.ranked(plan, family, "scored")) + ";"


def _counting(plan: Plan, family: Family) -> dict[str, str]:
    return {
        "tallies": steps.tally(plan, family),
        "model_sets": steps.model_sets(plan, family, "tallies"),
    }


def _scoring(plan: Plan, family: Family) -> dict[str, str]:
    scoring = {"sampled": steps.sample(plan, "tallies", "model_sets")}
    scores = steps.stratum_scores(plan, family, "sampled")
    if not plan.strata:
        return scoring | {"scored": scores}
    return scoring | {"strata": scores, "scored": steps.averaged(plan, family, "strata")}
