"""The units, orders, boxes and events of verifdb.toml that a database does not have yet."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextlib import suppress

from verifdb.errors import VerifdbError, suggestion
from verifdb.events import parse_event
from verifdb.nightly.plan import Plan
from verifdb.store.regions import add_box
from verifdb.store.session import Session
from verifdb.store.tracking import add_events
from verifdb.store.variables import declare_variable
from verifdb.units import canonical_units

Change = Callable[[Session], object]


def missing_declarations(plan: Plan, session: Session) -> dict[str, Change]:
    """Each one's name, and how to make it."""
    changes: dict[str, Change] = {}
    stored = {
        name: (units, order)
        for name, units, order in session.rows(
            "select name, declared_units, category_order from variables"
        )
    }
    for name, wanted in plan.variables.items():
        units, order = stored.get(name, (None, None))
        if (wanted.units and canonical_units(wanted.units) != units) or (
            wanted.order and [word.strip().lower() for word in wanted.order] != order
        ):
            changes[f"variable '{name}'"] = functools.partial(
                declare_variable, name=name, units=wanted.units, order=wanted.order
            )
    boxes = set(session.rows("select name, south, north, west, east from regions"))
    for name, box in plan.boxes.items():
        if (name, *box) not in boxes:
            changes[f"region '{name}'"] = functools.partial(add_box, name=name, box=box)
    tracked = session.column("select name from events where is_requested")
    with_values = session.column("select name from variables where kind is not null")
    for event in plan.events:
        with suppress(VerifdbError):
            if parse_event(event, with_values or stored).name in tracked:
                continue
        changes[f"event '{event}'"] = functools.partial(add_events, texts=[event])
    return changes


def idle_declarations(plan: Plan, session: Session) -> list[str]:
    """What is declared of variables that have no values while others do: often a misspelling."""
    known = session.column(
        "select distinct name from variables join load_contents on id = variable_id"
    )
    declared = dict.fromkeys(plan.variables)
    for event in plan.events:
        with suppress(VerifdbError):
            declared[parse_event(event, known).variable] = None
    return [
        f"{plan.settings.file} speaks of '{name}', of which nothing is stored yet. "
        f"{suggestion(name, known)}"
        for name in declared
        if known and name not in known
    ]
