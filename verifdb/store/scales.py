"""Notices forecasts and observations that state no units and are plainly on different scales."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Iterator, Sequence

from verifdb.errors import listing
from verifdb.staging import Kind
from verifdb.store.holdings import Holding, Variable
from verifdb.store.session import FeedRanges, Range, Session
from verifdb.store.survey import Content

# Inches against millimetres is 25. A wet or dry bias is far less.
_PLAIN_RATIO = 10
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
    seen = max(observed, key=lambda each: each.stored)
    for said in numbers:
        if said.model_id is None or (models and said.model_id not in models):
            continue
        if not (said.units and seen.units) and _differ(said, seen):
            yield (
                f"The forecasts of '{variable.name}' by "
                f"'{session.name_of('models', said.model_id)}' run from {said.lowest:g} to "
                f"{said.highest:g} and the observations from {seen.lowest:g} to {seen.highest:g}. "
                "If their units differ, undo the loads and state both with --set units=..."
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
                "their units have changed, undo this load and state them with --set units=..."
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


def _differ(one: Holding, other: Holding) -> bool:
    low, high = sorted(
        (each.magnitude or 0, each.lowest or 0, each.highest or 0) for each in (one, other)
    )
    (low_size, low_from, low_to), (high_size, high_from, high_to) = low, high
    if _is_kelvin_against_degrees((high_from, high_to), (low_from, low_to)):
        return True
    if min(one.stored, other.stored) < _FEWEST_VALUES or not low_size:
        return False
    reach = max(-high_from, high_to) / max(-low_from, low_to)
    return min(high_size / low_size, reach) > _PLAIN_RATIO
