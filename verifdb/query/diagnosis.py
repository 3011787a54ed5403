"""Why there is nothing to score."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from verifdb.errors import listing
from verifdb.note import Level, Note, is_warning
from verifdb.query.catalog import StoredLoads
from verifdb.query.causes.climate import climate_notes
from verifdb.query.causes.forecasts import Causes
from verifdb.query.causes.runs import rounding_advice
from verifdb.query.causes.sites import observed_sites
from verifdb.query.causes.windows import why_no_window
from verifdb.query.groupings import REGION, Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.query.unpaired import Unpaired, observed_span
from verifdb.sqltext import literal, literals

_BASELINE_NEEDS = {
    -1: "Persistence needs an earlier observation at the same site.",
    -2: "Climatology needs observations of the same site and month from another year.",
    -3: "It needs an earlier observation at the same site.",
}


def why_empty(plan: QueryPlan, target: Target, sets: str) -> Note:
    models = plan.catalog.column(
        f"select distinct model_id from {sets} where event = {literal(target.name)}"
    )
    if models:
        # Two models that share no case share none at any lead either.
        fewer = "Choose fewer with --model, split with --by lead, or score"
        remedy = rounding_advice(plan, target, models) or (
            f"{fewer if len(models) > 2 else 'Score'} each on its own cases with --sample own."
        )
        text = (
            f"No common case for '{target.name}': none is forecast by all of "
            f"{listing(sorted(map(plan.model_name, models)))}. {remedy}"
        )
        return Note("no_common_case", text, [target.name], level="warning")
    cause = _cause(plan, target, plan.models)
    text = f"Nothing to score for '{target.name}'. {cause}"
    level: Level = "warning" if is_warning(cause) else "note"
    return Note("nothing_to_score", text, [target.name], level=level)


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
        return _outside_filters(plan, f"its {target.ready_made_noun} {_span(ready_made)}{apart}")
    if ready_made and not forecasts:
        return f"It has only {target.ready_made_noun}, which have no sites and no observations."
    if plan.catalog.variables[variable].is_derived and not (forecasts and target.observations):
        side = "observations" if forecasts else "forecasts"
        why = why_no_window(plan.catalog, target.variable_id, side, () if forecasts else models)
        text = f"'{variable}' has no {side}{' for it' if models and not forecasts else ''}. {why}"
        return Note("no_window", text, level="warning" if is_warning(why) else "note")
    if not forecasts and target.is_variable:
        stored = chosen(plan.catalog.holdings(target.variable_id, plan.advice))
        for kind in (kind for kind in plan.advice if kind in {each.kind for each in stored}):
            return plan.advice[kind]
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
    if target.is_categories or target.is_variable:
        said = f"forecast_amounts({target.variable_id}, null, null) where kind != 'probabilities'"
    else:
        question = (target.variable_id, target.operator, target.threshold, None, None)
        said = f"event_forecasts({literals(question)}) where true"
    said = f"(from {said} and model_id in ({literals(each.model_id for each in forecasts)}))"
    if not plan.catalog.rows(f"from {said} limit 1"):
        return "The stored probabilities are of other events: see verifdb event list."
    models = plan.forecasters(target) & {each.model_id for each in forecasts}
    unpaired = Unpaired(plan, target.variable_id, models, observed_span(plan.catalog, target))
    is_in_span = bool(unpaired.total)
    if not is_in_span:
        unpaired = replace(unpaired, span=None)
    if unpaired.total:
        text = _why_unpaired(unpaired, target, forecasts)
        return Note("no_observation", text, level="warning" if is_in_span else "note")
    for note in (each for each in climate_notes(plan, [target], 0) if each.code == "no_normal"):
        return note
    leads = plan.catalog.column(f"select distinct lead_seconds / 3600 from {said} order by all")
    return _outside_filters(
        plan,
        f"the forecasts {_span(forecasts)}, at leads of {listing(f'{each:g}' for each in leads)} "
        f"hours, and the observations {_span(target.observations)}",
    )


def _why_unpaired(unpaired: Unpaired, target: Target, forecasts: list[StoredLoads]) -> str:
    """Of a selection in which no forecast has an observation."""
    catalog, causes = unpaired.plan.catalog, Causes(unpaired)
    said = f"({replace(unpaired, span=None).values})"
    sites = f"({observed_sites(catalog, target.variable_id)})"
    seen = (
        f"(from usable_values where variable_id = {target.variable_id} and kind = 'observations')"
    )

    def examples(side: str, column: str) -> str:
        values = f"select distinct {column} from {side} join sites on site_id = id order by all"
        return listing(catalog.column(f"{values} limit 3"))

    whose = "the selected forecasts" if unpaired.plan.filters else "the forecasts"
    found = causes.sentences(unpaired.headline())[0]
    if not catalog.rows(f"from {said} semi join {sites} using (site_id) limit 1"):
        outline = (
            f"No site name matches: {whose} have {examples(said, 'name')}, "
            f"and the observations {examples(sites, 'name')}."
        )
    elif causes.have_observations:
        return found
    else:
        outline = (
            f"There are no observations at {whose}' sites and times. The forecasts "
            f"{_span(forecasts)} ({'the first selected are' if unpaired.plan.filters else 'first'} "
            f"{examples(said, 'valid_time')}), and the observations "
            f"{_span(target.observations)} (first {examples(seen, 'valid_time')}). Times are UTC."
        )
    return f"{outline} {found}" if causes.are_known else outline


def _outside_filters(plan: QueryPlan, stored: str) -> str:
    if REGION in plan.strata and not plan.filters:
        return "--average-over region needs regions, and none of the cases is in one."
    return f"Nothing matches the selection ({'; '.join(plan.filters)}): {stored}."


def _span(holdings: list[StoredLoads]) -> str:
    times: list[datetime] = [
        time for each in holdings for time in (each.first_time, each.last_time) if time
    ]
    return f"run from {min(times).date()} to {max(times).date()}" if times else "have no time"
