"""The variables whose amounts a selection is about."""

from __future__ import annotations

from collections.abc import Collection

from verifdb.errors import UsageError, VerifdbError, listing, suggestion
from verifdb.events import Event
from verifdb.query.catalog import AMOUNT_KINDS, Catalog
from verifdb.query.selection import Selection
from verifdb.query.targets import Target

# The forecasts that are amounts: a probability is none.
VALUE_KINDS = ("forecasts", "members")


def variable_target(
    catalog: Catalog, name: str, kinds: Collection[str] = (*VALUE_KINDS, *AMOUNT_KINDS)
) -> Target:
    """A variable with what is stored of these kinds."""
    variable = catalog.variables[name]
    return Target(
        event=Event(name),
        name=name,
        variable_id=variable.id,
        is_variable=True,
        units=variable.units,
        forecasts=catalog.holdings(variable.id, {*VALUE_KINDS} & {*kinds}),
        observations=catalog.holdings(variable.id, ["observations"]),
        ready_made=catalog.holdings(variable.id, {*AMOUNT_KINDS} & {*kinds}),
    )


def named_variables(catalog: Catalog, selection: Selection) -> list[str]:
    """A name may hold a comma, so `a,b` is two names only where it is not one."""
    known = catalog.variables
    names = [
        name.strip()
        for text in selection.variables
        for name in ([text] if text in known else text.split(","))
    ]
    for name in names:
        if name not in known:
            is_event = not {*"<>="}.isdisjoint(name)
            hint = "For an event, use --event." if is_event else suggestion(name, known)
            raise VerifdbError(f"There is no variable '{name}'. {hint}")
        if known[name].kind == "word":
            raise VerifdbError(f"'{name}' holds words, which have no errors. Use --categories.")
    return list(dict.fromkeys(names))


def tracked_variables(catalog: Catalog) -> list[str]:
    """Those that have ready-made sums count as tracked."""
    return sorted(
        name
        for name, each in catalog.variables.items()
        if each.is_tracked or catalog.has_ready_made_sums(name)
    )


def asked_variables(catalog: Catalog, selection: Selection, kinds: Collection[str]) -> list[str]:
    """Those that are named, or else the only one that has data of these kinds."""
    refused = {
        "--event": selection.events,
        "--categories": selection.categories,
        "--cutoff": selection.cutoff is not None,
    }
    for option in (name for name, value in refused.items() if value):
        if selection.variables:
            raise UsageError(f"{option} is for events, and --variable for amounts. Give only one.")
        raise UsageError(
            f"{option} is for events, and this is asked of a variable's amounts. "
            "Give --variable NAME in its place."
        )
    if selection.variables:
        return named_variables(catalog, selection)
    numbers = {name: each for name, each in catalog.variables.items() if each.kind != "word"}
    held = sorted(name for name, each in numbers.items() if catalog.holdings(each.id, kinds))
    if len(held) > 1:
        raise UsageError(f"Name a variable with --variable. There are {listing(held, 20)}.")
    if not held and len(numbers) != 1:
        raise VerifdbError("No variable has forecasts that this can be worked out from.")
    return held or [*numbers]
