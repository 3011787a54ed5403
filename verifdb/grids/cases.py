"""The work on one case: read its fields and return their sums. It depends on nothing else, so it
can run in any thread or on any worker, and run again after a failure.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifdb.errors import InputError
from verifdb.events import Event
from verifdb.grids import files, probabilities
from verifdb.grids.fields import Field, Floats, Mask
from verifdb.grids.geometry import Geometry
from verifdb.grids.pairing import Case, Forecast
from verifdb.grids.reading import FieldReader
from verifdb.grids.regions import Region, region_masks
from verifdb.grids.regrid import on_grid
from verifdb.grids.sums import BinnedSums, PairSums, ProbabilityGrid, binned_sums, pair_sums
from verifdb.grids.totals import Total
from verifdb.units import conversion

_COMPARISONS = {
    ">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip


@dataclass(frozen=True)
class Method:
    """How every case of a run is summed."""

    events: tuple[Event, ...]
    # Of the thresholds; '' if unknown.
    units: str
    windows: tuple[int, ...]
    edges: str
    regrid: str | None
    area_weights: bool
    regions: tuple[Region, ...]
    missing: tuple[float, ...] = ()
    allow: tuple[float, ...] = ()
    # A field on whose grid all are verified, where that is not the observations'.
    target: Field | None = None


@dataclass
class CaseSums:
    """The result of `sum_case`."""

    spacing_km: float | None
    # By model, event and region; the region '' is the whole grid.
    sums: dict[tuple[str, str, str], PairSums | BinnedSums] = field(default_factory=dict)
    # For each model, how many observed cells it lacks. Those are left out for every model.
    lacking: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


# A model's forecast of an event, or None where it has none.
_Answer = Callable[[Event], Mask | ProbabilityGrid | None]


def sum_case(case: Case, method: Method) -> CaseSums:
    """Count every model on the cells that all of them and the observation have."""
    reader = FieldReader(method.events[0].variable, method.missing, method.allow)
    target = files.read_grid(method.target) if method.target else None
    observed, grid = _read(case.observed, target, method, reader)
    _check_grid(method.windows, grid)
    weights = grid.row_weights() if method.area_weights else None
    masks = files.cached(
        (method.regions, method.regrid, grid),
        lambda: region_masks(method.regions, grid, method.regrid),
    )
    result = CaseSums(grid.spacing_km)
    present = seen = ~np.isnan(observed)
    answers = {}
    for model, forecast in case.forecasts.items():
        answers[model], missing = _READERS[forecast.form](forecast, grid, method, reader)
        result.lacking[model] = int(np.count_nonzero(missing & seen))
        present = present & ~missing
    for event in method.events:
        observed_yes = meets(observed, case.observed.last.units, event, method.units)
        for model, answer in answers.items():
            if (said := answer(event)) is None:
                continue
            summed: Any = binned_sums if isinstance(said, ProbabilityGrid) else pair_sums
            for region, mask in [("", None), *masks.items()]:
                result.sums[model, event.name, region] = summed(
                    said, observed_yes, method.windows, present=present, edges=method.edges,
                    region=mask, row_weights=weights,
                )  # fmt: skip
    result.warnings = reader.warnings
    return result


def _values(
    forecast: Forecast, grid: Geometry, method: Method, reader: FieldReader
) -> tuple[_Answer, Mask]:
    (total,) = forecast.totals
    values = _read(total, grid, method, reader)[0]
    return lambda event: meets(values, total.last.units, event, method.units), np.isnan(values)


def _members(
    forecast: Forecast, grid: Geometry, method: Method, reader: FieldReader
) -> tuple[_Answer, Mask]:
    """One member at a time is in memory."""
    present = np.zeros(grid.shape, np.uint16)
    votes = {event: np.zeros_like(present) for event in method.events}
    for total in forecast.totals:
        values = _read(total, grid, method, reader)[0]
        has_value = ~np.isnan(values)
        present += has_value
        for event, count in votes.items():
            count += meets(values, total.last.units, event, method.units) & has_value
    return lambda event: probabilities.from_members(votes[event], present), present == 0


def _probabilities(
    forecast: Forecast, grid: Geometry, method: Method, reader: FieldReader
) -> tuple[_Answer, Mask]:
    found, missing = {}, np.zeros(grid.shape, bool)
    for total in forecast.totals:
        event = probabilities.event_of(total.last, method.events[0].variable, method.units)
        if event in method.events:
            values = _read(total, grid, method, reader)[0].astype(float)
            found[event] = probabilities.from_values(values)
            missing |= np.isnan(values)
    return found.get, missing


_READERS = {"values": _values, "members": _members, "probabilities": _probabilities}


def meets(values: NDArray[np.float32], units: str, event: Event, event_units: str) -> Mask:
    """Compare in single precision and in the field's units, so that 273.15 K is not below 0 C."""
    if event.kind == "yes_no":
        return np.asarray(values == 1)
    scale, shift = conversion(event_units, units) or (1.0, 0.0)
    scaled = event.thresholds[0] * scale
    threshold = 0.0 if abs(scaled + shift) < 1e-12 * abs(shift) else scaled + shift
    with np.errstate(over="ignore"):
        return np.asarray(_COMPARISONS[event.operator](values, np.float32(threshold)))


def _read(
    total: Total, target: Geometry | None, method: Method, reader: FieldReader
) -> tuple[NDArray[np.float32], Geometry]:
    values, grid = total.read(reader)
    with files.path_in_errors(total.last.path):
        values = on_grid(values, grid, target or grid, method.regrid)
        if any(event.kind == "yes_no" for event in method.events):
            _check_yes_no(values, method.events[0].variable)
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(values, np.float32), target or grid


def _check_yes_no(values: Floats, variable: str) -> None:
    others = values[(values != 0) & (values != 1) & ~np.isnan(values)]
    if others.size:
        raise InputError(
            f"the event '{variable}' needs a field of 0 and 1, and this one holds {others[0]:.6g}",
            remedy=f"Give a threshold, as in '{variable}>=1'.",
        )


def _check_grid(windows: tuple[int, ...], grid: Geometry) -> None:
    if grid.row_starts is not None:
        raise InputError(
            f"the observations' grid ({grid.describe()}) has no rows and columns",
            remedy="Interpolate it to a regular grid first, for example with CDO.",
        )
    if windows and windows[-1] > min(grid.shape):
        widest = min(grid.shape) - 1 + min(grid.shape) % 2
        raise InputError(
            f"the window {windows[-1]} is larger than the grid ({grid.describe()})",
            remedy=f"The widest that fits is {widest}.",
        )
