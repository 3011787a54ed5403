"""The sums of one pair of yes/no fields: the four counts, and what FSS needs for each window.

Events per window come from summed-area tables, so the cost does not depend on the window's size.
They stay whole numbers until the last step, which makes the sums the same on any machine.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifdb.grids.fields import Floats, Mask

# Strips of rows of about this many cells stay in the processor's cache.
_STRIP_CELLS = 40_000
_SummedArea = NDArray[np.unsignedinteger[Any]]


class WindowSums(NamedTuple):
    """Over the windows of one size, with f and o the fractions of forecast and observed events."""

    size: int
    windows: float
    # Of (f - o)^2, and of f^2 + o^2.
    squared_error: float
    squared_sum: float


@dataclass(frozen=True)
class PairSums:
    """Everything that is kept of a pair of fields. With weights, counts are sums of weights."""

    hits: float
    misses: float
    false_alarms: float
    correct_negatives: float
    by_window: tuple[WindowSums, ...]

    @property
    def total(self) -> float:
        return self.hits + self.misses + self.false_alarms + self.correct_negatives

    @property
    def base_rate(self) -> float:
        return (self.hits + self.misses) / self.total


class ProbabilityGrid(NamedTuple):
    """Each cell's probability as a whole number of steps, of which `certain` make 1."""

    steps: NDArray[np.uint32]
    certain: int


@dataclass(frozen=True)
class BinnedSums:
    """For each probability that was forecast, how often the event happened and how often not."""

    probabilities: list[float]
    observed_yes: list[float]
    observed_no: list[float]
    by_window: tuple[WindowSums, ...]

    @property
    def total(self) -> float:
        return sum(self.observed_yes) + sum(self.observed_no)

    @property
    def base_rate(self) -> float:
        return sum(self.observed_yes) / self.total


def binned_sums(
    forecast: ProbabilityGrid,
    observed: Mask,
    windows: Sequence[int],
    *,
    present: Mask,
    edges: str,
    region: Mask | None,
    row_weights: Floats | None,
) -> BinnedSums:
    """As `pair_sums`, for probabilities. A window's forecast fraction is their mean."""
    weights = np.ones(len(observed)) if row_weights is None else row_weights
    steps, observed = forecast.steps * present, observed & present
    counted = present if region is None else present & region
    cell_weights = np.broadcast_to(weights[:, None], observed.shape)[counted]
    sums = np.bincount((2 * steps + observed)[counted], cell_weights, 2 * forecast.certain + 2)
    no, yes = sums.reshape(-1, 2).T
    used = np.flatnonzero(no + yes)
    by_window = _window_sums(
        steps, observed, windows, present, edges, region, weights, forecast.certain
    )
    probabilities = (used / forecast.certain).tolist()
    return BinnedSums(probabilities, yes[used].tolist(), no[used].tolist(), by_window)


def pair_sums(
    forecast: Mask,
    observed: Mask,
    windows: Sequence[int] = (),
    *,
    present: Mask | None = None,
    edges: str = "full",
    region: Mask | None = None,
    row_weights: Floats | None = None,
) -> PairSums:
    """Sum the cells that are present in the region, and the odd windows centred in the region.

    With 'full' edges a window must lie on the grid and hold no missing cell. With 'zero' edges
    every cell has a window, and what is missing or off the grid is no event in either field.
    """
    weights = np.ones(len(forecast)) if row_weights is None else row_weights
    if region is not None:
        part = _surroundings(region, max(windows, default=1) // 2)
        forecast, observed, region = forecast[part], observed[part], region[part]
        present, weights = None if present is None else present[part], weights[part[0]]
    if present is not None and present.all():
        present = None
    if present is not None:
        forecast, observed = forecast & present, observed & present
    counted = _both(present, region)

    def by_row(cells: Mask | None) -> NDArray[np.int64]:
        cells = _both(cells, counted)
        if cells is None:
            return np.full(len(forecast), forecast.shape[1], np.int64)
        return _count_by_row(cells)

    hits, forecasts, observations = by_row(forecast & observed), by_row(forecast), by_row(observed)
    neither = by_row(None) - forecasts - observations + hits
    counts = [
        _weighted_sum(row, weights)
        for row in (hits, observations - hits, forecasts - hits, neither)
    ]
    wider = [size for size in windows if size > 1]
    by_window = _window_sums(forecast, observed, wider, present, edges, region, weights)
    if 1 in windows:
        # A window of one cell needs no table. With 'zero' edges, a missing cell has one too.
        centres = _both(region, present if edges == "full" else None)
        cells = (
            np.full(len(forecast), forecast.shape[1]) if centres is None else _count_by_row(centres)
        )
        rows = cells, forecasts + observations - 2 * hits, forecasts + observations
        by_window = (WindowSums(1, *(_weighted_sum(row, weights) for row in rows)), *by_window)
    return PairSums(counts[0], counts[1], counts[2], counts[3], by_window)


def _window_sums(
    forecast: NDArray[Any],
    observed: Mask,
    sizes: Sequence[int],
    present: Mask | None,
    edges: str,
    region: Mask | None,
    weights: Floats,
    certain: int = 1,
) -> tuple[WindowSums, ...]:
    if not sizes:
        return ()
    padding = max(sizes) // 2 if edges == "zero" else 0
    # The tables may overflow: differences are right as long as one window's count fits.
    dtype = np.min_scalar_type(max(2**8, max(sizes) ** 2 * certain)).type
    tables = [_summed_area(cells, padding, dtype) for cells in (forecast, observed)]
    holes = None if present is None or edges == "zero" else _summed_area(~present, 0, dtype)
    found = []
    for size in sizes:
        # The windows' centres keep this far from the grid's edge; their tables start here.
        border, start = (0, padding - size // 2) if edges == "zero" else (size // 2, 0)
        height, width = (max(0, length - 2 * border) for length in forecast.shape)
        rows = np.zeros((4, height))
        strip = max(1, _STRIP_CELLS // max(1, width))
        for top in range(0, height if width else 0, strip):
            bottom = min(top + strip, height)
            place = (start + top, start, bottom - top, width, size)
            kept = None if holes is None else _in_windows(holes, *place) == 0
            if region is not None:
                kept = _both(kept, region[border + top : border + bottom, border : border + width])
            f, o = (_in_windows(table, *place) for table in tables)
            fs, os = (np.asarray(each if kept is None else each * kept, float) for each in (f, o))
            rows[0, top:bottom] = width if kept is None else _count_by_row(kept)
            rows[1:, top:bottom] = _dot_by_row(fs, fs), _dot_by_row(os, os), _dot_by_row(fs, os)
        rows[1] /= certain**2
        rows[3] /= certain
        centres, squares = weights[border : border + height], rows[1] + rows[2]
        error, total = (
            _weighted_sum(row, centres) / size**4 for row in (squares - 2 * rows[3], squares)
        )
        found.append(WindowSums(size, _weighted_sum(rows[0], centres), max(error, 0.0), total))
    return tuple(found)


def _summed_area(cells: NDArray[Any], padding: int, dtype: type[Any]) -> _SummedArea:
    height, width = cells.shape
    table = np.zeros((height + 2 * padding + 1, width + 2 * padding + 1), dtype)
    body = table[padding + 1 : padding + 1 + height, padding + 1 :]
    np.cumsum(cells, axis=1, dtype=dtype, out=body[:, :width])
    body[:, width:] = body[:, width - 1 : width]
    # Several times faster than a cumulative sum down the columns.
    for row in range(padding + 2, len(table)):
        table[row] += table[row - 1]
    return table


def _in_windows(
    table: _SummedArea, top: int, left: int, height: int, width: int, size: int
) -> _SummedArea:
    columns = slice(left, left + width + size)
    bands = table[top + size : top + size + height, columns] - table[top : top + height, columns]
    return bands[:, size:] - bands[:, :width]


def _dot_by_row(one: Floats, other: Floats) -> Floats:
    return (one[:, None, :] @ other[:, :, None])[:, 0, 0]


def _count_by_row(cells: Mask) -> NDArray[np.int64]:
    return np.asarray(cells.view(np.uint8).sum(axis=1, dtype=np.uint32), np.int64)


def _weighted_sum(by_row: NDArray[Any], weights: Floats) -> float:
    return float((by_row * weights).sum())


def _both(one: Mask | None, other: Mask | None) -> Mask | None:
    return other if one is None else one if other is None else one & other


def _surroundings(region: Mask, halo: int) -> tuple[slice, slice]:
    """The part of the grid that the region's windows can reach."""
    rows, columns = (np.flatnonzero(region.any(axis=axis)) for axis in (1, 0))
    if not rows.size:
        return slice(0, 1), slice(0, 1)
    return (
        slice(max(0, rows[0] - halo), rows[-1] + halo + 1),
        slice(max(0, columns[0] - halo), columns[-1] + halo + 1),
    )
