"""Keeps the threshold of a probability in its variable's units, whichever came first.

A load that states units for its thresholds is stored under the converted events. What it said is
kept in `stated_thresholds`, so that its events can follow when the variable's units change.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from verifdb.events import format_threshold, parse_event
from verifdb.sqltext import literal, values_clause
from verifdb.staging import Staged
from verifdb.store.facts import FACTS, order_of
from verifdb.store.holdings import Variable
from verifdb.store.session import Session
from verifdb.store.tracking import ensure_event
from verifdb.units import conversion


def in_variable_units(session: Session, number: int, staged: Staged) -> Staged:
    """The file with the events of its probabilities converted to the units that hold now."""
    if not staged.threshold_units:
        return staged
    (batch,) = (each for each in staged.batches if each.kind == "probabilities")
    units_of = dict(session.rows("select name, units from variables"))
    stored: dict[str, str] = {}
    stated: dict[str, dict[str, object]] = {}
    for text in session.column(f"select distinct event from ({batch.sql}) order by all"):
        event = parse_event(text)
        if event.kind == "threshold" and (units := staged.threshold_units.get(event.variable)):
            stored[text] = _converted(event.name, units, units_of.get(event.variable))
            stated[event.name] = {
                "load_id": number, "variable": event.variable, "event": event.name,
                "units": units, "stored_event": stored[text],
            }  # fmt: skip
    session.insert("stated_thresholds", *stated.values())
    moved = {text: name for text, name in stored.items() if name != parse_event(text).name}
    if not moved:
        return staged
    text, name = next(iter(moved.items()))
    variable = parse_event(name).variable
    note = (
        f"The probabilities of '{text}' in {staged.threshold_units[variable]} are stored as those "
        f"of '{name}', since '{variable}' is in {units_of[variable]}."
    )
    session.notes.append(note)
    cases = "".join(f" when {literal(text)} then {literal(name)}" for text, name in moved.items())
    sql = f"select * replace (case event{cases} else event end as event) from ({batch.sql})"
    batches = [replace(each, sql=sql) if each is batch else each for each in staged.batches]
    return replace(staged, batches=batches)


def follow_units(session: Session) -> bool:
    """Move probabilities to the events that their variables' units now call for, if any must."""
    if not session.rows("from stated_thresholds limit 1"):
        return False
    moves: list[tuple[int, str, str, str]] = []
    for event, units, stored, wanted, loads in session.rows("""
        select event, stated.units, stored_event, variables.units, list(load_id)
        from stated_thresholds as stated join variables on variable = variables.name
        group by all order by all"""):
        if (name := _converted(event, units, wanted)) != stored:
            moves += [(load, event, stored, name) for load in loads]
    if not moves:
        return False
    names = session.scratch(f"from ({values_clause(moves)}) as moves (number, said, old, new)")
    for (name,) in session.rows(f"""
        select distinct new from {names} join events on old = events.name
        join load_contents on load_id = number and event_id = events.id order by all"""):
        event = parse_event(name)
        ensure_event(session, event)
        session.stale.variables.add(session.ids("variables")[event.variable])
    ids = session.scratch(f"""
        select number, was.id as old_id, now.id as new_id
        from {names} join events as was on old = was.name join events as now on new = now.name""")
    fact = FACTS["probabilities"]
    key, moved = ", ".join(fact.key), f"from {ids} where load_id = number and event_id = old_id"
    session.run(f"""
        update {fact.table} set event_id = new_id {moved};
        update load_contents set event_id = new_id {moved} and kind = 'probabilities';
        update set_aside_values set event = new from {names}
        where load_id = number and event = old and kind = 'probabilities';
        update stated_thresholds set stored_event = new from {names}
        where load_id = number and event = said;
        update {fact.table} as stored set is_current = {order_of("stored")} = heirs.latest
        from (
            select {key}, max({order_of("given")}) as latest from {fact.table} as given
            where event_id in (select unnest([old_id, new_id]) from {ids}) group by all
        ) as heirs
        where {fact.same_key("stored", "heirs")}""")
    return True


def threshold_warnings(session: Session, variables: Collection[Variable]) -> Iterator[str]:
    for variable in variables:
        if variable.units and any(each.kind == "probabilities" for each in variable.holdings):
            for units in session.column(
                "select distinct units from stated_thresholds semi join load_contents "
                f"using (load_id) where variable = {literal(variable.name)} order by all"
            ):
                if not conversion(units, variable.units):
                    yield (
                        f"Probabilities of '{variable.name}' have thresholds in '{units}', which "
                        f"cannot be converted to '{variable.units}'. They are taken as they stand."
                    )


def _converted(name: str, units: str, wanted: str | None) -> str:
    event = parse_event(name)
    scale, shift = conversion(units, wanted or units) or (1.0, 0.0)
    # As `in_other_units` rounds, so that 273.15 K is 0 degC and not a hair off.
    threshold = event.thresholds[0] * scale + shift
    threshold = round(threshold, 9) if shift else threshold
    return replace(event, thresholds=(float(format_threshold(threshold)),)).name
