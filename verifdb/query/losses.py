"""Notes on the cases that drop out of a result. Where most of them do, the note is a warning."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from verifdb.errors import listing
from verifdb.note import Level, Note
from verifdb.query import steps
from verifdb.query.catalog import FORECAST_KINDS
from verifdb.query.groupings import LEAD, REGION
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.query.unpaired import Unpaired, observed_span
from verifdb.table import Table

# Up to so many values of a variable, the cause is sought even where few forecasts are lost.
FEW_VALUES = 200_000
# Of one result, so many variables have their causes sought.
_MOST_EXPLAINED = 3


def loss_notes(plan: QueryPlan, sets: str, table: Table) -> Iterator[Note]:
    """Of the targets that have pairs. `diagnosis.py` speaks of those that have none."""
    targets = [each for each in plan.targets if each.has_pairs]
    if not targets:
        return
    own: defaultdict[str, Counter[int]] = defaultdict(Counter)
    common: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for event, model, cases, shared in plan.catalog.rows(
        "select event, model_id, sum(cases), sum(if(is_common, cases, 0)) "
        f"from {sets} where model_id > 0 group by all"
    ):
        own[event][model], common[event][model] = cases, shared
    variables: defaultdict[int, list[Target]] = defaultdict(list)
    for target in (each for each in targets if own[each.name]):
        variables[target.variable_id].append(target)
    explained = 0
    for alike in variables.values():
        paired: Counter[int] = Counter()
        for target in alike:
            paired |= own[target.name]
        notes = [*_unpaired_notes(plan, alike, paired, explains=explained < _MOST_EXPLAINED)]
        explained += bool(notes)
        yield from notes
        if plan.catalog.variables[alike[0].event.variable].is_derived:
            from verifdb.query.causes.climate import climate_notes

            yield from _windowless_notes(plan, alike)
            yield from climate_notes(plan, alike, paired.total())
        if plan.selection.sample == "common":
            yield from _uncommon_notes(plan, alike, own, common, table)


def _unpaired_notes(
    plan: QueryPlan, targets: list[Target], paired: Counter[int], *, explains: bool
) -> Iterator[Note]:
    first = targets[0]
    models = {model for each in targets for model in plan.forecasters(each)}
    span = observed_span(plan.catalog, first)
    unpaired = Unpaired(plan, first.variable_id, models, span)
    lost = {
        model: cases
        for model, cases, is_inside in plan.catalog.rows(
            f"select model_id, sum(cases), bool_or({span.holds(with_margin=False)}) "
            f"from ({unpaired.counts}) group by all"
        )
        # Forecasts for every ten minutes have a few in the margin, which are just not yet observed.
        if is_inside or cases >= paired[model]
    }
    if not lost:
        return
    comparable = _in_each_region(unpaired) if REGION in (*plan.by, *plan.strata) else lost
    losing = {model for model in lost if comparable.get(model, 0) > paired[model]}
    is_small = sum(each.size for each in (*first.forecasts, *first.observations)) <= FEW_VALUES
    is_alone = all(each.variable_id == first.variable_id for each in plan.targets)
    groups: list[tuple[Level, set[int]]] = [("warning", losing), ("note", lost.keys() - losing)]
    for level, some in (each for each in groups if each[1]):
        whose = "" if is_alone else f" of '{first.event.variable}'"
        if losing and some != models:
            whose += f" by {listing(sorted(map(plan.model_name, some)), 3)}"
        part = replace(unpaired, models=some)
        headline = part.headline(whose, sum(lost[each] for each in some))
        texts = [f"{headline}."]
        if explains and (level == "warning" or is_small):
            from verifdb.query.causes.forecasts import Causes

            texts = Causes(part).sentences(headline)
        about = [each.name for each in targets]
        yield Note("no_observation", texts[0], about, level=level)
        yield from (Note("no_observation", text, about) for text in texts[1:])


def _in_each_region(unpaired: Unpaired) -> dict[int, float]:
    """Each model's unpaired cases, counted once in each region as its paired ones then are."""
    plan = unpaired.plan
    source = f"select *, '' as event, 0 as model_set from ({unpaired.counts})"
    by, strata = ([each for each in part if each == REGION] for part in (plan.by, plan.strata))
    tally = steps.tally(replace(plan, by=by, strata=strata), source, (), steps.summed(["cases"]))
    return dict(plan.catalog.rows(f"select model_id, sum(cases) from ({tally}) group by all"))


def _windowless_notes(plan: QueryPlan, targets: list[Target]) -> Iterator[Note]:
    """A model that forecasts a derived variable's source, but fills none of its windows."""
    from verifdb.query.causes.windows import why_no_window

    catalog, first = plan.catalog, targets[0]
    lacking = {
        each.model_id
        for source in catalog.rules[first.variable_id].source_ids
        for each in catalog.holdings(source, FORECAST_KINDS)
        if each.model_id and each.kind != "probabilities"
        if not plan.models or each.model_id in plan.models
    } - {each.model_id for each in first.forecasts}
    for model in sorted(lacking, key=plan.model_name):
        why = why_no_window(catalog, first.variable_id, "forecasts", [model])
        text = f"'{plan.model_name(model)}' has no forecast of '{first.event.variable}'. {why}"
        yield Note("no_window", text, [each.name for each in targets], level="warning")


def _uncommon_notes(
    plan: QueryPlan,
    targets: list[Target],
    own: dict[str, Counter[int]],
    common: dict[str, Counter[int]],
    table: Table,
) -> Iterator[Note]:
    """Models that hardly meet. It is ordinary that one has far more cases than another."""
    thin = [
        each
        for each in targets
        if common[each.name].total()
        if all(2 * common[each.name][model] < cases for model, cases in own[each.name].items())
    ]
    apart = [e for e in targets if len(own[e.name]) > 1 and _never_meet(plan, e, table)]
    if not (chosen := thin or apart):
        return
    from verifdb.query.causes.runs import rounding_advice

    advice = rounding_advice(plan, chosen[0], own[chosen[0].name])
    about = [each.name for each in chosen]
    if thin:
        text = f"The common sample of {listing(about, 3)} lacks most of each model's cases. "
        text += advice or (
            "They forecast different sites, times or leads. Choose fewer with --model, or use "
            "--sample own."
        )
        yield Note("thin_sample", text, about, level="warning")
    elif advice:
        text = f"No two models share a lead for {listing(about, 3)}. {advice}"
        yield Note("thin_sample", text, about, level="warning")


def _never_meet(plan: QueryPlan, target: Target, table: Table) -> bool:
    """Whether each lead of a result by lead has one model only."""
    if LEAD not in plan.by or "model" not in table.columns:
        return False
    rows = zip(*map(table.column, (plan.subject, LEAD.column, "model")), strict=True)
    leads = [lead for event, lead, _ in set(rows) if event == target.name]
    return 0 < len(leads) == len(set(leads))
