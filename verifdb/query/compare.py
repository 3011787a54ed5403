"""The paired difference of two models' scores, with its interval and a verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from verifdb.errors import UsageError, VerifdbError, counted, listing, suggestion
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import LEAD
from verifdb.query.plan import baseline_id
from verifdb.query.ranking import Ranking
from verifdb.query.resampling import inference
from verifdb.query.resampling.remarks import Remarks
from verifdb.query.resampling.replicates import Replicates, Replicator
from verifdb.query.selection import BASELINES, Selection
from verifdb.schema.scores import Score
from verifdb.table import Table

_BETTER_IS = {"lowest": "lower", "0": "nearer to 0", "1": "nearer to 1, as a ratio"}

# One model in one group: the replicates that hold it, and its line among them.
Side = tuple[Replicates, int]


class _Cell(NamedTuple):
    """One score of one group. An undefined number is NaN."""

    difference: float
    low: float
    high: float
    p_value: float = math.nan
    looks_better: bool = False
    is_short: bool = False

    @property
    def numbers(self) -> list[float | None]:
        return [None if math.isnan(each) else float(each) for each in self[:4]]


def compare(ranking: Ranking, model: str, other: str) -> Table:
    """The ranking's selection must come from `pair_selection`."""
    plan, selection, board = ranking.plan, ranking.plan.selection, ranking.table
    ids = plan.catalog.models
    sides = [ids.get(e) or baseline_id(_baseline(plan.catalog, e)) for e in (model, other)]
    scores = _scores(ranking)
    remarks = Remarks(selection)
    replicator = Replicator(ranking, tested=[each.name for each in scores])
    cells: dict[tuple[Any, ...], list[_Cell]] = {}
    are_alike = True
    for group, one, two in _pairs(replicator, sides):
        cells[group] = _cells(one, two, scores, selection.confidence, remarks)
        if not _are_alike(one, two):
            remarks.add_unlike(group[0])
            are_alike = False
    groups = list(dict.fromkeys(row[: 1 + len(plan.by)] for row in board.rows))
    compared = [
        (group, score.name, cell)
        for group in groups
        if group in cells
        for score, cell in zip(scores, cells[group], strict=True)
    ]
    p_values = [cell.numbers[-1] for _, _, cell in compared]
    rate = 1 - selection.confidence
    # With one group, each score is tested alone. With several, all are corrected together.
    together = [p_values] if len(cells) > 1 else [[each] for each in p_values]
    are_real = [each for tests in together for each in inference.discoveries(tests, rate)]
    rows = [
        (*group, score, *cell.numbers, _verdict(cell, is_real=is_real))
        for (group, score, cell), is_real in zip(compared, are_real, strict=True)
    ]
    notes = [*board.notes, *remarks.notes(), *replicator.notes]
    if alone := len(groups) - len(cells):
        text = f"Left out {counted(alone, 'group')} that only one of the two has."
        notes.append(Note("left_out", text))
    if remarks.drew_cases:
        text = "Counts without time cannot be paired, so their two tables are drawn apart."
        notes.append(Note("unpaired", text))
    if len(cells) > 1 and (tested := len(p_values) - p_values.count(None)):
        text = (
            f"Verdicts hold the false discovery rate over {counted(tested, 'cell')} to "
            f"{rate * 100:g}% (Benjamini-Hochberg). low, high and p_value are each cell's own."
        )
        notes.append(Note("false_discoveries", text))
    for score in scores:
        if better := _BETTER_IS.get(score.best):
            text = f"A better {score.name} is {better}, and the verdict goes by that."
            notes.append(Note("direction", text))
    columns = [plan.subject, *(each.column for each in plan.by), "score"]
    columns += ["difference", "low", "high", "p_value", "verdict"]
    sizes = set(board.column("n"))
    title = f"{plan.model_name(sides[0])} less {plan.model_name(sides[1])}: {plan.topic}"
    size = sizes.pop() if len(sizes) == 1 and not plan.by else None
    unlike = "" if are_alike else _what_differs(ranking, sides)
    return Table(columns, rows, plan.title(title, size, "their", unlike), notes)


def pair_selection(catalog: Catalog, names: Sequence[str], selection: Selection) -> Selection:
    """The selection of just these two. A stored model hides a baseline of the same name."""
    stored = [each for each in names if each in catalog.models]
    baselines = [_baseline(catalog, each) for each in names if each not in catalog.models]
    given = {*selection.models, *selection.baselines}
    if others := sorted(given - {*stored, *baselines}):
        raise UsageError(
            f"compare takes two models, and {listing(others)} would be a third. "
            "Name a baseline as one of the two, or rank more with leaderboard --ci."
        )
    return replace(selection, models=tuple(stored), baselines=tuple(dict.fromkeys(baselines)))


def _baseline(catalog: Catalog, name: str) -> str:
    baseline = name.lower().removesuffix(" (baseline)")
    if baseline not in BASELINES:
        hint = suggestion(name, [*catalog.models, *BASELINES])
        raise VerifdbError(f"There is no model '{name}'. {hint}")
    return baseline


def _scores(ranking: Ranking) -> list[Score]:
    """Those asked for, or else the family's usual skill scores."""
    selection, family = ranking.plan.selection, ranking.family
    asked, known = selection.named_scores, family.offered()
    for score in (each for each in asked if known[each].best == "none"):
        raise UsageError(f"No {score} is better than another. See it with leaderboard --ci.")
    if "all" in selection.scores:
        asked += [each for each in family.scores if known[each].best != "none"]
    return [known[each] for each in dict.fromkeys(asked or family.usually_compared())]


def _pairs(
    replicator: Replicator, models: Sequence[int]
) -> Iterator[tuple[tuple[Any, ...], Side, Side]]:
    """Each group that both models have."""
    for parts in replicator.groups():
        found = {e.model_id: (part, row) for part in parts for row, e in enumerate(part.lines)}
        if found.keys() >= {*models}:
            yield parts[0].lines[0].group, found[models[0]], found[models[1]]


def _are_alike(one: Side, two: Side) -> bool:
    return one[0] is two[0] and one[0].totals[one[1]] == two[0].totals[two[1]]


def _cells(
    one: Side, two: Side, scores: Sequence[Score], confidence: float, remarks: Remarks
) -> list[_Cell]:
    why_not = one[0].why_not[one[1]] or two[0].why_not[two[1]]
    cells = []
    for tested, score in enumerate(scores):
        cell = (_paired if one[0] is two[0] else _apart)(one, two, tested, score, confidence)
        remarks.add(one[0].blocks, why_not, is_short=cell.is_short)
        if math.isnan(cell.low) and not why_not:
            remarks.add_undefined(score.name)
        cells.append(cell if _are_alike(one, two) else cell._replace(p_value=math.nan))
    return cells


def _paired(one: Side, two: Side, tested: int, score: Score, confidence: float) -> _Cell:
    part, (first, second) = one[0], np.array([[one[1]], [two[1]]])
    found = inference.differences(part, first, second, tested, score, confidence)
    (value,), (reach,) = found.values, inference.steady(found.uncertainty.reach(confidence))
    is_better, is_short = found.merits[0] > 0, found.is_short[0]
    return _Cell(value, value - reach, value + reach, found.p_values[0], is_better, bool(is_short))


def _apart(one: Side, two: Side, tested: int, score: Score, confidence: float) -> _Cell:
    """On different cases, each score's own interval adds to that of the difference."""
    estimates = [part.estimates[row, 2 * tested] for part, row in (one, two)]
    value = estimates[0] - estimates[1]
    if any(part.why_not[row] for part, row in (one, two)):
        return _Cell(value, math.nan, math.nan)
    first, second = (
        inference.intervals(part, [2 * tested], [score], confidence)[0][row, 0] - estimate
        for (part, row), estimate in zip((one, two), estimates, strict=True)
    )
    down, up = np.hypot(first, second[::-1])
    return _Cell(value, value - down, value + up)


def _verdict(cell: _Cell, *, is_real: bool) -> str:
    return ("better" if cell.looks_better else "worse") if is_real else "cannot tell"


def _what_differs(ranking: Ranking, models: Sequence[int]) -> str:
    """For a title. The leads are named where one group's differ."""
    plan, family = ranking.plan, ranking.family
    if plan.selection.sample == "common":
        return "totals"
    source = family.source(plan.grain)
    tally = steps.tally(
        replace(plan, strata=[]), source.sql, (), steps.summed(family.cases), [LEAD]
    )
    leads = plan.catalog.keep("leads", tally, uses_masks=source.uses_masks)
    lists = (
        f"list(distinct {LEAD.key} order by {LEAD.key}) filter (model_id = {e})" for e in models
    )
    for one, two in plan.catalog.rows(
        f"select {', '.join(lists)} from {leads} "
        f"group by {', '.join(steps.group_keys(plan))} order by all"
    ):
        if one and two and one != two:
            return f"leads ({_hours(one)} against {_hours(two)})"
    return "cases"


def _hours(leads: Sequence[int | None]) -> str:
    hours = [f"{each / 3600:g}" for each in leads if each is not None]
    if len(hours) > 4:
        return f"{len(hours)} from {hours[0]} to {hours[-1]} h"
    return f"{', '.join(hours)} h" if hours else "none given"
