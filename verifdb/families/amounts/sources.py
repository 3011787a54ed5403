"""Where a variable's sums are read from: the quickest source that is fine enough."""

from __future__ import annotations

from typing import NamedTuple

from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.schema.amounts import pair_amounts
from verifdb.sqltext import literal, literals

_PERIODS = {Grain.MONTH: "month", Grain.DAY: "day", Grain.TIME: "microsecond"}


class AmountSource(NamedTuple):
    # What follows `from`.
    relation: str
    day: str = "valid_time::date"
    has_anomalies: bool = False
    # Whether its joins must run in the order written.
    is_in_order: bool = False


def sources(
    plan: QueryPlan, target: Target, grain: Grain, *, of_anomalies: bool
) -> list[AmountSource]:
    """Ready-made sums have no sites, so a split by site takes the pairs that they hold."""
    if not target.ready_made or grain == Grain.SITE:
        return [_of_pairs(plan, target, grain, yields=False)]
    ready = AmountSource(
        f"ready_made_amounts({literal(of_anomalies)}) where variable_id = {target.variable_id} "
        f"and on_days(valid_time, {literals((plan.start, plan.end))})",
        has_anomalies=True,
    )
    return [ready, _of_pairs(plan, target, grain, yields=True)] if target.has_pairs else [ready]


def _of_pairs(plan: QueryPlan, target: Target, grain: Grain, *, yields: bool) -> AmountSource:
    variable, days = plan.catalog.variables[target.name], (plan.start, plan.end)
    models = sorted(plan.forecasters(target))
    if models and variable.is_tracked and grain <= Grain.DAY:
        ours = f"variable_id = {variable.id}"
        if grain == Grain.MONTH:
            return AmountSource(f"kept_amounts({literals(days)}) where {ours}", "day")
        return AmountSource(f"daily_amounts where {ours} and on_days(day, {literals(days)})", "day")
    kinds = {each.kind for each in target.forecasts if each.model_id in models}
    if kinds == {"forecasts"} and grain < Grain.SITE and not (yields or variable.circle):
        question = literals((variable.id, *days, _PERIODS[grain]))
        return AmountSource(f"pattern_amounts({question})", is_in_order=True)
    pairs = pair_amounts(
        variable.id,
        variable.circle,
        days,
        yields=yields,
        models=models,
        baselines=[*plan.baselines],
    )
    return AmountSource(pairs if models else f"{pairs} where false")
