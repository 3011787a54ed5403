"""Adds intervals to a leaderboard, and says which models are tied with the leader."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from verifdb.query.ranking import Ranking
from verifdb.query.resampling import inference
from verifdb.query.resampling.bootstrap import Bootstrap, Resampled
from verifdb.query.resampling.draws import Floats
from verifdb.query.resampling.remarks import Remarks
from verifdb.query.resampling.series import Key
from verifdb.table import Table

# The low and high end of each score.
Ends = dict[str, tuple[float | None, ...]]


def leaderboard_intervals(ranking: Ranking) -> Table:
    """The leaderboard with each score's interval, and a last column `tied_with_leader`."""
    plan, family, table = ranking.plan, ranking.family, ranking.table
    selection = plan.selection
    others = [each for each in family.scores if each != family.ranked_by]
    bootstrap = Bootstrap(ranking, [family.ranked_by], others)
    # Where each score is among the columns of the draws.
    scores, places = [*others, family.ranked_by], [*range(2, len(others) + 2), 0]
    ranks = _ranks(ranking, table)
    remarks = Remarks(selection)
    ends: dict[Key, Ends] = {}
    ties: dict[Key, bool | None] = {}

    def add_ends(unit: Resampled) -> None:
        remarks.add(len(unit.lines), unit.blocks, unit.why_not)
        if unit.draws is not None:
            estimates, draws = unit.estimates[:, places], unit.draws[:, places]
            found = inference.intervals(
                estimates, draws, selection.confidence, unit.blocks, recentre=bool(plan.strata)
            )
            for line, *numbers in zip(unit.lines, estimates, found, strict=True):
                ends[line.key] = score_ends(scores, *numbers, remarks=remarks)

    for unit in bootstrap.groups():
        ties |= unit.ties(ranks, 0, selection.confidence)
        if selection.sample == "common":
            add_ends(unit)
    if selection.sample == "own":
        # On its own sample, each model is resampled over just the days that it has.
        for unit in bootstrap.lines():
            add_ends(unit)
    wide = with_ends(table, scores, [ends.get(key, {}) for key in ranks])
    return replace(
        wide,
        columns=[*wide.columns, "tied_with_leader"],
        rows=[(*row, ties[key]) for row, key in zip(wide.rows, ranks, strict=True)],
        notes=[*table.notes, *remarks.notes(), *bootstrap.notes],
    )


def standings(ranking: Ranking, scores: Sequence[str]) -> Table:
    """The ranks and ties of a leaderboard for each score, from one set of resamples."""
    plan = ranking.plan
    ranks = [_ranks(ranking, ranking.ranked_by(score)) for score in scores]
    ties: list[dict[Key, bool | None]] = [{} for _ in scores]
    for unit in Bootstrap(ranking, scores).groups():
        for index, known in enumerate(ties):
            known |= unit.ties(ranks[index], index, plan.selection.confidence)
    rows = [
        (*key[0], score, key[1], rank, ties[index][key])
        for index, score in enumerate(scores)
        for key, rank in ranks[index].items()
    ]
    columns = [plan.subject, *(each.column for each in plan.by)]
    return Table([*columns, "score", "model", "rank", "tied_with_leader"], rows)


def _ranks(ranking: Ranking, table: Table) -> dict[Key, int | None]:
    """In the order of the rows, in which the rank and the model follow the groups."""
    size = 1 + len(ranking.plan.by)
    return {(row[:size], row[size + 1]): row[size] for row in table.rows}


def score_ends(
    scores: Sequence[str], estimates: Floats, found: Floats, *, remarks: Remarks
) -> Ends:
    ends: Ends = {}
    for score, estimate, pair in zip(scores, estimates, found.tolist(), strict=True):
        if not math.isnan(pair[0]):
            ends[score] = tuple(pair)
        elif not math.isnan(estimate):
            remarks.add_undefined(score)
    return ends


def with_ends(table: Table, scores: Sequence[str], ends: Sequence[Ends]) -> Table:
    """Put `<score>_low` and `<score>_high` after each score."""
    columns: list[str] = []
    for name in table.columns:
        columns += [name, f"{name}_low", f"{name}_high"] if name in scores else [name]
    rows = []
    for row, known in zip(table.rows, ends, strict=True):
        values: list[Any] = []
        for name, value in zip(table.columns, row, strict=True):
            values += [value, *known.get(name, (None, None))] if name in scores else [value]
        rows.append(tuple(values))
    return replace(table, columns=columns, rows=rows, sql="")
