"""The work on one case: read its fields and return their sums. It depends on nothing else, so it
can run in any thread or on any worker, and run again after a failure.
"""

from __future__ import annotations

import contextlib
import itertools
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifdb.errors import InputError
from verifdb.events import Event
from verifdb.grids import files, probabilities
from verifdb.grids.amounts import AmountSums, CellForecasts, Ensemble, amount_sums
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

    variable: str
    events: tuple[Event, ...]
    # Whether the errors of its amounts are summed too.
    has_amounts: bool
    # Of the thresholds and the errors; '' if unknown.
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
    # A full turn, where the variable is declared a direction.
    circle: float | None = None


@dataclass
class CaseSums:
    """The result of `sum_case`."""

    spacing_km: float | None
    # By model, event and region; the region '' is the whole grid.
    sums: dict[tuple[str, str, str], PairSums | BinnedSums] = field(default_factory=dict)
    # By model and region.
    amounts: dict[tuple[str, str], AmountSums] = field(default_factory=dict)
    # For each model, how many observed cells it lacks. Those are left out for every model.
    lacking: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class _Said(NamedTuple):
    """What one model forecasts."""

    # Of an event, or None where it has no forecast of it.
    answer: Callable[[Event], Mask | ProbabilityGrid | None]
    missing: Mask
    amounts: CellForecasts | None = None


class _Sides:
    """Reads the fields of one case onto the grid on which it is verified."""

    def __init__(self, case: Case, method: Method) -> None:
        self._method = method
        self.reader = FieldReader(method.variable, method.missing, method.allow, method.circle)
        values, own = case.observed.read(self.reader)
        self.grid = files.read_grid(method.target) if method.target else own
        self.observed, self.observed_amounts = self._placed(case.observed.last, values, own)

    def values(self, forecast: Forecast) -> _Said:
        (total,) = forecast.totals
        values, amounts = self._read(total)
        return _Said(
            lambda event: meets(values, total.last.units, event, self._method.units),
            np.isnan(values),
            None if amounts is None else CellForecasts(amounts),
        )

    def members(self, forecast: Forecast) -> _Said:
        """One member at a time is in memory."""
        method, present = self._method, np.zeros(self.grid.shape, np.uint16)
        votes = {event: np.zeros_like(present) for event in method.events}
        with contextlib.closing(Ensemble(method.circle)) as ensemble:
            for total in forecast.totals:
                values, amounts = self._read(total)
                has_value = ~np.isnan(values)
                present += has_value
                for event, count in votes.items():
                    count += meets(values, total.last.units, event, method.units) & has_value
                if amounts is not None:
                    ensemble.add(amounts)
            return _Said(
                lambda event: probabilities.from_members(votes[event], present),
                present == 0,
                None if self.observed_amounts is None else ensemble.against(self.observed_amounts),
            )

    def probabilities(self, forecast: Forecast) -> _Said:
        found, missing = {}, np.zeros(self.grid.shape, bool)
        for total in forecast.totals:
            event = probabilities.event_of(total.last, self._method.variable, self._method.units)
            if event in self._method.events:
                values = self._read(total)[0].astype(float)
                found[event] = probabilities.from_values(values)
                missing |= np.isnan(values)
        return _Said(found.get, missing)

    def _read(self, total: Total) -> tuple[NDArray[np.float32], Floats | None]:
        return self._placed(total.last, *total.read(self.reader))

    def _placed(
        self, field: Field, values: Floats, own: Geometry
    ) -> tuple[NDArray[np.float32], Floats | None]:
        """For events, in single precision and its own units. For amounts, in the variable's."""
        method, amounts = self._method, None
        with files.path_in_errors(field.path):
            values = on_grid(values, own, self.grid, method.regrid, self.reader.circle(field))
            if any(event.kind == "yes_no" for event in method.events):
                _check_yes_no(values, method.variable)
        if method.has_amounts:
            scale, shift = conversion(field.units, method.units) or (1.0, 0.0)
            amounts = values * scale + shift
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(values, np.float32), amounts


def sum_case(case: Case, method: Method) -> CaseSums:
    """Sum every model on the cells that all of them and the observation have."""
    sides = _Sides(case, method)
    grid = sides.grid
    _check_grid(method.windows, grid)
    weights = grid.row_weights() if method.area_weights else None
    masks = files.cached(
        (method.regions, method.regrid, grid),
        lambda: region_masks(method.regions, grid, method.regrid),
    )
    regions: list[tuple[str, Mask | None]] = [("", None), *masks.items()]
    result = CaseSums(grid.spacing_km)
    present = seen = ~np.isnan(sides.observed)
    read = {"values": sides.values, "members": sides.members, "probabilities": sides.probabilities}
    models = {model: read[each.form](each) for model, each in case.forecasts.items()}
    for model, said in models.items():
        result.lacking[model] = int(np.count_nonzero(said.missing & seen))
        present = present & ~said.missing
    for event in method.events:
        observed_yes = meets(sides.observed, case.observed.last.units, event, method.units)
        for model, said in models.items():
            if (answer := said.answer(event)) is None:
                continue
            summed: Any = binned_sums if isinstance(answer, ProbabilityGrid) else pair_sums
            for region, mask in regions:
                result.sums[model, event.name, region] = summed(
                    answer, observed_yes, method.windows, present=present, edges=method.edges,
                    region=mask, row_weights=weights,
                )  # fmt: skip
    for (model, said), (region, mask) in itertools.product(models.items(), regions):
        if said.amounts and sides.observed_amounts is not None:
            cells = present if mask is None else present & mask
            result.amounts[model, region] = amount_sums(
                said.amounts, sides.observed_amounts, cells, weights, method.circle
            )
    result.warnings = sides.reader.warnings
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
