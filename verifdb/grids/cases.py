"""The work on one case: read its fields and return their sums. It depends on nothing else, so it
can run in any thread or on any worker, and run again after a failure.
"""

from __future__ import annotations

import operator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from verifdb.errors import InputError
from verifdb.events import Event
from verifdb.grids import files
from verifdb.grids.fields import Floats, Mask
from verifdb.grids.geometry import Geometry
from verifdb.grids.pairing import Case
from verifdb.grids.regions import Region, region_masks
from verifdb.grids.regrid import on_grid
from verifdb.grids.sums import PairSums, pair_sums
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


@dataclass
class CaseSums:
    """The result of `sum_case`."""

    spacing_km: float | None
    # By model, event and region; the region '' is the whole grid.
    sums: dict[tuple[str, str, str], PairSums] = field(default_factory=dict)
    # For each model, how many observed cells it lacks. Those are left out for every model.
    lacking: dict[str, int] = field(default_factory=dict)


def sum_case(case: Case, method: Method) -> CaseSums:
    """Count every model on the cells that all of them and the observation have."""
    observed, grid = _read(case.observed, None, method)
    _check_windows(method.windows, grid)
    forecasts = {model: _read(total, grid, method)[0] for model, total in case.forecasts.items()}
    weights = grid.row_weights() if method.area_weights else None
    masks = files.cached(
        (method.regions, method.regrid, grid),
        lambda: region_masks(method.regions, grid, method.regrid),
    )
    result = CaseSums(grid.spacing_km)
    present = seen = ~np.isnan(observed)
    for model, values in forecasts.items():
        missing = np.isnan(values)
        result.lacking[model] = int(np.count_nonzero(missing & seen))
        present = present & ~missing
    for event in method.events:
        observed_yes = meets(observed, case.observed.last.units, event, method.units)
        for model, values in forecasts.items():
            forecast_yes = meets(values, case.forecasts[model].last.units, event, method.units)
            for region, mask in [("", None), *masks.items()]:
                result.sums[model, event.name, region] = pair_sums(
                    forecast_yes, observed_yes, method.windows, present=present, edges=method.edges,
                    region=mask, row_weights=weights,
                )  # fmt: skip
    return result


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
    total: Total, target: Geometry | None, method: Method
) -> tuple[NDArray[np.float32], Geometry]:
    values, grid = total.read()
    with files.path_in_errors(total.last.path):
        values = on_grid(values, grid, target or grid, method.regrid)
        if any(event.kind == "yes_no" for event in method.events):
            _check_yes_no(values, method.events[0].variable)
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(values, np.float32), grid


def _check_yes_no(values: Floats, variable: str) -> None:
    others = values[(values != 0) & (values != 1) & ~np.isnan(values)]
    if others.size:
        raise InputError(
            f"the event '{variable}' needs a field of 0 and 1, and this one holds {others[0]:.6g}",
            remedy=f"Give a threshold, as in '{variable}>=1'.",
        )


def _check_windows(windows: tuple[int, ...], grid: Geometry) -> None:
    if windows and windows[-1] > min(grid.shape):
        widest = min(grid.shape) - 1 + min(grid.shape) % 2
        raise InputError(
            f"the window {windows[-1]} is larger than the grid ({grid.describe()})",
            remedy=f"The widest that fits is {widest}.",
        )
