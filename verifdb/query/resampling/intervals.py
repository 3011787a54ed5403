"""Adds intervals to a leaderboard, and says which models are tied with the leader."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from verifdb.query.ranking import Ranking
from verifdb.query.resampling import inference
from verifdb.query.resampling.remarks import Remarks
from verifdb.query.resampling.replicates import Replicates, Replicator
from verifdb.query.resampling.series import Key
from verifdb.query.resampling.variants import Floats
from verifdb.schema.scores import Score
from verifdb.table import Table

# The low and high end of each score.
Ends = dict[str, tuple[float | None, ...]]


def leaderboard_intervals(ranking: Ranking) -> Table:
    """The leaderboard with each score's interval, and a last column `tied_with_leader`."""
    family, table, selection = ranking.family, ranking.table, ranking.plan.selection
    others = [each for each in family.scores if each != family.ranked_by]
    replicator = Replicator(ranking, [family.ranked_by], others)
    # Where each score is among the replicates' columns.
    names, places = [*others, family.ranked_by], [*range(2, len(others) + 2), 0]
    scores = [family.offered()[each] for each in names]
    ranks = _ranks(ranking, table)
    remarks = Remarks(selection)
    ends: dict[Key, Ends] = {}
    ties: dict[Key, bool | None] = {}
    for group in replicator.groups():
        ties |= _ties(group, ranks, 0, scores[-1], selection.confidence)
        if len(group) > 1 or any(group[0].totals):
            remarks.add_unlike(group[0].lines[0].group[0])
        for part in group:
            is_short = np.zeros((len(part.lines), 1))
            if not all(part.why_not):
                found, is_short = inference.intervals(part, places, scores, selection.confidence)
                for row, line in enumerate(part.lines):
                    if not part.why_not[row]:
                        estimates = part.estimates[row, places]
                        ends[line.key] = score_ends(names, estimates, found[row], remarks)
            for why_not, short in zip(part.why_not, is_short[:, -1], strict=True):
                remarks.add(part.blocks, why_not, is_short=bool(short))
    wide = with_ends(table, names, [ends.get(key, {}) for key in ranks])
    return replace(
        wide,
        columns=[*wide.columns, "tied_with_leader"],
        rows=[(*row, ties[key]) for row, key in zip(wide.rows, ranks, strict=True)],
        notes=[*table.notes, *remarks.notes(), *replicator.notes],
    )


def standings(ranking: Ranking, scores: Sequence[str]) -> Table:
    """The ranks and ties of a leaderboard for each score, from one set of replicates."""
    plan = ranking.plan
    ranks = [_ranks(ranking, ranking.ranked_by(score)) for score in scores]
    ties: list[dict[Key, bool | None]] = [{} for _ in scores]
    for group in Replicator(ranking, scores).groups():
        for index, name in enumerate(scores):
            score = ranking.family.offered()[name]
            ties[index] |= _ties(group, ranks[index], index, score, plan.selection.confidence)
    rows = [
        (*key[0], score, key[1], rank, ties[index][key])
        for index, score in enumerate(scores)
        for key, rank in ranks[index].items()
    ]
    columns = [plan.subject, *(each.column for each in plan.by)]
    return Table([*columns, "score", "model", "rank", "tied_with_leader"], rows)


def _ties(
    group: list[Replicates],
    ranks: Mapping[Key, int | None],
    tested: int,
    score: Score,
    confidence: float,
) -> dict[Key, bool | None]:
    """Whether each line may be the best. Only those on the leader's own cases are tested."""
    ties: dict[Key, bool | None] = {line.key: None for part in group for line in part.lines}
    ranked = sorted(
        (rank, line.model, index, row)
        for index, part in enumerate(group)
        for row, line in enumerate(part.lines)
        if (rank := ranks[line.key])
    )
    if ranked:
        _, _, place, leader = ranked[0]
        part = group[place]
        rows = [e for *_, i, e in ranked if i == place and part.totals[e] == part.totals[leader]]
        found = inference.may_be_best(part, np.array(rows), tested, score, confidence)
        ties |= {part.lines[row].key: each for row, each in zip(rows, found, strict=True)}
    return ties | {key: True for key in ties if ranks[key] == 1}


def _ranks(ranking: Ranking, table: Table) -> dict[Key, int | None]:
    """In the order of the rows, in which the rank and the model follow the groups."""
    size = 1 + len(ranking.plan.by)
    return {(row[:size], row[size + 1]): row[size] for row in table.rows}


def score_ends(scores: Sequence[str], estimates: Floats, found: Floats, remarks: Remarks) -> Ends:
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
