"""The days of `--last`, which end on the latest day on which the selection has a pair."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date, timedelta

from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.catalog import StoredLoads
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.sqltext import literals


def on_last_days(plan: QueryPlan, kinds: Collection[str]) -> QueryPlan:
    """`kinds` are those of the stored data that the family scores."""
    days = plan.selection.last_days
    if not days:
        return plan
    held = {each.kind for target in plan.targets for each in target.ready_made}
    if end := plan.end or _last_day(plan, kinds) or _last_day(plan, held - {*kinds}):
        return replace(plan, start=_before(end, days - 1), end=end)
    if held:
        text = f"--last changes nothing: these {plan.targets[0].ready_made_noun} have no time."
        plan.notes.append(Note("unused_option", text))
    return plan


def _last_day(plan: QueryPlan, kinds: Collection[str]) -> date | None:
    """Looks back over ever more days. If there is no pair, the last day that could have one."""
    spans = [span for target in plan.targets for span in _possible_days(plan, target, kinds)]
    if not spans:
        return None
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    until, days = last, 2
    while True:
        since = _before(until, days)
        sources = dict.fromkeys(_sources(plan, kinds, since, until))
        rows = " union all ".join(f"select day from ({steps.selected(plan, e)})" for e in sources)
        found: date | None = (
            plan.catalog.column(f"select max(day) from ({rows})")[0] if rows else None
        )
        if found or since <= first:
            return found or last
        until, days = since, days * 8


def _possible_days(
    plan: QueryPlan, target: Target, kinds: Collection[str]
) -> Iterator[tuple[date, date]]:
    for each in target.ready_made:
        if each.kind in kinds and each.first_time and each.last_time:
            yield each.first_time.date(), each.last_time.date()
    if target.has_pairs and "forecasts" in kinds:
        # A report at 23:53 may answer a forecast of the next day.
        within = timedelta(seconds=plan.catalog.variables[target.event.variable].within or 0)
        forecast, observed = (
            max(each.last_time for each in side if each.last_time)
            for side in (target.forecasts, target.observations)
        )
        first = min(each.first_time for each in target.forecasts if each.first_time)
        yield first.date(), (observed + min(within, forecast - observed)).date()


def _sources(plan: QueryPlan, kinds: Collection[str], since: date, until: date) -> Iterator[str]:
    """Queries of the rows that there are to score on these days."""
    days = literals((since, until))
    kept = []
    for target in plan.targets:
        if target.has_pairs and "forecasts" in kinds:
            if target.id is not None and not target.is_multiway and plan.grain <= Grain.DAY:
                kept.append(target.id)
            elif _has_kept_sums(plan, target, kinds):
                yield (
                    "select day as valid_time, lead_seconds, group_id, model_id from daily_amounts "
                    f"where variable_id = {target.variable_id} and on_days(day, {days})"
                )
            else:
                yield (
                    f"from forecast_amounts({target.variable_id}, {days}) "
                    f"semi join observed_amounts({target.variable_id}, {days}) "
                    "using (site_id, valid_time, report_id) join site_lanes using (site_id) "
                    f"where model_id in ({literals(sorted(plan.forecasters(target)))})"
                )
    if kept:
        yield (
            "select day as valid_time, lead_seconds, group_id, model_id from daily_counts "
            f"where event_id in ({literals(kept)}) and day between {literals([since])} "
            f"and {literals([until])}"
        )
    ready = [each for target in plan.targets for each in target.ready_made if each.kind in kinds]
    if ready and plan.grain < Grain.SITE:
        yield from _ready_made(ready, days)


def _has_kept_sums(plan: QueryPlan, target: Target, kinds: Collection[str]) -> bool:
    is_tracked = target.is_variable and plan.catalog.variables[target.name].is_tracked
    return bool(is_tracked) and "amount_sums" in kinds and plan.grain <= Grain.DAY


def _ready_made(held: list[StoredLoads], days: str) -> Iterator[str]:
    from verifdb.store.facts import FACTS

    for fact in FACTS.values():
        if ids := {each.event_id or each.variable_id for each in held if each.kind == fact.kind}:
            yield (
                "select valid_time, lead_seconds, -region_id as group_id, model_id "
                f"from {fact.table} where is_current and {fact.subject} in ({literals(ids)}) "
                f"and on_days(valid_time, {days})"
            )


def _before(day: date, days: int) -> date:
    return day - timedelta(min(days, day.toordinal() - 1))
