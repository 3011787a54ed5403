"""Notices values that are compared or pooled, and are plainly on different scales."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence

from verifdb.errors import listing
from verifdb.sqltext import literals
from verifdb.staging import Kind
from verifdb.store.holdings import Holding, Variable
from verifdb.store.readings import load_list
from verifdb.store.session import FeedRanges, Range, Session
from verifdb.store.survey import Content
from verifdb.units import conversion, split_factor

# Inches against millimetres is 25. A wet or dry bias is far less.
_PLAIN_RATIO = 10
# Tenths against whole units, give or take a bias.
_ABOUT_TEN = (7, 14)
_FEWEST_VALUES = 30
# A wet night can be ten times a dry one: a feed's scale is known only from many such loads.
_FEWEST_LOADS = 20
_NUMBERS = ("number", "zero_one")


def scale_warnings(session: Session, variable: Variable, models: Collection[int]) -> Iterator[str]:
    """One warning for each of these models, or of all if none is given, that looks wrong."""
    numbers = [each for each in variable.holdings if each.form in _NUMBERS]
    observed = [each for each in numbers if each.kind == "observations"]
    if not observed:
        return
    stated = sorted({each.units for each in numbers if each.units})
    if len(stated) > 1 and not variable.units:
        yield (
            f"The forecasts of '{variable.name}' come in {listing(stated)}, and are compared as "
            "they are, since the observations state no units. Declare the observations' units: "
            f"verifdb variable set {shlex.quote(variable.name)} --units ..."
        )
    factor, unit = split_factor(variable.units or "")
    if factor != 1 and unit and not models and variable.units in stated:
        session.notes.append(
            f"Thresholds of '{variable.name}' are in '{variable.units}'. For '{unit}', run: "
            f"verifdb variable set {shlex.quote(variable.name)} --units {shlex.quote(unit)}"
        )
    seen = max(observed, key=lambda each: each.stored)
    for said in numbers:
        if said.model_id is None or (models and said.model_id not in models):
            continue
        if _differ(said, seen, variable.units):
            yield (
                f"The forecasts of '{variable.name}' by "
                f"'{session.name_of('models', said.model_id)}' run from {said.lowest:g} to "
                f"{said.highest:g} and the observations from {seen.lowest:g} to {seen.highest:g}. "
                "If their units differ, undo the loads and state both with --set units=... For "
                "values in tenths, add --scale 0.1."
            )


def too_few_yet(variable: Variable, feeds: Collection[tuple[str, int | None]]) -> bool:
    """Whether the scale of one of these kinds and models is to be judged on more values."""
    return any(
        each.form in _NUMBERS and not each.units and each.stored < _FEWEST_VALUES
        for each in variable.holdings
        if (each.kind, each.model_id) in feeds
    )


def change_warnings(
    session: Session, number: int, variable: Variable, contents: Sequence[tuple[Kind, Content]]
) -> Iterator[str]:
    """One warning for each feed in a load that states no units and has changed its scale.

    The totals that `scale_warnings` compares hide one odd night among many.
    """
    unstated = session.ids("units").get("")
    for kind, now in contents:
        if (now.variable_id, now.unit_id) != (variable.id, unstated) or now.form not in _NUMBERS:
            continue
        if variable.id not in session.ranges:
            session.ranges[variable.id] = _earlier_ranges(session, number, variable.id, unstated)
        earlier = session.ranges[variable.id].setdefault((kind, now.model_id), [])
        if earlier and _has_changed(now, usual := _usual(earlier), len(earlier)):
            whose = f" by '{session.name_of('models', now.model_id)}'" if now.model_id else ""
            yield (
                f"These {kind} of '{variable.name}'{whose} run from {now.lowest:g} to "
                f"{now.highest:g}, and the earlier ones from {usual[0]:g} to {usual[1]:g}. If "
                "their units have changed, undo this load and state them with --set units=... "
                "Declare those of the earlier ones: "
                f"verifdb variable set {shlex.quote(variable.name)} --units ..."
            )
        earlier.append((now.lowest or 0, now.highest or 0))


def _earlier_ranges(session: Session, number: int, variable: int, unit: int | None) -> FeedRanges:
    return {
        (kind, model): ranges
        for kind, model, ranges in session.rows(
            "select kind, model_id, list(row(lowest, highest)) from load_contents "
            f"where variable_id = {variable} and unit_id = {unit} and load_id != {number} "
            f"and {session.up_to_date} and lowest is not null group by all"
        )
    }


def _usual(ranges: Sequence[Range]) -> Range:
    lows, highs = zip(*ranges, strict=True)
    return min(lows), max(highs)


def _has_changed(now: Content, usual: Range, loads: int) -> bool:
    cool, warm = sorted([(now.lowest or 0, now.highest or 0), usual])
    if now.stored < _FEWEST_VALUES and loads < _FEWEST_LOADS:
        return False
    # Pascals against hectopascals: apart either way. Small amounts of rain may be a dry night.
    if _is_kelvin_against_degrees(warm, cool) or (cool[0] > 0 and warm[0] > _PLAIN_RATIO * cool[1]):
        return True
    reach = max(-usual[0], usual[1])
    return loads >= _FEWEST_LOADS and (now.highest or 0) > _PLAIN_RATIO * reach > 0


def _is_kelvin_against_degrees(warm: Range, cool: Range) -> bool:
    """Against Celsius or Fahrenheit, which shows in even a single value."""
    return 180 < warm[0] <= warm[1] < 340 and -90 < cool[0] <= cool[1] < 135


def _extent(holding: Holding, units: str | None) -> tuple[float, float, float]:
    """Its mean size, its lowest value and its highest, in these units if it states its own."""
    scale, shift = conversion(holding.units or "", units or "") or (1.0, 0.0)
    size, lowest, highest = (
        (each or 0) * scale + shift for each in (holding.magnitude, holding.lowest, holding.highest)
    )
    # A shift leaves the mean size unknown, and its conversion is the nearest guess.
    return abs(size), lowest, highest


def _differ(one: Holding, other: Holding, variable_units: str | None) -> bool:
    are_stated = bool(one.units and other.units)
    # A side that states no units is taken to be in the variable's, and the other is converted.
    sides = [_extent(each, other.units if are_stated else variable_units) for each in (one, other)]
    (low_size, low_from, low_to), (high_size, high_from, high_to) = sorted(sides)
    if not are_stated and _is_kelvin_against_degrees((high_from, high_to), (low_from, low_to)):
        return True
    if min(one.stored, other.stored) < _FEWEST_VALUES or not low_size:
        return False
    ratios = high_size / low_size, max(-high_from, high_to) / max(-low_from, low_to)
    # Stated units are believed, unless the values look like tenths of them.
    return min(ratios) > _ABOUT_TEN[0] and not (are_stated and max(ratios) > _ABOUT_TEN[1])


def weight_warnings(
    session: Session, number: int, weighted_events: Mapping[str, bool]
) -> list[str]:
    """Record which of a load's tables are sums of weights. Warn where they meet plain counts."""
    if not weighted_events:
        return []
    ids = {session.ids("events").get(name): each for name, each in weighted_events.items()}
    weighted = literals(event for event, is_weighted in ids.items() if event and is_weighted)
    session.run(
        f"update load_contents set is_weighted = coalesce(event_id in ({weighted}), false) "
        f"where load_id = {number} and kind in ('counts', 'binned_counts', 'category_counts')"
    )
    mixed = session.rows(f"""
        select model_id, event_id, list(distinct load_id) filter (is_weighted) from load_contents
        where is_weighted is not null group by all
        having count(distinct is_weighted) = 2 and bool_or(load_id = {number}) order by all""")
    return [
        f"Some tables of '{session.name_of('models', model)}' for "
        f"'{session.name_of('events', event)}' are sums of weights and others are plain counts, "
        f"so they do not pool. Undo {load_list(sorted(loads))}, and load such files with "
        "--scale-to-total."
        for model, event, loads in mixed[:1]
    ]
