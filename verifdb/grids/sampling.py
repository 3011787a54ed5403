"""A field's values at given points: for stations, and for another grid's cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from verifdb.errors import InputError, require
from verifdb.grids.fields import Floats, Indices, Mask
from verifdb.grids.geometry import Geometry, lat_lon_grid, unit_vectors

# In cells. A point this near a grid line is on it, so that a dry cell gets no trace of the next.
_ON_THE_LINE = 1e-3
_POINTS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Sampler:
    """For each point, the cells that make up its value and their weights."""

    inside: Mask
    cells: list[tuple[Indices, Indices, Floats]]

    def __call__(self, values: Floats) -> Floats:
        """NaN outside the grid, and where a cell that has any weight is missing."""
        total = np.where(self.inside, 0.0, np.nan)
        for rows, columns, weights in self.cells:
            total += np.where(weights > 0, values[rows, columns], 0.0) * weights
        return total


def point_sampler(grid: Geometry, lat: Floats, lon: Floats, method: str) -> Sampler:
    """Take values at latitudes and longitudes, by 'nearest' or 'bilinear'."""
    if grid.lat is None or grid.lon is None:
        raise InputError(
            f"the grid ({grid.describe()}) has no latitudes and longitudes",
            remedy="Add them to the file, or a CF grid_mapping.",
        )
    if grid.row_starts is not None:
        lat, lon = np.broadcast_arrays(lat, lon)
        return _on_reduced(grid, lat, lon, method)
    if grid.is_lat_lon:
        rows, columns = _along(grid.lat[:, 0], lat), _along_parallel(grid, grid.lon[0], lon)
    else:
        rows, columns = _on_curvilinear(unit_vectors(grid.lat, grid.lon), lat, lon)
    return _sampler(grid, rows, columns, method)


def nearest_sampler(source: Geometry, target: Geometry) -> Sampler | None:
    """Take values at another grid's cells, if the two have coordinates of one kind."""
    if source.lat is not None and target.lat is not None and target.lon is not None:
        return point_sampler(source, target.lat, target.lon, "nearest")
    if source.y is None or source.x is None or target.y is None or target.x is None:
        return None
    rows, columns = _along(source.y, target.y[:, None]), _along(source.x, target.x[None, :])
    return _sampler(source, rows, columns, "nearest")


def _sampler(grid: Geometry, rows: Floats, columns: Floats, method: str) -> Sampler:
    height, width = grid.shape
    rows, columns = (
        np.where(np.abs(each - np.round(each)) < _ON_THE_LINE, np.round(each), each)
        for each in (rows, columns)
    )
    # An outer cell reaches half a step past its centre, but nothing can be interpolated there.
    margin = 0.5 if method == "nearest" else 0.0
    inside = (rows >= -margin) & (rows <= height - 1 + margin)
    inside = inside & (columns >= -margin) & (columns <= width - 1 + margin + grid.is_global)
    rows, columns = np.where(inside, rows, 0), np.where(inside, columns, 0)

    def cell(row: Floats, column: Floats, weights: Floats) -> tuple[Indices, Indices, Floats]:
        column = column % width if grid.is_global else column.clip(0, width - 1)
        return row.clip(0, height - 1).astype(np.intp), column.astype(np.intp), weights

    if method == "nearest":
        return Sampler(inside, [cell(np.floor(rows + 0.5), np.floor(columns + 0.5), np.ones(1))])
    (down, row), (across, column) = np.modf(rows), np.modf(columns)
    corners = [
        cell(row + j, column + i, (down if j else 1 - down) * (across if i else 1 - across))
        for j in (0, 1)
        for i in (0, 1)
    ]
    return Sampler(inside, corners)


def _on_reduced(grid: Geometry, lat: Floats, lon: Floats, method: str) -> Sampler:
    """Find each point along the parallels on both sides of it, and then between the two."""
    assert grid.lat is not None and grid.lon is not None and grid.row_starts is not None
    lats, lons = grid.lat[0], grid.lon[0]
    parallels = sorted(
        np.split(np.arange(len(lats)), grid.row_starts[1:]), key=lambda cells: lats[cells[0]]
    )
    rows = _along(lats[[cells[0] for cells in parallels]], lat)
    rows = np.where(np.abs(rows - rows.round()) < _ON_THE_LINE, rows.round(), rows)
    last = len(parallels) - 1
    # A global grid's outer parallels reach the poles.
    reach = 0.0 if method == "bilinear" else 1.0 if np.abs(lats).max() > 80 else 0.5
    inside = (rows >= -reach) & (rows <= last + reach)
    rows = np.where(inside, rows, 0).clip(0, last)
    corners = 1 if method == "nearest" else 2
    cells = np.zeros((2, corners, *rows.shape), np.intp)
    weights = np.zeros(cells.shape)
    for side, row in enumerate((np.floor(rows), np.ceil(rows))):
        for number in np.unique(row):
            own, here = parallels[int(number)], row == number
            line = lat_lon_grid(lats[own[:1]], lons[own])
            assert line.lon is not None
            columns = _along_parallel(line, line.lon[0], lon[here])
            along = _sampler(line, np.zeros(columns.shape), columns, method)
            inside[here] &= along.inside
            for corner, (_, column, weight) in enumerate(along.cells[:corners]):
                cells[side, corner][here] = own[line.columns][column]
                weights[side, corner][here] = weight
    northern = rows % 1
    if method == "nearest":
        found = unit_vectors(lats[cells[:, 0]], lons[cells[:, 0]])
        northern = np.linalg.norm(found - unit_vectors(lat, lon), axis=-1).argmin(axis=0)
    weights *= np.stack([1 - northern, northern])[:, None]
    row = np.zeros(rows.shape, np.intp)
    places = np.ndindex(2, corners)
    return Sampler(inside, [(row, cells[place], weights[place]) for place in places])


def _along(axis: Floats, points: Floats) -> Floats:
    """Fractional indices on a rising axis: up to one step past its ends, and NaN beyond."""
    if len(axis) == 1:
        return np.where(np.abs(points - axis[0]) < _ON_THE_LINE, 0.0, np.nan)
    longer = np.pad(axis, 1, mode="reflect", reflect_type="odd")
    return np.asarray(np.interp(points, longer, np.arange(-1, len(axis) + 1), np.nan, np.nan))


def _along_parallel(grid: Geometry, axis: Floats, lon: Floats) -> Floats:
    if grid.is_global:
        return _along(np.append(axis, axis[0] + 360), (lon - axis[0]) % 360 + axis[0])
    middle = (axis[0] + axis[-1]) / 2
    return _along(axis, (lon - middle + 180) % 360 - 180 + middle)


def _on_curvilinear(cells: Floats, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """Fractional rows and columns: the nearest cell, then Newton's method between the cells."""
    spatial = require("scipy.spatial", extra="grid", purpose="Finding places on a projected grid")
    height, width = cells.shape[:2]
    if min(height, width) < 2:
        raise InputError("a projected grid needs two rows and two columns to find places on it")
    known = np.flatnonzero(np.isfinite(cells).all(axis=-1))
    tree = spatial.KDTree(cells.reshape(-1, 3)[known], balanced_tree=False)
    reach = 2 * np.nanmax(np.linalg.norm(cells[1:, 1:] - cells[:-1, :-1], axis=-1))
    points = unit_vectors(lat, lon)
    flat = points.reshape(-1, 3)
    found = np.full((2, len(flat)), np.nan)
    placed = np.flatnonzero(np.isfinite(flat).all(axis=-1))
    for first in range(0, len(placed), _POINTS_AT_ONCE):
        chosen = placed[first : first + _POINTS_AT_ONCE]
        distances, nearest = tree.query(flat[chosen], distance_upper_bound=reach)
        near = np.isfinite(distances)
        rows, columns = (each.astype(float) for each in np.divmod(known[nearest[near]], width))
        for _ in range(3):
            rows, columns = _newton_step(cells, flat[chosen[near]], rows, columns)
        found[:, chosen[near]] = rows, columns
    return found[0].reshape(points.shape[:-1]), found[1].reshape(points.shape[:-1])


def _newton_step(
    cells: Floats, points: Floats, rows: Floats, columns: Floats
) -> tuple[Floats, Floats]:
    j = np.nan_to_num(rows).clip(0, cells.shape[0] - 2).astype(np.intp)
    i = np.nan_to_num(columns).clip(0, cells.shape[1] - 2).astype(np.intp)
    down, across = (rows - j)[:, None], (columns - i)[:, None]
    corner = cells[j, i]
    to_row, to_column = cells[j + 1, i] - corner, cells[j, i + 1] - corner
    twist = cells[j + 1, i + 1] - corner - to_row - to_column
    by_row, by_column = to_row + across * twist, to_column + down * twist
    miss = points - (corner + down * by_row + across * to_column)
    rr, rc, cc, rm, cm = (
        np.einsum("ij,ij->i", one, other)
        for one, other in [
            (by_row, by_row), (by_row, by_column), (by_column, by_column),
            (by_row, miss), (by_column, miss),
        ]
    )  # fmt: skip
    with np.errstate(divide="ignore", invalid="ignore"):
        determinant = rr * cc - rc * rc
        return rows + (cc * rm - rc * cm) / determinant, columns + (rr * cm - rc * rm) / determinant
