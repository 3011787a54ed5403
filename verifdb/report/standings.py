"""A panel's leaderboard, ranked by whichever score the reader chooses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from verifdb.query import steps
from verifdb.query.ranking import rank, sampled_scoring
from verifdb.query.resampling.bootstrap import Bootstrap, with_merit
from verifdb.query.results import fetch_table
from verifdb.query.selection import Selection
from verifdb.report.batches import Panel, Row
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def standings(panel: Panel, score: str) -> list[Row]:
    """The rows of `leaderboard --ci --score SCORE`."""
    batch = panel.batch
    if score == batch.score:
        return panel.board
    others = tuple(each for each in batch.scores if each != batch.score)
    known = {row["model"]: row for row in panel.board}
    return [
        known[row["model"]] | row
        for row in panel.rows(batch.ask(_ranks_and_ties, batch.selection, others))
        if row["score"] == score
    ]


def _ranks_and_ties(
    connection: DuckDBPyConnection, selection: Selection, scores: Sequence[str]
) -> Table:
    """What a leaderboard for each score would say, from one count and one set of resamples."""
    ranking = rank(connection, selection)
    plan, family = ranking.plan, ranking.family
    keys = ["event", *(each.column for each in plan.by)]
    ranks = {}
    for score in scores:
        last = steps.ranked(plan, replace(family, ranked_by=score), "scored")
        for row in fetch_table(connection, steps.with_steps(sampled_scoring(plan, family), last)):
            ranks[*(row[key] for key in keys), score, row["model"]] = row["rank"]
    ties = {}
    for unit in Bootstrap(ranking, [sql for each in scores for sql in with_merit(each)]).groups():
        ids = {plan.model_name(line.model_id): line.model_id for line in unit.lines}
        for index, score in enumerate(scores):
            group = (*unit.lines[0].group, score)
            ranked = sorted((ranks[*group, name], name) for name in ids if ranks[*group, name])
            for place, name in ranked:
                columns = slice(2 * index, 2 * index + 2)
                gap, _ = unit.compared(ids[ranked[0][1]], ids[name], columns, selection.confidence)
                is_tied = None if gap.p_value is None else gap.p_value > 1 - selection.confidence
                ties[*group, name] = True if place == 1 else is_tied
    rows = [(*key, place, ties.get(key)) for key, place in ranks.items()]
    return Table([*keys, "score", "model", "rank", "tied_with_leader"], rows)
