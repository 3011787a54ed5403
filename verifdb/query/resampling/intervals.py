"""Adds intervals to a leaderboard, or to the scores of one table."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from verifdb.events import CELLS
from verifdb.query.ranking import Ranking
from verifdb.query.resampling import inference
from verifdb.query.resampling.bootstrap import Bootstrap, Resampled, with_merit
from verifdb.query.resampling.draws import Floats, check_resamples, drawn_cells, too_little
from verifdb.query.resampling.remarks import Remarks
from verifdb.query.selection import Selection
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# The low and high end of each score.
Ends = dict[str, tuple[float | None, ...]]


def leaderboard_intervals(ranking: Ranking) -> Table:
    """The leaderboard with each score's interval, and a last column `tied_with_leader`."""
    plan, family, table = ranking.plan, ranking.family, ranking.table
    selection = plan.selection
    scores = [each for each in family.scores if each != family.ranked_by] + [family.ranked_by]
    bootstrap = Bootstrap(ranking, [*scores[:-1], *with_merit(family.ranked_by)])
    size = 1 + len(plan.by)
    keys = [(row[:size], name) for row, name in zip(table.rows, table.column("model"), strict=True)]
    ranks = dict(zip(keys, table.column("rank"), strict=True))
    remarks = Remarks(selection)
    ends: dict[tuple[Any, ...], Ends] = {}
    ties: dict[tuple[Any, ...], bool | None] = {}

    def keys_of(unit: Resampled) -> list[tuple[tuple[Any, ...], str]]:
        return [(each.group, plan.model_name(each.model_id)) for each in unit.lines]

    def add_ends(unit: Resampled) -> None:
        remarks.add(len(unit.lines), unit.blocks, unit.why_not)
        if unit.draws is not None:
            estimates, draws = unit.estimates[:, :-1], unit.draws[:, :-1]
            found = inference.intervals(
                estimates, draws, selection.confidence, unit.blocks, recentre=bool(plan.strata)
            )
            for key, *line in zip(keys_of(unit), estimates, found, strict=True):
                ends[key] = _ends(scores, *line, remarks=remarks)

    for unit in bootstrap.groups():
        named = keys_of(unit)
        places = [(ranks[key], key[1]) for key in named]
        ties.update(zip(named, _ties(unit, places, selection.confidence), strict=True))
        if selection.sample == "common":
            add_ends(unit)
    if selection.sample == "own":
        # A model's interval on its own sample owes nothing to the days that others have.
        for unit in bootstrap.lines():
            add_ends(unit)
    wide = _with_ends(table, scores, [ends.get(key, {}) for key in keys])
    return replace(
        wide,
        columns=[*wide.columns, "tied_with_leader"],
        rows=[(*row, ties[key]) for row, key in zip(wide.rows, keys, strict=True)],
        notes=[*table.notes, *remarks.notes(), *bootstrap.notes],
    )


def table_intervals(
    connection: DuckDBPyConnection, table: Table, scores: Sequence[str], selection: Selection
) -> Table:
    """The one row of a 2 x 2 table's scores, with their intervals."""
    check_resamples(selection.resamples, selection.confidence)
    (row,) = table
    cells = np.array([row[each] for each in CELLS], dtype=float)
    why_not = too_little(cells[:2].sum(keepdims=True), cells.sum(keepdims=True), None)
    remarks, ends = Remarks(selection), {}
    remarks.add(1, None, why_not)
    if not why_not:
        drawn = drawn_cells(cells, np.random.default_rng(selection.seed), selection.resamples)
        connection.register("drawn", dict(zip(CELLS, np.ascontiguousarray(drawn.T), strict=True)))
        columns = (f"coalesce({each}({', '.join(CELLS)}), 'nan'::double)" for each in scores)
        draws = connection.execute(f"select {', '.join(columns)} from drawn").fetchnumpy()
        estimates = np.array([row[each] for each in scores], dtype=float)
        found = inference.intervals(
            estimates, np.array([*draws.values()]), selection.confidence, None
        )
        ends = _ends(scores, estimates, found, remarks=remarks)
    return replace(_with_ends(table, scores, [ends]), notes=[*remarks.notes()])


def _ends(scores: Sequence[str], estimates: Floats, found: Floats, *, remarks: Remarks) -> Ends:
    ends: Ends = {}
    for score, estimate, pair in zip(scores, estimates, found.tolist(), strict=True):
        if not math.isnan(pair[0]):
            ends[score] = tuple(pair)
        elif not math.isnan(estimate):
            remarks.add_undefined(score)
    return ends


def _ties(
    unit: Resampled, places: Sequence[tuple[int | None, str]], confidence: float
) -> Iterator[bool | None]:
    """For each line, given its rank and name: whether a test cannot tell it from the leader."""
    pairs = list(zip(places, unit.lines, strict=True))
    leaders = sorted((name, line.model_id) for (rank, name), line in pairs if rank == 1)
    for (rank, _), line in pairs:
        if rank is None or rank == 1:
            yield True if rank else None
        else:
            gap, _ = unit.compared(leaders[0][1], line.model_id, slice(-2, None), confidence)
            yield None if gap.p_value is None else gap.p_value > 1 - confidence


def _with_ends(table: Table, scores: Sequence[str], ends: Sequence[Ends]) -> Table:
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
