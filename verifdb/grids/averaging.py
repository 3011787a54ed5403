"""Average a fine field over the cells of a coarser grid, weighting by area."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from verifdb.errors import InputError, require
from verifdb.grids.fields import Floats
from verifdb.grids.geometry import EARTH_RADIUS_KM, Geometry, unit_vectors
from verifdb.grids.sampling import point_sampler

# As a share of a cell: rounded coordinates make cells overlap, or fall short, by about this much.
_SLIVER = 0.01
_POINTS_AT_ONCE = 2_000_000


def cell_area(grid: Geometry) -> float:
    """The usual area of a cell, in square km where the grid tells; 0 without coordinates."""
    if grid.lat is not None:
        return grid.steps[0] * grid.steps[1] * EARTH_RADIUS_KM**2
    if grid.y is None or grid.x is None or min(grid.shape) < 2:
        return 0.0
    return float(np.diff(grid.y).mean() * np.diff(grid.x).mean()) / 1e6


def cell_means(fine: Geometry, coarse: Geometry) -> Callable[[Floats], Floats]:
    """A coarse cell is missing if any part of it is missing, or lies outside the fine grid."""
    both = f"its grid ({fine.describe()}) cannot be averaged over {coarse.describe()}"
    if min(*fine.shape, *coarse.shape) < 2:
        raise InputError(both, remedy="That needs rows and columns. Use --regrid nearest.")
    if fine.is_lat_lon and coarse.is_lat_lon:
        lats = (np.sin(np.radians(_edges(each.lat).clip(-90, 90))) for each in (fine, coarse))
        rows, columns = _shares(*lats), _shares(_edges(fine.lon), _edges(coarse.lon), cycle=360)
    elif fine.lat is not None and coarse.lat is not None:
        weights, is_whole = _by_points(fine, coarse)
        if not is_whole.any():
            raise InputError(f"{both}: it covers none of those cells wholly")
        return lambda values: np.where(is_whole, weights @ values.ravel(), np.nan).reshape(
            coarse.shape
        )
    elif fine.y is not None and coarse.y is not None:
        rows = _shares(_edges(fine.y), _edges(coarse.y))
        columns = _shares(_edges(fine.x), _edges(coarse.x))
    else:
        raise InputError(both, remedy="--regrid needs coordinates of one kind in both files.")
    is_covered = np.outer(rows[1], columns[1])
    if not is_covered.any():
        raise InputError(f"{both}: it covers none of those cells wholly")
    return lambda values: np.where(is_covered, (columns[0] @ (rows[0] @ values).T).T, np.nan)


def _edges(axis: Floats | None) -> Floats:
    assert axis is not None
    longer = np.pad(axis.ravel(), 1, mode="reflect", reflect_type="odd")
    return np.asarray((longer[:-1] + longer[1:]) / 2)


def _shares(fine: Floats, coarse: Floats, *, cycle: int = 0) -> tuple[Any, Any]:
    """Along one axis, from the edges: each coarse cell's shares, and whether it is covered."""
    pieces = []
    for edges in (fine + shift for shift in sorted({-cycle, 0, cycle})):
        cuts = np.union1d(edges, coarse)
        middles, lengths = (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts)
        source, target = np.searchsorted(edges, middles) - 1, np.searchsorted(coarse, middles) - 1
        kept = (source >= 0) & (source < len(fine) - 1) & (target >= 0) & (target < len(coarse) - 1)
        kept[kept] = lengths[kept] > _SLIVER * np.diff(fine)[source[kept]]
        pieces.append((lengths[kept], target[kept], source[kept]))
    lengths, target, source = map(np.concatenate, zip(*pieces, strict=True))
    shares, covered = _normalised(lengths, target, source, (len(coarse) - 1, len(fine) - 1))
    return shares, covered >= (1 - 3 * _SLIVER) * np.diff(coarse)


def _by_points(fine: Geometry, coarse: Geometry) -> tuple[Any, Any]:
    """Where the axes differ, fine cells are cut in parts that go where their centres lie."""
    height, width = fine.shape
    is_cut = np.zeros(coarse.shape[0] * coarse.shape[1], bool)
    pieces = []
    for rows, columns, lat, lon in _part_centres(fine, coarse):
        sampler = point_sampler(coarse, lat, lon, "nearest")
        target = sampler.cells[0][0] * coarse.shape[1] + sampler.cells[0][1]
        columns = columns % width if fine.is_global else columns
        is_real = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        is_cut[target[sampler.inside & ~is_real]] = True
        kept = sampler.inside & is_real
        areas = np.cos(np.radians(lat[kept])) if fine.is_lat_lon else np.ones(kept.sum())
        pieces.append((areas, target[kept], (rows * width + columns)[kept]))
    areas, target, source = map(np.concatenate, zip(*pieces, strict=True))
    shares, covered = _normalised(areas, target, source, (len(is_cut), height * width))
    return shares, (covered > 0) & ~is_cut


def _part_centres(fine: Geometry, coarse: Geometry) -> Iterator[tuple[Any, Any, Floats, Floats]]:
    """The row, column and place of each part, strip by strip, with a ring of cells outside."""
    assert fine.lat is not None and fine.lon is not None
    ratio = (cell_area(coarse) / cell_area(fine)) ** 0.5
    parts = 1 if ratio >= 4 else 2 if ratio >= 2 else 3
    offsets = (np.arange(parts) + 0.5) / parts - 0.5
    height, width = fine.shape
    lat, lon = np.broadcast_arrays(fine.lat, fine.lon)
    for strip in np.array_split(
        np.arange(height), min(height // 2, lat.size // _POINTS_AT_ONCE + 1)
    ):
        ring = int(strip[0] == 0), int(strip[-1] == height - 1)
        cells = unit_vectors(lat[strip], lon[strip])
        cells = np.pad(cells, (ring, (1, 1), (0, 0)), mode="reflect", reflect_type="odd")
        rows = np.arange(strip[0] - ring[0], strip[-1] + 1 + ring[1])[:, None]
        down, across = np.gradient(cells, axis=(0, 1))
        for j, i in itertools.product(offsets, offsets):
            x, y, z = np.moveaxis(cells + j * down + i * across, -1, 0)
            place = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
            yield rows, np.arange(-1, width + 1), *place


def _normalised(sizes: Floats, target: Any, source: Any, shape: tuple[int, int]) -> tuple[Any, Any]:
    sparse = require("scipy.sparse", extra="grid", purpose="--regrid mean")
    totals = np.bincount(target, sizes, shape[0])
    return sparse.csr_array((sizes / totals[target], (target, source)), shape=shape), totals
