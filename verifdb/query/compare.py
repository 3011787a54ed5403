"""The paired difference of two models' scores, with its interval and a verdict."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from verifdb.errors import UsageError, VerifdbError, counted, listing, suggestion
from verifdb.query.catalog import Catalog
from verifdb.query.notes import filters, subject
from verifdb.query.plan import Plan
from verifdb.query.ranking import Ranking, rank
from verifdb.query.resampling.bootstrap import Bootstrap, with_merit
from verifdb.query.resampling.inference import Difference, discoveries
from verifdb.query.resampling.remarks import Remarks
from verifdb.query.scores import LOWEST_IS_BEST, NO_MERIT
from verifdb.query.selection import BASELINES, Selection
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_SKILL_SCORES = ("ets", "hss", "pss", "gerrity")
_DIRECTIONS = {
    "bias": "nearer to 1, as a ratio",
    **dict.fromkeys(LOWEST_IS_BEST, "lower"),
}

# For each group that both models have and each score: the difference, and whether it looks better.
Cells = dict[tuple[Any, ...], list[tuple[Difference, bool]]]


def compare(connection: DuckDBPyConnection, model: str, other: str, selection: Selection) -> Table:
    ranking = rank(connection, _with_sides(Catalog(connection), [model, other], selection))
    plan = ranking.plan
    sides = _side_ids(plan, [model, other])
    scores = _scores(ranking)
    remarks = Remarks(selection)
    bootstrap = Bootstrap(ranking, [sql for each in scores for sql in with_merit(each)])
    cells = _differences(bootstrap, sides, scores, remarks, selection.confidence)
    groups = list(dict.fromkeys(row[: 1 + len(plan.by)] for row in ranking.table.rows))
    compared = [
        (group, score, *cell)
        for group in groups
        if group in cells
        for score, cell in zip(scores, cells[group], strict=True)
    ]
    p_values = [gap.p_value for _, _, gap, _ in compared]
    rate = 1 - selection.confidence
    # One group's scores are views of one table, and each is a question of its own.
    families = [p_values] if len(cells) > 1 else [[each] for each in p_values]
    are_real = [each for family in families for each in discoveries(family, rate)]
    rows = [
        (*group, score, *gap, ("better" if is_better else "worse") if is_real else "cannot tell")
        for (group, score, gap, is_better), is_real in zip(compared, are_real, strict=True)
    ]
    notes = [*ranking.table.notes, *remarks.notes(), *bootstrap.notes]
    if alone := len(groups) - len(cells):
        notes.append(f"Left out {counted(alone, 'group')} that only one of the two has.")
    if remarks.drew_cases:
        notes.append("Counts without time cannot be paired, so their two tables are drawn apart.")
    if len(cells) > 1 and (tested := len(p_values) - p_values.count(None)):
        notes.append(
            f"Verdicts hold the false discovery rate over {counted(tested, 'cell')} to "
            f"{rate * 100:g}% (Benjamini-Hochberg). low, high and p_value are each cell's own."
        )
    columns = ["event", *(each.column for each in plan.by), "score"]
    columns += ["difference", "low", "high", "p_value", "verdict"]
    return Table(columns, rows, _title(ranking, sides), [*notes, *_directions(scores)])


def _with_sides(catalog: Catalog, names: Sequence[str], selection: Selection) -> Selection:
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


def _side_ids(plan: Plan, names: Sequence[str]) -> list[int]:
    catalog = plan.catalog
    baselines = dict(zip(plan.selection.baselines, plan.baselines, strict=True))
    return [
        catalog.models[each] if each in catalog.models else baselines[_baseline(catalog, each)]
        for each in names
    ]


def _scores(ranking: Ranking) -> list[str]:
    """Those asked for, or else the usual ones."""
    selection, family = ranking.plan.selection, ranking.family
    asked = [each for each in (selection.score, *selection.scores) if each and each != "all"]
    for score in (each for each in asked if each in NO_MERIT):
        raise UsageError(f"No {score} is better than another. See it with leaderboard --ci.")
    if "all" in selection.scores:
        asked += [each for each in family.scores if each not in NO_MERIT]
    usual = [each for each in family.scores if each in _SKILL_SCORES] or [family.ranked_by]
    return list(dict.fromkeys(asked)) or usual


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
            unit.compared(sides[0], sides[1], slice(2 * index, 2 * index + 2), confidence)
            for index in range(len(scores))
        ]
        for score, (gap, _) in zip(scores, found, strict=True):
            if gap.p_value is None and not unit.why_not:
                remarks.add_undefined(score)
    return cells


def _title(ranking: Ranking, sides: Sequence[int]) -> str:
    plan = ranking.plan
    title = f"{plan.model_name(sides[0])} less {plan.model_name(sides[1])}: {subject(plan)}"
    if plan.strata:
        title += f", averaged over {' and '.join(each.name for each in plan.strata)},"
    if plan.selection.sample == "own":
        title += " on each model's own sample"
    else:
        sizes = set(ranking.table.column("n"))
        size = f" of {counted(sizes.pop(), 'case')}" if len(sizes) == 1 and not plan.by else ""
        title += f" on their common sample{size}"
    return "; ".join([title, *filters(plan)])


def _directions(scores: Sequence[str]) -> Iterator[str]:
    for score in (each for each in scores if each in _DIRECTIONS):
        yield f"A better {score} is {_DIRECTIONS[score]}, and the verdict goes by that."
