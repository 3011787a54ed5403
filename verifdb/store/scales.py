"""Notices forecasts and observations that state no units and are plainly on different scales."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from verifdb.store.session import Session
from verifdb.store.variables import Holding, Variable

# Inches against millimetres is 25. A wet or dry bias is far less.
_PLAIN_RATIO = 10
_FEWEST_VALUES = 30


def scale_warnings(session: Session, variable: Variable, models: Collection[int]) -> Iterator[str]:
    """One warning for each of these models, or of all if none is given, that looks wrong."""
    numbers = [each for each in variable.holdings if each.form in ("number", "zero_one")]
    observed = [each for each in numbers if each.kind == "observations"]
    if not observed:
        return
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


def _differ(one: Holding, other: Holding) -> bool:
    low, high = sorted(
        (each.magnitude or 0, each.lowest or 0, each.highest or 0) for each in (one, other)
    )
    (low_size, low_from, low_to), (high_size, high_from, high_to) = low, high
    # Kelvin against Celsius or Fahrenheit, which shows in even a single value.
    if 180 < high_from <= high_to < 340 and -90 < low_from <= low_to < 135:
        return True
    if min(one.stored, other.stored) < _FEWEST_VALUES or not low_size:
        return False
    reach = max(-high_from, high_to) / max(-low_from, low_to)
    return min(high_size / low_size, reach) > _PLAIN_RATIO
