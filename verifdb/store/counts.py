"""Keeps the daily and monthly counts equal to what `sql/` defines."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from verifdb.events import CELLS
from verifdb.schema.lanes import LANE_SLOTS, execute_counting
from verifdb.sqltext import literal, literals
from verifdb.store.amounts import resum, tracked_variables
from verifdb.store.lining_up import line_up
from verifdb.store.regions import regroup_sites
from verifdb.store.session import Session
from verifdb.store.slices import (
    Days,
    DaySpan,
    among,
    day_sizes,
    day_slices,
    in_months,
    months_of,
    slices_of,
)
from verifdb.store.unpaired import recount_unpaired

_KEY = "lead_seconds, group_id, model_set, model_id, probability"
_SUMS = ", ".join(f"sum({cell}) as {cell}" for cell in CELLS)


class CountedEvent(NamedTuple):
    id: int
    variable_id: int
    operator: str | None
    threshold: float | None
    is_ready_made: bool


def counted_events(session: Session) -> list[CountedEvent]:
    """The tracked events that have a 2 x 2 table."""
    rows = session.rows("""
        select id, variable_id, operator, threshold, id in (
            select event_id from load_contents where kind in ('counts', 'binned_counts'))
        from events where kind != 'categories' order by id""")
    return [CountedEvent(*row) for row in rows]


def refresh_counts(session: Session, progress: Callable[[str], None]) -> None:
    """Work out again whatever the session has made stale."""
    stale = session.stale
    line_up(session, progress)
    if stale.regions:
        regroup_sites(session)
    if not (stale.days or stale.variables or stale.events or stale.sums):
        return
    tracked, summed = counted_events(session), tracked_variables(session)
    for variable in {*stale.days, *stale.variables, *summed, *(e.variable_id for e in tracked)}:
        events = [each for each in tracked if each.variable_id == variable]
        is_whole = variable in stale.variables
        whole = [each for each in events if is_whole or each.id in stale.events]
        forecasts = f"from forecast_amounts({variable}, null, null)"
        is_summed_whole = variable in summed and (is_whole or variable in stale.sums)
        sizes = day_sizes(session, forecasts) if whole or is_summed_whole else {}
        if whole:
            _recount(session, whole, None, [*slices_of(sizes, sizes)], progress)
        if is_summed_whole:
            resum(session, summed[variable], None, [*slices_of(sizes, sizes)], progress)
        if is_whole:
            recount_unpaired(session, variable, None)
        elif days := stale.days.get(variable):
            slices = day_slices(session, forecasts, {day for day in days if day})
            recount_unpaired(session, variable, slices)
            if rest := [each for each in events if each not in whole]:
                _recount(session, rest, days, slices, progress)
            if variable in summed and not is_summed_whole:
                resum(session, summed[variable], days, slices, progress)


def _recount(
    session: Session,
    events: list[CountedEvent],
    days: Days,
    slices: list[DaySpan],
    progress: Callable[[str], None],
) -> None:
    def insert(daily: str, uses_masks: bool = False) -> None:
        sql = f"insert into daily_counts from ({daily}) where {among('day', days)}"
        execute_counting(session.connection, sql, uses_masks=uses_masks)

    ours = f"event_id in ({literals(event.id for event in events)})"
    session.run(f"delete from daily_counts where {ours} and {among('day', days)}")
    if any(event.is_ready_made for event in events):
        insert(by_day(f"from ready_made_counts where {ours}"))
    kinds = session.column(
        f"select distinct kind from all_contents where variable_id = {events[0].variable_id} "
        "and kind in ('observations', 'forecasts', 'members', 'probabilities') order by all"
    )
    if "observations" in kinds and len(kinds) > 1:
        from_pairs = [event for event in events if event.operator]
        is_single_valued = kinds == ["forecasts", "observations"]
        for done, (since, until) in enumerate(slices):
            progress(f"counting, {done / len(slices):.0%}")
            for counts in _pair_queries(from_pairs, is_single_valued, since, until):
                insert(*counts)
    months = months_of(days)
    session.run(f"delete from monthly_counts where {ours} and {among('month', months)}")
    session.run(f"insert into monthly_counts {by_month(f'{ours} and {in_months(months)}')}")


def by_day(counts: str, condition: str = "true") -> str:
    """Rows in the shape of daily_counts, from counts that have an event and a valid time."""
    return (
        f"select event_id, valid_time::date as day, {_KEY}, {_SUMS} "
        f"from ({counts}) where {condition} group by all"
    )


def by_month(condition: str = "true") -> str:
    """Rows in the shape of monthly_counts, from daily_counts."""
    return (
        f"select event_id, month_start(day) as month, {_KEY}, {_SUMS} "
        f"from daily_counts where {condition} group by all"
    )


def defined_counts(event: CountedEvent, since: date | None, until: date | None) -> str:
    """An event's counts from its pairs, by the plain definition."""
    counted = event.id if event.is_ready_made else None
    arguments = (event.variable_id, event.operator, event.threshold, since, until, counted)
    return f"select {event.id} as event_id, * from pair_counts({literals(arguments)})"


def _pair_queries(
    events: Sequence[CountedEvent], is_single_valued: bool, since: date | None, until: date | None
) -> Iterator[tuple[str, bool]]:
    """Each query, and whether it uses the masks."""
    quick = [event for event in events if is_single_valued and not event.is_ready_made]
    for event in (each for each in events if each not in quick):
        yield by_day(defined_counts(event, since, until)), False
    for first in range(0, len(quick), LANE_SLOTS):
        yield _lane_counts(quick[first : first + LANE_SLOTS], since, until), True


def _lane_counts(events: Sequence[CountedEvent], since: date | None, until: date | None) -> str:
    """The masks are summed before they are spread over the events: far fewer rows to group."""
    ids, variables, operators, thresholds, _ = zip(*events, strict=True)
    masks = f"lane_masks({literals((variables[0], operators, thresholds, since, until))})"
    slots = range(1, len(events) + 1)
    sums = ", ".join(f"mask_sums(cases, says_yes.e{slot}, happened.e{slot})" for slot in slots)
    return f"""
        select unnest({literal(ids)}), day, {_KEY}, unnest(sums, recursive := true) from (
            select valid_time::date as day, lead_seconds, group_id, model_set, model_id,
                null::double as probability, [{sums}] as sums
            from {masks} group by day, lead_seconds, group_id, model_set, model_id)"""
