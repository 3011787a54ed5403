"""Notes on what favours one forecast on the same cases: more members, or a fresher observation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any

from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.catalog import StoredLoads
from verifdb.query.plan import QueryPlan, baseline_id
from verifdb.query.targets import Target
from verifdb.sqltext import literals

Days = tuple[date | None, date | None]
Rows = list[tuple[Any, ...]]


def size_notes(plan: QueryPlan, shown: Collection[str], fair_score: str) -> Iterator[Note]:
    """`shown` are the result's models, and `fair_score` is one that allows for their sizes."""
    if {*plan.selection.named_scores} == {fair_score}:
        return
    for target, about in _variables(plan):
        held = [
            each
            for each in target.forecasts
            if each.kind == "members" and each.model_id and plan.model_name(each.model_id) in shown
        ]
        if len(held) < 2:
            continue
        sizes = {e.model_id or 0: _sizes(plan, target, e, held) for e in held}
        sizes = {model: each for model, each in sizes.items() if each}
        if len({*sizes.values()}) > 1:
            listed = ", ".join(
                f"'{plan.model_name(model)}' has {' to '.join(map(str, each))}"
                for model, each in sorted(sizes.items(), key=lambda pair: pair[1])
            )
            text = (
                f"The ensembles{_of(plan, target)} differ in their number of members: {listed}. "
                "A larger one scores better even if its members are no better."
            )
            text += f" The score {fair_score} allows for that." if fair_score else ""
            yield Note("ensemble_sizes", text, about)


def _sizes(
    plan: QueryPlan, target: Target, own: StoredLoads, rivals: Sequence[StoredLoads]
) -> tuple[int, ...]:
    """A model's usual numbers of members, on the first and the last day that it is scored."""

    def usual(days: Days) -> Rows:
        members = (
            f"from forecast_amounts({literals((target.variable_id, *days))}) "
            f"join site_lanes using (site_id) where kind = 'members' and model_id = {own.model_id}"
        )
        return plan.catalog.rows(f"""
            select size from (
                select count(*) as size from ({steps.selected(plan, members)})
                group by site_id, valid_time, report_id, lead_seconds)
            group by size order by count(*) desc, size desc limit 1""")

    ends = _span(plan, rivals if plan.selection.sample == "common" else [own])
    return tuple(sorted({size for (size,) in _sampled(plan, usual, [(day, day) for day in ends])}))


def age_notes(plan: QueryPlan) -> Iterator[Note]:
    """How old the observation is that persistence repeats, over the latest week of cases."""
    if baseline_id("persistence") not in plan.baselines:
        return
    for target, about in _variables(plan):
        _, last = _span(plan, target.observations)
        week = (last and last - timedelta(days=6), last)
        if not (rows := _sampled(plan, partial(_ages, plan, target), [week])):
            continue
        ends = (f"{age:.4g} h old at lead {lead:.4g} h" for lead, age, _ in (rows[0], rows[-1]))
        text = f"Persistence is an observation{_of(plan, target)} that is typically "
        text += f"{', and '.join(dict.fromkeys(ends))}."
        if any(keeps_hour and age > lead for lead, age, keeps_hour in rows):
            text += (
                " It keeps to the hour of day. For the last observation at the issue time, use "
                "--baseline latest, or compare with latest."
            )
        yield Note("persistence_age", text, about)


def _ages(plan: QueryPlan, target: Target, days: Days) -> Rows:
    """By lead: the median age in hours, and whether any site keeps to the hour of day."""
    asked = (target.variable_id, *days, [*plan.models] or None, [baseline_id("persistence")])
    cases = f"from persistence_values({literals(asked)}) join site_lanes using (site_id)"
    return plan.catalog.rows(f"""
        select lead_seconds / 3600, quantile_disc(epoch(valid_time - observed_at), 0.5) / 3600,
            bool_or(hour_slot >= 0)
        from ({steps.selected(plan, cases)}) group by all order by all""")


def _variables(plan: QueryPlan) -> list[tuple[Target, list[str]]]:
    """For each variable that has pairs: one of its targets, and the names of all."""
    alike: defaultdict[int, list[Target]] = defaultdict(list)
    for target in (each for each in plan.targets if each.has_pairs):
        alike[target.variable_id].append(target)
    return [(some[0], [each.name for each in some]) for some in alike.values()]


def _of(plan: QueryPlan, target: Target) -> str:
    """Names the variable, where a result has several."""
    is_alone = all(each.variable_id == target.variable_id for each in plan.targets)
    return "" if is_alone else f" of '{target.event.variable}'"


def _span(plan: QueryPlan, holdings: Sequence[StoredLoads]) -> Days:
    """The first and last selected day within the times of all of them."""
    firsts = [plan.start, *(each.first_time and each.first_time.date() for each in holdings)]
    lasts = [plan.end, *(each.last_time and each.last_time.date() for each in holdings)]
    return max(filter(None, firsts), default=None), min(filter(None, lasts), default=None)


def _sampled(plan: QueryPlan, ask: Callable[[Days], Rows], spans: Sequence[Days]) -> Rows:
    """The rows of a few days, to spare a pass over all values, unless those days have none."""
    return [row for days in spans for row in ask(days)] or ask((plan.start, plan.end))
