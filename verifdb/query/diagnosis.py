"""Why there is nothing to score."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime

from verifdb.errors import listing
from verifdb.note import Note
from verifdb.query.catalog import StoredLoads
from verifdb.query.groupings import REGION, Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.sqltext import literal, literals

_BASELINE_NEEDS = {
    -1: "Persistence needs an earlier observation at the same site.",
    -2: "Climatology needs observations of the same site and month from another year.",
}


def why_empty(plan: QueryPlan, target: Target, sets: str) -> Note:
    models = plan.catalog.column(
        f"select distinct model_id from {sets} where event = {literal(target.name)}"
    )
    if models:
        return Note(
            "no_common_case",
            f"No common case for '{target.name}': none is forecast by all of "
            f"{listing(sorted(map(plan.model_name, models)))}. Choose fewer with --model, split "
            "with --by lead, or score each on its own cases with --sample own.",
            [target.name],
        )
    text = f"Nothing to score for '{target.name}'. {_cause(plan, target, plan.models)}"
    return Note("nothing_to_score", text, [target.name])


def why_no_data(plan: QueryPlan, model: int) -> str:
    """The reason is given for the first event for which the model has anything stored."""
    target = max(
        plan.targets,
        key=lambda each: any(held.model_id == model for held in each.forecasts + each.ready_made),
    )
    return _BASELINE_NEEDS.get(model) or _cause(plan, target, [model])


def _cause(plan: QueryPlan, target: Target, models: Collection[int]) -> str:
    def chosen(holdings: list[StoredLoads]) -> list[StoredLoads]:
        return [each for each in holdings if not models or each.model_id in models]

    variable = target.event.variable
    forecasts, ready_made = chosen(target.forecasts), chosen(target.ready_made)
    if ready_made and plan.grain < Grain.SITE:
        if all(each.kind in plan.advice for each in ready_made):
            return plan.advice[ready_made[0].kind]
        apart = ", and any that name a region are not in 'all'" if "all" in plan.regions else ""
        return _outside_filters(plan, f"its ready-made counts {_span(ready_made)}{apart}")
    if ready_made and not forecasts:
        return "It has only ready-made counts, which have no sites and no observations."
    if not forecasts:
        return f"No forecasts of '{variable}' are stored{' for it' if models else ''}."
    if not target.observations:
        observed = plan.catalog.column(
            "select name from variables where id in "
            "(select variable_id from all_contents where kind = 'observations') order by name"
        )
        others = f", only of {listing(observed)}" if observed else ""
        return f"No observations of '{variable}' are stored{others}."
    return _unmatched(plan, target, forecasts)


def _unmatched(plan: QueryPlan, target: Target, forecasts: list[StoredLoads]) -> str:
    if target.is_categories:
        said = f"forecast_amounts({target.variable_id}, null, null) where kind != 'probabilities'"
    else:
        question = (target.variable_id, target.operator, target.threshold, None, None)
        said = f"event_forecasts({literals(question)}) where true"
    said = f"(from {said} and model_id in ({literals(each.model_id for each in forecasts)}))"
    seen = f"observed_amounts({target.variable_id}, null, null)"
    if not plan.catalog.rows(f"from {said} limit 1"):
        return "The stored probabilities are of other events: see verifdb event list."

    def match_on(columns: str) -> bool:
        return bool(plan.catalog.rows(f"from {said} semi join {seen} using ({columns}) limit 1"))

    def examples(side: str, column: str) -> str:
        values = f"select distinct {column} from {side} join sites on site_id = id order by all"
        return listing(plan.catalog.column(f"{values} limit 3"))

    if not match_on("site_id"):
        return (
            f"No site name matches: the forecasts have {examples(said, 'name')}, "
            f"and the observations {examples(seen, 'name')}."
        )
    if not match_on("site_id, valid_time, report_id"):
        return (
            f"There are no observations at the forecasts' sites and times. The forecasts "
            f"{_span(forecasts)} (first {examples(said, 'valid_time')}), and the observations "
            f"{_span(target.observations)} (first {examples(seen, 'valid_time')}). Times are UTC."
        )
    leads = plan.catalog.column(f"select distinct lead_seconds / 3600 from {said} order by all")
    return _outside_filters(
        plan,
        f"the forecasts {_span(forecasts)}, at leads of {listing(f'{each:g}' for each in leads)} "
        f"hours, and the observations {_span(target.observations)}",
    )


def _outside_filters(plan: QueryPlan, stored: str) -> str:
    if REGION in plan.strata and not plan.filters:
        return "--average-over region needs regions, and none of the cases is in one."
    return f"Nothing matches the selection ({'; '.join(plan.filters)}): {stored}."


def _span(holdings: list[StoredLoads]) -> str:
    times: list[datetime] = [
        time for each in holdings for time in (each.first_time, each.last_time) if time
    ]
    return f"run from {min(times).date()} to {max(times).date()}" if times else "have no time"
