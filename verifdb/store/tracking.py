"""Which events have their counts kept."""

from __future__ import annotations

from collections.abc import Iterable

from verifdb.errors import VerifdbError, suggestion
from verifdb.events import Event, parse_event
from verifdb.store.names import drop_unused_names, ensure_names
from verifdb.store.session import Session
from verifdb.store.variables import check_values, settle_variable


def ensure_event(session: Session, event: Event) -> int:
    """The event's id. A new event is tracked for as long as loaded data refer to it."""
    known = session.ids("events")
    if event.name not in known:
        number = known[event.name] = max(known.values(), default=0) + 1
        variable = ensure_names(session, "variables", [event.variable])[event.variable]
        row = {"id": number, "name": event.name, "variable_id": variable, "kind": event.kind}
        session.insert("events", row | _comparison(session, event) | {"is_requested": False})
        session.stale.events.add(number)
    return known[event.name]


def _comparison(session: Session, event: Event) -> dict[str, object]:
    match event.kind:
        case "threshold":
            return {"operator": event.operator, "threshold": event.thresholds[0]}
        case "yes_no":
            return {"operator": "==", "threshold": 1}
        case "word":
            word = ensure_names(session, "words", [event.word])[event.word]
            return {"operator": event.operator, "threshold": word}
        case "categories":
            return {"operator": event.operator, "edges": event.thresholds}
        case "named":
            return {}


def add_events(session: Session, texts: Iterable[str]) -> list[str]:
    """Track events, whether or not their variables have data yet. Gives their stored names."""
    stored = session.column("select name from variables where kind is not null")
    names = []
    for text in texts:
        event = parse_event(text, stored or session.ids("variables"))
        if event.kind == "named" and event.name not in session.ids("events"):
            raise VerifdbError(
                f"The event '{event.name}' cannot be worked out from pairs. "
                "Such an event is tracked by itself once its counts are loaded."
            )
        if stored and event.variable not in stored and event.name not in session.ids("events"):
            session.warnings.append(
                f"No values of '{event.variable}' are stored, so '{event.name}' has no counts "
                f"yet. {suggestion(event.variable, stored)}"
            )
        number = ensure_event(session, event)
        session.run(f"update events set is_requested = true where id = {number}")
        check_values(session, settle_variable(session, session.ids("variables")[event.variable]))
        names.append(event.name)
    return names


def remove_events(session: Session, texts: Iterable[str]) -> list[str]:
    """Stop tracking events. No value is removed."""
    known = session.ids("events")
    events = [parse_event(text, session.ids("variables")) for text in texts]
    for event in events:
        if event.name not in known:
            raise VerifdbError(
                f"The event '{event.name}' is not tracked. {suggestion(event.name, known)}"
            )
        number = known[event.name]
        (load,) = session.column(
            f"select min(load_id) from load_contents where event_id = {number}"
        )
        if load is not None:
            raise VerifdbError(
                f"The event '{event.name}' is tracked because loaded data are about it, from "
                f"load {load} on. It goes when those loads are undone."
            )
        session.run(f"update events set is_requested = false where id = {number}")
    variables = {session.ids("variables")[event.variable] for event in events}
    drop_unused_names(session)
    for variable in variables & set(session.ids("variables").values()):
        settle_variable(session, variable)
    return [event.name for event in events]
