"""The paired difference of two models' scores, with its interval and a verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from verifdb.errors import UsageError, VerifdbError, counted, listing, suggestion
from verifdb.note import Note
from verifdb.query.catalog import Catalog
from verifdb.query.plan import baseline_id
from verifdb.query.ranking import Ranking
from verifdb.query.resampling.bootstrap import Bootstrap
from verifdb.query.resampling.inference import Difference, discoveries
from verifdb.query.resampling.remarks import Remarks
from verifdb.query.selection import BASELINES, Selection
from verifdb.table import Table

_BETTER_IS = {"lowest": "lower", "0": "nearer to 0", "1": "nearer to 1, as a ratio"}

# For each group that both models have and each score: the difference, and whether it looks better.
Cells = dict[tuple[Any, ...], list[tuple[Difference, bool]]]


def compare(ranking: Ranking, model: str, other: str) -> Table:
    """The ranking's selection must come from `pair_selection`."""
    plan, selection, board = ranking.plan, ranking.plan.selection, ranking.table
    ids = plan.catalog.models
    sides = [ids.get(e) or baseline_id(_baseline(plan.catalog, e)) for e in (model, other)]
    scores = _scores(ranking)
    remarks = Remarks(selection)
    bootstrap = Bootstrap(ranking, tested=scores)
    cells = _differences(bootstrap, sides, scores, remarks, selection.confidence)
    groups = list(dict.fromkeys(row[: 1 + len(plan.by)] for row in board.rows))
    compared = [
        (group, score, *cell)
        for group in groups
        if group in cells
        for score, cell in zip(scores, cells[group], strict=True)
    ]
    p_values = [gap.p_value for _, _, gap, _ in compared]
    rate = 1 - selection.confidence
    # With one group, each score is tested alone. With several, all are corrected together.
    together = [p_values] if len(cells) > 1 else [[each] for each in p_values]
    are_real = [each for tests in together for each in discoveries(tests, rate)]
    rows = [
        (*group, score, *gap, ("better" if is_better else "worse") if is_real else "cannot tell")
        for (group, score, gap, is_better), is_real in zip(compared, are_real, strict=True)
    ]
    notes = [*board.notes, *remarks.notes(), *bootstrap.notes]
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
        if better := _BETTER_IS.get(ranking.family.offered()[score].best):
            text = f"A better {score} is {better}, and the verdict goes by that."
            notes.append(Note("direction", text))
    columns = [plan.subject, *(each.column for each in plan.by), "score"]
    columns += ["difference", "low", "high", "p_value", "verdict"]
    sizes = set(board.column("n"))
    title = f"{plan.model_name(sides[0])} less {plan.model_name(sides[1])}: {plan.topic}"
    size = sizes.pop() if len(sizes) == 1 and not plan.by else None
    return Table(columns, rows, plan.title(title, size, "their"), notes)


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


def _scores(ranking: Ranking) -> list[str]:
    """Those asked for, or else the family's usual skill scores."""
    selection, family = ranking.plan.selection, ranking.family
    asked, known = selection.named_scores, family.offered()
    for score in (each for each in asked if known[each].best == "none"):
        raise UsageError(f"No {score} is better than another. See it with leaderboard --ci.")
    if "all" in selection.scores:
        asked += [each for each in family.scores if known[each].best != "none"]
    return list(dict.fromkeys(asked)) or family.usually_compared()


def _differences(
    bootstrap: Bootstrap,
    sides: Sequence[int],
    scores: Sequence[str],
    remarks: Remarks,
    confidence: float,
) -> Cells:
    cells: Cells = {}
    for unit in bootstrap.groups():
        if not {each.model_id for each in unit.lines} >= {*sides}:
            continue
        remarks.add(len(scores), unit.blocks, unit.why_not)
        found = cells[unit.lines[0].group] = [
            unit.compared(sides[0], sides[1], index, confidence) for index in range(len(scores))
        ]
        for score, (gap, _) in zip(scores, found, strict=True):
            if gap.p_value is None and not unit.why_not:
                remarks.add_undefined(score)
    return cells
