"""A field's values as they are verified: without codes for missing, and worked out from parts."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from verifdb import sentinels
from verifdb.declarations import rounding_tolerance
from verifdb.errors import InputError, counted
from verifdb.grids import files
from verifdb.grids.fields import Field, Floats, Mask, format_time
from verifdb.grids.geometry import Geometry, alignment
from verifdb.units import are_same, conversion

_RAIN = re.compile(r"precip|(?<![a-z])rain|qp[ef]|pcp|prcp|\b(tp|pr|prec|ppt|rr|prate)(\d+h?)?\b")
_NOT_AN_AMOUNT = re.compile(
    r"anom|diff|bias(?![- ]?(corr|adj))|change|error|tendency|index|minus|evap|\blog|normal"
)


class FieldReader:
    """Reads the fields of one case or one file, and gathers what a person should know of them."""

    def __init__(
        self,
        variable: str = "",
        missing: Sequence[float] = (),
        allowed: Sequence[float] = (),
        circle: float | None = None,
    ) -> None:
        self._variable, self._missing, self._allowed = variable, missing, allowed
        self._circle = circle
        self._doubts: dict[str, None] = {}
        # By the field's name: the cells, and the lowest amount or the first time.
        self._negative: dict[str, tuple[int, float]] = {}
        self._fallen: dict[str, tuple[int, datetime]] = {}
        self._restarts: set[str] = set()

    def read(self, field: Field) -> tuple[Floats, Geometry]:
        if not field.parts:
            with files.path_in_errors(field.path):
                values, grid = files.read(field)
                return self.screened(values, field), grid
        first, *rest = field.parts
        values, grid = self.read(first)
        for part in rest:
            other = self.read_beside(part, first, grid)
            if field.operation in ("sum", "speed"):
                values = values + other if field.operation == "sum" else np.hypot(values, other)
                continue
            with files.path_in_errors(field.path):
                east, north = grid.x_direction
            is_east = field.operation == "east"
            values = values * east - other * north if is_east else values * north + other * east
        return values, grid

    def read_beside(self, field: Field, first: Field, grid: Geometry) -> Floats:
        """The values of a field that is to be combined with another, on that one's cells."""
        values, own = self.read(field)
        align = np.asarray if field.grid_key == first.grid_key else alignment(own, grid)
        if align is None or not are_same(field.units, first.units):
            if field.moves:
                raise moving_grid(field)
            raise InputError(
                f"it has {own.describe()} in '{field.units}', and cannot be added to "
                f"{first.path}, which has {grid.describe()} in '{first.units}'",
                where=field.path,
            )
        return align(values)

    def is_rain(self, field: Field) -> bool:
        words = self._words(field)
        is_depth = not field.units or any(conversion(field.units, each) for each in ("mm", "mm/h"))
        return is_depth and bool(_RAIN.search(words)) and not _NOT_AN_AMOUNT.search(words)

    def circle(self, field: Field) -> float | None:
        """A full turn, if its values are directions: as declared, or by its name and its units."""
        is_direction = are_same(field.units, "deg") and "dir" in self._words(field)
        return None if field.chance else self._circle or (360 if is_direction else None)

    def screened(self, values: Floats, field: Field) -> Floats:
        """The same array, with NaN for each code that is known. Any other code is refused."""
        for code, meaning in [*((each, None) for each in self._missing), *field.codes]:
            values[_is_code(values, code, field)] = np.nan if meaning is None else meaning
        low, high = _extremes(values)
        if field.chance:
            return _checked_probabilities(values, field, low, high)
        if low <= -99 + field.resolution or high >= 999 - field.resolution:
            self._check_codes(values, field, low, high)
        if low < 0 and self.is_rain(field):
            self._drop_negative(values, field, low)
        return values

    def note_falls(self, field: Field, cells: int) -> None:
        if cells:
            before, time = self._fallen.get(field.variable, (0, field.end))
            self._fallen[field.variable] = before + cells, min(time, field.end)

    def note_restart(self, time: datetime) -> None:
        self._restarts.add(f"{time:%H:%M}")

    @property
    def warnings(self) -> list[str]:
        found = [*self._doubts]
        for name, (cells, lowest) in self._negative.items():
            found.append(
                f"'{name}' is below 0 in {counted(cells, 'cell')}, down to {lowest:g}, and those "
                f"count as missing. If that is a code, add --missing={lowest:g}. If the amounts "
                f"are the model's own, --allow={_rounded_down(lowest):g} keeps all down to there."
            )
        for name, (cells, time) in self._fallen.items():
            found.append(
                f"The running total of '{name}' falls by more than rounding in "
                f"{counted(cells, 'cell')}, first on the way to {format_time(time)}. Those count "
                "as missing."
            )
        if times := ",".join(sorted(self._restarts)):
            found.append(
                f"The observed total falls after {times} UTC, and was taken to start again there. "
                f"Say when it does, as in --set observed_restart={times}."
            )
        return found

    def _words(self, field: Field) -> str:
        return " ".join((field.name, *field.aliases, self._variable)).lower().replace("_", " ")

    def _check_codes(self, values: Floats, field: Field, low: float, high: float) -> None:
        """As in tables, but among a grid's many cells a real value may hit any code by chance."""
        ends = np.array([low, high])
        suspects = [each for each in (low, high) if abs(each) >= sentinels.FILL_VALUES]
        suspects += [each for each in sentinels.SENTINELS if low - field.resolution <= each]
        suspects += [
            each for each in sentinels.DOUBTFUL_SENTINELS if _is_code(ends, each, field).any()
        ]
        real = np.array([*self._allowed, *(code for code, _ in field.codes)])
        found = {each: _is_code(values, each, field) for each in suspects if each <= high + 1}
        found = {code: cells for code, cells in found.items() if cells.any()}
        if not found:
            return
        others = values[~np.logical_or.reduce([np.isnan(values), *found.values()])]
        for code in (each for each in found if not _is_code(real, each, field).any()):
            shares = others / code
            if code in sentinels.DOUBTFUL_SENTINELS:
                reach = shares.max() if shares.size else 0.5
            else:
                is_among_others = (np.abs(shares - 1) < 1 - sentinels.WARNED_BELOW).any()
                reach = float(is_among_others and abs(code) < sentinels.FILL_VALUES)
            cause = f"'{field.name}' holds {code:g}, which looks like a code for a missing value"
            if reach < sentinels.REFUSED_BELOW:
                raise InputError(cause, remedy=sentinels.sentinel_remedy(code))
            if reach < sentinels.WARNED_BELOW:
                self._doubts[f"{cause}. {sentinels.sentinel_remedy(code)}"] = None

    def _drop_negative(self, values: Floats, field: Field, low: float) -> None:
        per_hour = conversion("mm/h", field.units)
        rounding = rounding_tolerance("mm") * per_hour[0] if per_hour else None
        rounding = max(rounding or rounding_tolerance(field.units), field.resolution / 2)
        floor = 1.00001 * min([-rounding, *self._allowed])
        if low < floor:
            negative = values < floor
            cells, lowest = self._negative.get(field.name, (0, low))
            self._negative[field.name] = cells + int(np.count_nonzero(negative)), min(low, lowest)
            values[negative] = np.nan


def moving_grid(field: Field) -> InputError:
    return InputError(
        f"the grid of '{field.name}' moves with time, as a nest that follows a storm does",
        remedy="Use a fixed domain. Only `ingest` without --accumulate can follow this one.",
    )


def _extremes(values: Floats) -> tuple[float, float]:
    """NaN for a field with no value."""
    return float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))


def _is_code(values: Floats, code: float, field: Field) -> Mask:
    """Packing may have moved a code by half a step. A fill value goes by its first three digits."""
    loosest = 0.005 * abs(code)
    reach = max(5e-6 * abs(code), min(field.resolution / 2, loosest))
    reach = loosest if abs(code) >= sentinels.FILL_VALUES else reach
    return (values >= code - reach) & (values <= code + reach)


def _checked_probabilities(values: Floats, field: Field, low: float, high: float) -> Floats:
    assert field.chance
    certain = field.chance.certain
    margin = max(field.resolution, 1e-4 * certain)
    if low < -margin or high > certain + margin:
        wrong = low if low < -margin else high
        percent = " If it is in percent, add --set units=%." if certain < wrong <= 100 else ""
        raise InputError(
            f"'{field.name}' is a probability from 0 to {certain:g}, and holds {wrong:g}",
            remedy=f"If that is a code for a missing value, add --missing={wrong:g}.{percent}",
        )
    return np.asarray(values.clip(0, certain) / certain)


def _rounded_down(number: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(abs(number))) - 1)
    return math.floor(round(number / step, 6)) * step
