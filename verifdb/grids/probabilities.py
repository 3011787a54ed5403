"""An ensemble's shares and a provider's probabilities, in one form, and the events they are of."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from verifdb.events import Event, format_threshold
from verifdb.grids.fields import Field, Floats
from verifdb.grids.sums import ProbabilityGrid
from verifdb.units import conversion

# A provider's probabilities are kept to a tenth of a percent, which bounds the number of bins.
_STEPS = 1000
_MOST_STEPS = 100_000


def event_of(field: Field, variable: str, units: str) -> Event:
    """The event whose probability a field holds, with its threshold in the variable's units."""
    assert field.chance
    scale, shift = conversion(field.units, units) or (1.0, 0.0)
    threshold = field.chance.threshold * scale + shift
    threshold = float(f"{round(threshold, 9):.6g}") if (scale, shift) != (1, 0) else threshold
    return Event(variable, field.chance.operator, (float(format_threshold(threshold)),))


def from_values(values: Floats) -> ProbabilityGrid:
    return ProbabilityGrid(np.rint(np.nan_to_num(values) * _STEPS).astype(np.uint32), _STEPS)


def from_members(votes: NDArray[np.uint16], present: NDArray[np.uint16]) -> ProbabilityGrid:
    """The share of the members that a cell has. It is exact unless their number varies widely."""
    sizes = [int(each) for each in np.flatnonzero(np.bincount(present.ravel())) if each]
    certain = min(math.lcm(*sizes), _MOST_STEPS)
    steps = np.rint(votes * (certain / np.maximum(present, 1)))
    return ProbabilityGrid(steps.astype(np.uint32), certain)
