"""Check that the two sides of `grid` are of one thing: in their units, levels and events."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.errors import InputError, VerifdbError, listing
from verifdb.events import Event
from verifdb.grids import files, traits
from verifdb.grids.catalogue import Messages
from verifdb.grids.fields import Field
from verifdb.grids.naming import Model
from verifdb.grids.options import GridOptions
from verifdb.grids.pairing import Case
from verifdb.grids.probabilities import event_of
from verifdb.grids.reading import FieldReader
from verifdb.staging import Stored
from verifdb.units import are_same, canonical_units, conversion


def threshold_units(cases: list[Case], variable: str, stored: Stored, messages: Messages) -> str:
    """The variable's declared units, else the observations'; '' where neither is known."""
    declared = stored.declared_units.get(variable, "")
    observed = sorted({case.observed.last.units for case in cases} - {""})
    if not declared and not all(are_same(each, observed[0]) for each in observed):
        raise VerifdbError(
            f"The observations of '{variable}' come in {listing(observed)}. Declare the units of "
            f"its thresholds, as in: verifdb variable set {variable} --units {observed[0]}"
        )
    units = canonical_units(declared) or next(iter(observed), "")
    stated = {
        ("observed_units" if total is case.observed else "units", total.last.units): total.last
        for case in cases
        for total in case.totals
    }
    known = sorted({own for _, own in stated if own})
    if not units and not all(are_same(each, known[0]) for each in known):
        raise VerifdbError(
            f"The forecasts come in {listing(known)}, and the observations state no units. "
            f"Give them, as in --set observed_units={known[0]}."
        )
    for (label, own), field in stated.items():
        if own and units and conversion(own, units) is None:
            raise InputError(
                f"its units '{own}' cannot be converted to '{units}', those of '{variable}'",
                where=field.path,
                remedy=f"Only if the file names them wrongly, say so with --set '{label}={units}'.",
            )
        if not own and label == "observed_units" and known and not units:
            messages.warnings.append(_borrowed_units(field, known[0], variable))
        elif not own and units and not field.chance:
            messages.notes.append(f"{field.path} states no units: taken as {units}.")
    if units and not all(are_same(each, units) for each in known):
        messages.notes.append(
            f"Thresholds and errors are in {units}; the fields in {listing(known)}."
        )
    return units


def check_events(models: Sequence[Model], events: Sequence[Event], units: str) -> None:
    """A probability answers only its own event."""
    for model in (each for each in models if each.form == "probabilities" and events):
        own = {event_of(each, events[0].variable, units) for each in model.fields}
        if others := [each.name for each in events if each not in own]:
            offered = [each.name for each in sorted(own, key=lambda each: each.sort_key)]
            raise VerifdbError(
                f"'{model.name}' gives the probability of {listing(offered, 20)}, and not of "
                f"{listing(others)}. Ask for its own events, as in --event '{offered[0]}'."
            )


def check_amounts(
    models: Sequence[Model], observed: list[Field], options: GridOptions, messages: Messages
) -> None:
    if names := [each.name for each in models if each.form == "probabilities"]:
        cause = f"--variable needs amounts, and the fields of {listing(names)} are probabilities."
        if not options.events:
            raise VerifdbError(f"{cause} Score them with --event.")
        messages.warnings.append(f"{cause} Only their events were counted.")
    # A code that stays in the field, as MRMS's for no echo does, is harmless only to thresholds.
    kept = {code for each in observed for code, meaning in each.codes if code == meaning}
    for code in kept - {*options.missing, *options.allow}:
        messages.warnings.append(
            f"'{observed[0].name}' holds {code:g} where there is no echo, and the errors take that "
            f"for a value. To score only the cells with an echo, give --missing={code:g} in a "
            "command with no events."
        )


def common_traits(
    models: Sequence[Model],
    observed: list[Field],
    variable: str,
    stored: Stored,
    messages: Messages,
) -> dict[str, str]:
    """Compare each model's level and statistic with the observations' and with its earlier loads.

    Gives those that all the models share.
    """
    seen, common = traits.traits_of(observed), traits.traits_of(models[0].fields)
    for name, _, fields in models:
        own, first = traits.traits_of(fields), fields[0]
        common = dict(common.items() & own.items())
        earlier, subject = stored.traits.get((name, variable), {}), f"'{variable}' of '{name}'"
        with files.path_in_errors(first.path):
            messages.warnings += traits.compare_with_stored(first, own, earlier, subject)
        for key in (each for each in own if traits.are_different(own[each], seen.get(each))):
            cause = (
                f"The {key} of '{name}' is {own[key]}, and that of the observations {seen[key]}."
            )
            if "hPa" in own[key] + seen[key]:
                if not traits.is_named(observed[0]):
                    raise VerifdbError(
                        f"{cause} Give files of one level. If this is meant, say so with "
                        f"--observed-field '{traits.selector(observed[0], key)}'."
                    )
                messages.warnings.append(cause)
            elif not traits.is_named(first) and not (first.chance and key == "statistic"):
                meant = f"If this is meant, say so with --field '{traits.selector(first, key)}'."
                messages.warnings.append(f"{cause} {meant}")
    return common


def _borrowed_units(field: Field, units: str, variable: str) -> str:
    """Models often give rain in metres, and analyses hardly ever."""
    if units == "m" and FieldReader(variable).is_rain(field):
        raise InputError(
            "it states no units, and the forecasts' rain is in metres",
            where=field.path,
            remedy="Give its units, as in --set observed_units=mm.",
        )
    return (
        f"{field.path} states no units. It and the thresholds were taken to be in {units}, as the "
        f"forecasts are. Give its units, as in --set 'observed_units={units}'."
    )
