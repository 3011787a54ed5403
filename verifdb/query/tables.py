"""The tables behind the scores: of categories, reliability, ROC and economic value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from verifdb.errors import UsageError, suggestion
from verifdb.events import CELLS
from verifdb.query import probabilities
from verifdb.query.categories import category_family, cuts_of
from verifdb.query.families import event_family
from verifdb.query.plan import Plan, make_plan
from verifdb.query.samples import Sample, take_sample
from verifdb.query.selection import Selection
from verifdb.sqltext import literal, values_clause
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# Closer at the ends: forecasts of a rare event are worth most to users whose ratio is small.
_COST_LOSS = (0.001, 0.002, 0.005, 0.01, 0.02, *(each / 20 for each in range(1, 20)), 0.98, 0.99)
_ROC_POINTS = 200
_CELLS = ", ".join(CELLS)


def table(connection: DuckDBPyConnection, kind: str, selection: Selection) -> Table:
    """The selection's scores and intervals are of no account here."""
    if kind not in _MAKERS:
        raise UsageError(f"There is no table '{kind}'. {suggestion(kind, _MAKERS)}")
    # Of the tracked events, a score of categories picks the categories.
    score = "gerrity" if kind == "categories" else None
    plan = make_plan(connection, replace(selection, score=score, scores=(), average_over=()))
    result = _MAKERS[kind](plan)
    if selection.average_over:
        result.notes.append("A table pools its cases: --average-over changes nothing here.")
    return result


def probability_sample(plan: Plan) -> Sample:
    """The sample's counts by probability."""
    require_events(plan)
    return take_sample(plan, event_family(plan, ["brier"], "brier"))


def require_events(plan: Plan) -> None:
    target = plan.targets[0]
    if target.is_categories:
        example = "==WORD" if target.event.kind == "yes_no" else ">=THRESHOLD"
        raise UsageError(
            f"This is for yes/no events, and '{target.name}' is taken as categories. Name an "
            f"event, as in --event '{target.event.variable}{example}'."
        )


def _categories(plan: Plan) -> Table:
    plan = replace(plan, targets=[replace(each, is_categories=True) for each in plan.targets])
    cuts = cuts_of(plan)
    sample = take_sample(plan, category_family(plan, "hss", cuts))
    keys = ", ".join(sample.keys)
    names = values_clause(
        (event, index, name)
        for event, cut in cuts.items()
        for index, name in enumerate(cut.names, 1)
    )
    scoring = {
        "categories": f"select * from ({names}) as listed (of_event, nth, category_name)",
        # A zero for every cell keeps those that have no case.
        "cells": f"""\
select {keys}, forecast_index, observed_index, sum(n) as n
from (
    select {keys}, forecast_index, observed_index, n from sampled
    union all
    select {keys}, said.nth, seen.nth, 0
    from (select distinct {keys} from sampled)
    join categories as said on event = said.of_event
    join categories as seen on event = seen.of_event
)
group by all""",
        "named": """\
select cells.*, said.category_name as forecast_category, seen.category_name as observed_category
from cells
join categories as said on event = said.of_event and forecast_index = said.nth
join categories as seen on event = seen.of_event and observed_index = seen.nth""",
    }
    columns = ["forecast_category", "observed_category", "n"]
    return sample.table("cases by category", scoring, columns, "forecast_index, observed_index")


def _reliability(plan: Plan) -> Table:
    sample = probability_sample(plan)
    keys = ", ".join(sample.keys)
    scoring = {
        "stated": probabilities.stated("sampled", sample.keys),
        "bins": f"""\
select {keys},
    round(mean_by_cases(probability, observed_yes + observed_no), 12) as mean_forecast,
    base_rate(sum(observed_yes), 0, 0, sum(observed_no)) as observed_frequency,
    sum(observed_yes + observed_no) as n
from stated
group by {keys}, reliability_bin(probability)
having n > 0""",
    }
    columns = ["mean_forecast as probability", "observed_frequency", "n"]
    return sample.table("reliability", scoring, columns, "mean_forecast")


def _roc(plan: Plan) -> Table:
    sample = probability_sample(plan)
    keys = ", ".join(sample.keys)
    scoring = {
        "stated": probabilities.stated("sampled", sample.keys),
        "curve": probabilities.curve("stated", sample.keys, "probability"),
        "points": f"""\
select {keys}, as_written(at_level) as cutoff, {_CELLS}
from (select * from curve qualify {probabilities.thinned(sample.keys, _ROC_POINTS)})
union all
select {keys}, null, unnest(table_cells(false, sum(observed_yes), sum(observed_no)))
from stated
group by {keys}""",
    }
    columns = ["cutoff", f"pofd({_CELLS}) as pofd", f"pod({_CELLS}) as pod"]
    return sample.table("ROC curve", scoring, columns, "cutoff nulls last")


def _value(plan: Plan) -> Table:
    sample = probability_sample(plan)
    keys = ", ".join(sample.keys)
    fixed = plan.selection.cutoff
    scoring = _cutoff_choices(sample) if fixed is None else _fixed_choice(sample, fixed)
    value = f"economic_value({_CELLS}, cost_loss)"
    scoring["best"] = f"""\
select {keys}, cost_loss, max({value}) as value,
    arg_max(at_level, {{'value': round({value}, 12), 'lowest': -at_level}}) as at_level
from choices
cross join (select unnest({literal(_COST_LOSS)}) as cost_loss)
group by {keys}, cost_loss"""
    columns = ["cost_loss", "value", "if(value is null, null, as_written(at_level)) as cutoff"]
    result = sample.table("economic value", scoring, columns, "cost_loss")
    if fixed is None and any(each is not None for each in result.column("cutoff")):
        result.notes.append(
            "Each ratio has the cutoff that is best on these very cases, which flatters the "
            "probabilities. --cutoff fixes one for all."
        )
    return result


def _fixed_choice(sample: Sample, cutoff: float) -> dict[str, str]:
    """The sample's own cells, which are decided at the selection's cutoff."""
    columns = [*sample.keys, f"if(count(probability) > 0, {literal(cutoff)}, null) as at_level"]
    columns += [f"sum({cell}) as {cell}" for cell in CELLS]
    return {"choices": f"select {', '.join(columns)}\nfrom sampled\ngroup by all"}


def _cutoff_choices(sample: Sample) -> dict[str, str]:
    """The cells at each cutoff above 0 that can be best. With none, a model never says yes."""
    keys = ", ".join(sample.keys)
    same = " and ".join(f"corners.{key} is not distinct from kinds.{key}" for key in sample.keys)
    return {
        "stated": probabilities.stated("sampled", sample.keys),
        "kinds": f"""\
select {keys}, count(probability) > 0 as has_cutoff,
    unnest(table_cells(false, sum(hits + misses), sum(false_alarms + correct_negatives)))
from sampled
group by {keys}""",
        "curve": probabilities.curve("stated", sample.keys, "probability"),
        # A cutoff loses to a neighbour that drops only false alarms, or adds only hits.
        "corners": f"""\
select * from curve
where at_level > 0
window downward as (partition by {keys} order by at_level desc)
qualify hits > lag(hits, 1, -1) over downward
    and false_alarms < lead(false_alarms, 1, 'inf') over downward""",
        "choices": f"""\
select {", ".join(f"kinds.{key}" for key in sample.keys)},
    if(has_cutoff, coalesce(at_level, 1), null) as at_level,
    {", ".join(f"coalesce(corners.{cell}, kinds.{cell}) as {cell}" for cell in CELLS)}
from kinds
left join corners on {same}""",
    }


_MAKERS: dict[str, Callable[[Plan], Table]] = {
    "categories": _categories,
    "reliability": _reliability,
    "roc": _roc,
    "value": _value,
}
