"""Checks of what is worked out from the stored values, and can be worked out again."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from verifdb.errors import counted, listing
from verifdb.events import CELLS
from verifdb.schema.definitions import definitions
from verifdb.sqltext import literal, literals
from verifdb.store.counts import by_day, by_month, counted_events, defined_counts
from verifdb.store.facts import FACTS, WITH_UNITS, Fact, order_of, place_of
from verifdb.store.regions import WANTED_REGIONS
from verifdb.store.session import Session
from verifdb.units import conversion
from verifdb.upkeep.slices import day_runs, sizes_by_day, table_slices

_HERE = "database_name = current_database() and schema_name = 'main'"
_COUNT_KEY = "event_id, lead_seconds, group_id, model_set, model_id, probability"
# Sums of weights depend on their order. Whole counts are exact far beyond this.
_TOLERANCE = 1e-11


def view_faults(session: Session) -> Iterator[str]:
    """To replace a view or a macro drops its comment, which is how that shows."""
    present = set(
        session.rows(f"""
            select view_name, comment from duckdb_views() where {_HERE}
            union select function_name, comment from duckdb_functions() where {_HERE}""")
    )
    # A reader that cannot replace an older release's views hides them behind temporary ones.
    if session.rows("from duckdb_views() where temporary and view_name = 'contingency'"):
        yield "they are another release's"
    elif wrong := [
        name for name, each in definitions().items() if (name, each.comment) not in present
    ]:
        yield f"missing or replaced: {listing(wrong)}"


def current_faults(session: Session) -> Iterator[str]:
    """Of the values of a key, the last in the order of loads is current, and no other."""
    for fact in FACTS.values():
        if keys := sum(
            session.column(f"select count(*) from ({_wrongly_current(fact, within)})")[0]
            for within in table_slices(session, fact)
        ):
            yield f"in {fact.table}, the latest is not the current one for {counted(keys, 'key')}"


def mark_current_values(session: Session) -> None:
    for fact in FACTS.values():
        for within in list(table_slices(session, fact)):
            key = ", ".join(fact.key)
            session.run(f"""
                update {fact.table} as stored set is_current = (load_id = latest)
                from (
                    select {key}, arg_max(load_id, {order_of("given")}) as latest
                    from {fact.table} as given semi join ({_wrongly_current(fact, within)}) as wrong
                        on {fact.same_key("given", "wrong")}
                    where {within} group by all
                ) as keys where {fact.same_key("stored", "keys")}""")


def _wrongly_current(fact: Fact, within: str) -> str:
    key, place = ", ".join(fact.key), place_of("stored")
    return f"""
        select {key} from {fact.table} as stored where {within} group by {key}
        having countif(is_current) != 1
            or max({place}) != max(case when is_current then {place} end)"""


def conversion_faults(session: Session) -> Iterator[str]:
    """Each value in other units than its variable's has its converted value, and no other has."""
    for fact, columns in _conversions(session):
        differs = " or ".join(f"{name} is distinct from {sql}" for name, sql in columns.items())
        if wrong := session.column(f"select count(*) from {fact.table} where {differs}")[0]:
            yield f"{fact.table} has {counted(wrong, 'value')} wrongly converted"
    for name in session.column(f"select name from ({_OWN_UNITS}) where units is distinct from own"):
        yield f"'{name}' is not in its declared units, or else its observations'"


def convert_values(session: Session) -> None:
    session.run(
        f"update variables set units = own from ({_OWN_UNITS}) as found "
        "where variables.id = found.id"
    )
    for fact, columns in _conversions(session):
        for name, sql in columns.items():
            session.run(
                f"update {fact.table} set {name} = {sql} where {name} is distinct from {sql}"
            )


# Those of the observations, or else of the ready-made sums.
_OWN_UNITS = """
    select id, name, units, coalesce(declared_units, (
        select arg_min(stated.name, row(load_contents.kind != 'observations', stated.name))
        from load_contents join units as stated on unit_id = stated.id
        where load_contents.kind not in ('forecasts', 'members') and stated.name != ''
            and variable_id = variables.id)) as own
    from variables where id not in (select variable_id from derivations)"""


def _conversions(session: Session) -> list[tuple[Fact, dict[str, str]]]:
    """For each table of values with units, SQL for what its converting columns should hold."""
    conversions = {
        f"variable_id = {variable} and unit_id = {unit}": found
        for variable, unit, given, wanted in session.rows("""
            select distinct variable_id, unit_id, stated.name, variables.units from load_contents
            join variables on variable_id = variables.id join units as stated on unit_id = stated.id
            where stated.name not in ('', variables.units)""")
        if (found := conversion(given, wanted))
    }
    return [(fact, fact.conversion(conversions, "value")) for fact in WITH_UNITS]


def group_faults(session: Session) -> Iterator[str]:
    """Each site has the group of its regions, and a bit of its own in a block of that group."""
    (misplaced,) = session.column(f"""
        select count(*) from ({WANTED_REGIONS}) as wanted
        full join site_lanes using (site_id) left join site_groups on group_id = site_groups.id
        where wanted.site_id is null or group_id is null
            or group_id != 0 and site_groups.id is null
            or wanted.region_ids is distinct from site_groups.region_ids""")
    if misplaced:
        yield f"the regions are wrong for {counted(misplaced, 'site')}"
    if session.rows("""
        select 1 from site_lanes group by site_id having count(*) > 1
        union all
        select 1 from site_lanes group by site_block
        having count(distinct group_id) > 1 or count(distinct lane) < count(*)
            or bool_or(bit_count(lane) != 1)"""):
        yield "sites share a place in the bit masks"


def daily_faults(session: Session) -> Iterator[str]:
    """The kept counts equal a recount by the plain definition, which the loader seldom uses."""
    events = counted_events(session)
    for event in events:
        ours = f"event_id = {event.id}"
        ready = f"from ready_made_counts where {ours}"
        days = _differing(
            session, "day", by_day(ready, "valid_time is null"), f"{ours} and day is null"
        )
        sizes = sizes_by_day("forecasts_to_pair", f"variable_id = {event.variable_id}")
        for since, until in day_runs(session, sizes):
            within = f"day is not null and on_days(day, {literals((since, until))})"
            recounts = [ready, *([defined_counts(event, since, until)] if event.operator else [])]
            recount = " union all ".join(
                f"from ({by_day(each)}) where {within}" for each in recounts
            )
            days += _differing(session, "day", recount, f"{ours} and {within}")
        if days:
            name = session.name_of("events", event.id)
            yield f"'{name}' differs from a recount on {periods_in_words(days, 'day')}"
    if session.rows(
        f"from daily_counts where not list_contains({literal([each.id for each in events])}"
        "::integer[], event_id) limit 1"
    ):
        yield "there are counts of an event that is not tracked"


def monthly_faults(session: Session) -> Iterator[str]:
    if months := _differing(session, "month", by_month(), "true"):
        yield f"they differ from the daily counts in {periods_in_words(months, 'month')}"


def _differing(session: Session, period: str, recount: str, condition: str) -> list[date | None]:
    """The days or months on which a recount and the kept counts that meet a condition differ."""
    table = {"day": "daily_counts", "month": "monthly_counts"}[period]
    agree = " and ".join(
        f"isfinite(sum({cell})) "
        f"and abs(sum(side * {cell})) <= {literal(_TOLERANCE)} * sum(abs({cell}))"
        for cell in CELLS
    )
    return session.column(f"""
        select distinct {period} from (
            select 1 as side, * from ({recount})
            union all by name
            select -1 as side, * from {table} where {condition})
        group by {period}, {_COUNT_KEY} having not ({agree})""")


def periods_in_words(found: list[date | None], noun: str) -> str:
    first = min(filter(None, found), default=None)
    return counted(len(found), noun) + (f", from {first}" if first else "")
