"""The declarations in verifdb.toml that a database does not have yet."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextlib import suppress

from verifdb.errors import VerifdbError, suggestion
from verifdb.events import parse_event
from verifdb.nightly.plan import Plan
from verifdb.store.aliases import declare_aliases, declared_aliases, spelt_site
from verifdb.store.declaring import declare_variable, derive_variable
from verifdb.store.regions import add_box
from verifdb.store.rules import read_rules, stored_settings
from verifdb.store.session import Session
from verifdb.store.tracking import add_events

Change = Callable[[Session], object]


def missing_declarations(plan: Plan, session: Session) -> dict[str, Change]:
    """Each one's name, and how to make it."""
    changes = _variable_changes(plan, session)
    aliases = declared_aliases(session)
    for site, names in plan.aliases.items():
        if any(aliases.get(spelt_site(each)) != spelt_site(site) for each in names):
            changes[f"aliases of '{site}'"] = functools.partial(
                declare_aliases, site=site, aliases=names
            )
    boxes = set(session.rows("select name, south, north, west, east from regions"))
    for name, box in plan.boxes.items():
        if (name, *box) not in boxes:
            changes[f"region '{name}'"] = functools.partial(add_box, name=name, box=box)
    tracked = session.column("select name from events where is_requested")
    with_values = session.column("select name from variables where kind is not null")
    for event in plan.events:
        with suppress(VerifdbError):
            if parse_event(event, with_values or session.ids("variables")).name in tracked:
                continue
        changes[f"event '{event}'"] = functools.partial(add_events, texts=[event])
    return changes


def _variable_changes(plan: Plan, session: Session) -> dict[str, Change]:
    """Settings go first, and a derived variable after its sources, in whatever order they stand."""
    changes: dict[str, Change] = {}
    stored = stored_settings(session)
    for name, wanted in plan.variables.items():
        columns = stored.get(name, {})
        if any(columns.get(column) != value for column, value in wanted.settings.items()):
            changes[f"variable '{name}'"] = functools.partial(
                declare_variable, name=name, columns=wanted.settings
            )
    derived = {rule.name: rule.recipe for rule in read_rules(session).values()}
    waiting = {name: each.derivation for name, each in plan.variables.items() if each.derivation}
    while waiting:
        ready = (name for name, each in waiting.items() if waiting.keys().isdisjoint(each.sources))
        # In a circle none is ready, and the store then says so.
        name = next(ready, next(iter(waiting)))
        if (derivation := waiting.pop(name)) != derived.get(name):
            changes[f"derived variable '{name}'"] = functools.partial(
                derive_variable, name=name, derivation=derivation
            )
    return changes


def idle_declarations(plan: Plan, session: Session) -> list[str]:
    """What is declared of variables that have no values while others do: often a misspelling."""
    known = session.column(
        "select name from variables "
        "where kind is not null or id in (select variable_id from load_contents)"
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
