"""What a running total gains over a period, by the rules that derived variables follow in SQL."""

from __future__ import annotations

import numpy as np

from verifdb.declarations import rounding_tolerance
from verifdb.grids.fields import Floats, Mask

# A total has started again, or was never a running one, where it falls by more than the first
# share of its maximum in more than the second share of the cells that had that much to lose.
_LARGE_FALL, _MANY_CELLS = 0.01, 0.25


class RunningTotal:
    """Follows a field of running totals step by step, holding only a few of them."""

    def __init__(
        self, first: Floats, units: str, resolution: float, final: Floats, is_rain: bool
    ) -> None:
        """`resolution` is the step of the packing, by which a total may also seem to fall."""
        self._tolerance = max(rounding_tolerance(units), 1.001 * resolution)
        self._first = self._last = self._known = first
        self._before_restart: Floats | float = 0.0
        self._fallen = np.zeros(first.shape, bool)
        # Evaporation and heat fluxes have either sign, and may fall. One noisy cell is no sign.
        negative = max(np.count_nonzero(each < -self._tolerance) for each in (first, final))
        self._may_fall = not is_rain and negative > max(1, first.size / 1000)

    def general_fall(self, values: Floats) -> float:
        """The greatest fall to these values, if much of the field falls, and else 0."""
        highest = np.fmax.reduce(self._known, None, initial=0)
        limit = max(self._tolerance, _LARGE_FALL * highest)
        falls = (self._known - values)[self._known > limit]
        falls = falls[~np.isnan(falls)]
        if self._may_fall or np.count_nonzero(falls > limit) <= _MANY_CELLS * falls.size:
            return 0.0
        return float(falls.max())

    def advance(self, values: Floats, *, after_restart: bool = False) -> None:
        if after_restart:
            self._before_restart = self._before_restart + self._change()
            self._first = self._known = np.zeros(values.shape)
        self._fallen |= self._falls(self._known, values)
        self._last, self._known = values, np.where(np.isnan(values), self._known, values)

    def gain(self) -> tuple[Floats, int]:
        """The amounts, and the number of cells that are missing because their total fell."""
        gain = self._before_restart + self._change()
        fallen = self._fallen & ~np.isnan(gain)
        gain[fallen] = np.nan
        return gain, int(np.count_nonzero(fallen))

    def _change(self) -> Floats:
        self._fallen |= self._falls(self._first, self._last)
        change = self._last - self._first
        changed = (change != 0) & (self._first != 0)
        change[changed] = _difference(self._last[changed], self._first[changed])
        return change if self._may_fall else np.maximum(change, 0)

    def _falls(self, earlier: Floats, later: Floats) -> Mask:
        falls = (later < earlier) & (not self._may_fall)
        change = _difference(later[falls], earlier[falls])
        falls[falls] = change.astype(np.float32) < np.float32(-self._tolerance)
        return falls


def as_typed(values: Floats) -> Floats:
    """The short decimals that single-precision numbers stand for, as the SQL macro of this name.

    In single precision, 10.3 less 10.1 is 0.1999998, which would miss a threshold of 0.2.
    """
    with np.errstate(all="ignore"):
        single = values.astype(np.float32)
        scale = 10 ** (5 - np.floor(np.log10(np.abs(values))))
        short = np.round(values * scale) / scale
        stands_for = (single == values) & (short.astype(np.float32) == single)
    return np.where(stands_for & (values != np.floor(values)), short, values)


def _difference(later: Floats, earlier: Floats) -> Floats:
    change = as_typed(later) - as_typed(earlier)
    change[np.abs(change) < 1e-12 * np.abs(earlier)] = 0
    return change
