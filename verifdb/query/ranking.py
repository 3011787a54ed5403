"""Scores and ranks the models: what a leaderboard and a comparison both start from."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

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


class Ranking(NamedTuple):
    """The temporary tables `tallies` and `model_sets` hold its counts until the next one."""

    plan: Plan
    family: Family
    # The leaderboard, without intervals.
    table: Table


def rank(connection: DuckDBPyConnection, selection: Selection) -> Ranking:
    if selection.score == "fss":
        from verifdb.query.fss import FSS, fss_leaderboard, fss_plan

        selection = replace(selection, ci=False)
        return Ranking(fss_plan(connection, selection), FSS, fss_leaderboard(connection, selection))
    plan = make_plan(connection, selection)
    family = family_for(plan)
    counting, scoring = steps.counting(plan, family), sampled_scoring(plan, family)
    # The notes read the tallies too, and the pairs behind them are slow to count twice.
    for name, sql in counting.items():
        plan.catalog.keep(name, sql)
    check_named_models(plan, "model_sets")
    last = steps.ranked(plan, family, "scored")
    table = fetch_table(connection, steps.with_steps(scoring, last))
    table.sql = steps.with_steps(counting | scoring, last) + ";"
    table.title = title(plan, family, table)
    table.notes = [*plan.notes, *family.notes, *sample_notes(plan, "model_sets", table)]
    if plan.strata:
        table.notes += strata_note(plan, family, scoring)
    return Ranking(plan, family, table)


def ranking_sql(connection: DuckDBPyConnection, selection: Selection) -> str:
    if selection.score == "fss":
        return rank(connection, selection).table.sql
    plan = make_plan(connection, selection)
    family = family_for(plan)
    named = steps.counting(plan, family) | sampled_scoring(plan, family)
    return steps.with_steps(named, steps.ranked(plan, family, "scored")) + ";"


def sampled_scoring(plan: Plan, family: Family) -> dict[str, str]:
    """The steps from `tallies` and `model_sets` to `scored`."""
    sampled = steps.sample(plan, "tallies", "model_sets")
    return {"sampled": sampled, **scoring_steps(plan, family, "sampled")}


def scoring_steps(plan: Plan, family: Family, counts: str) -> dict[str, str]:
    """The steps from some counts to `scored`: a row for each group and model."""
    scores = steps.stratum_scores(plan, family, counts)
    if not plan.strata:
        return {"scored": scores}
    return {"strata": scores, "scored": steps.averaged(plan, family, "strata")}
