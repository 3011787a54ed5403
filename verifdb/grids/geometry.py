"""Where a grid's cells lie, and whether two grids have the same cells."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifdb.errors import InputError
from verifdb.grids.fields import Floats, Indices

EARTH_RADIUS_KM = 6371.0
# In cells. Formats round coordinates, and assume slightly different radii of the earth.
_SAME_PLACE = 0.2
# Degrees by which single precision may miss a longitude.
DEGREE_NOISE = 1e-4
UNSTRUCTURED = (
    "its grid is unstructured, with no rows and columns, which verifdb cannot read. "
    "Interpolate it to a regular grid first, for example with CDO."
)


@dataclass(frozen=True, eq=False)
class Geometry:
    """A grid in standard order, whatever the order in its file: axes rise, and a global grid
    starts at the date line. A curvilinear grid has no such order and keeps the file's.
    """

    shape: tuple[int, int]
    # One column and one row for a latitude-longitude grid; else whole arrays, or unknown.
    lat: Floats | None = None
    lon: Floats | None = None
    # Coordinates on a plane, where the file has them.
    y: Floats | None = None
    x: Floats | None = None
    stated_spacing_km: float | None = None
    is_lat_lon: bool = False
    is_global: bool = False
    # From the file's order to this one.
    transposed: bool = False
    rows: Indices | None = None
    columns: Indices | None = None
    # Whether a projection's x falls from one column to the next.
    x_falls: bool = False
    # A reduced grid is held as one long row. Its parallels start at these cells.
    row_starts: Indices | None = None

    def arrange(self, values: Floats) -> Floats:
        """Values in the file's order, put in the grid's."""
        values = values.T if self.transposed else values
        for axis, order in enumerate((self.rows, self.columns)):
            if order is not None and not np.array_equal(order, np.arange(values.shape[axis])):
                values = values.take(order, axis)
        return values

    def describe(self) -> str:
        """The grid in a phrase."""
        if self.row_starts is not None:
            return f"{self.shape[1]:,} cells, reduced, on {len(self.row_starts)} parallels"
        size = f"{self.shape[0]} x {self.shape[1]} cells"
        if self.lat is not None and self.lon is not None:
            kind = "latitude-longitude" if self.is_lat_lon else "projected"
            first, last = (
                f"({self.lat[at, at]:.6g}, {(self.lon[at, at] + 180) % 360 - 180:.6g})"
                for at in (0, -1)
            )
            return f"{size}, {kind}, from {first} to {last}"
        if self.y is not None and self.x is not None:
            y, x = self.y, self.x
            return f"{size}, y from {y[0]:.7g} to {y[-1]:.7g}, x from {x[0]:.7g} to {x[-1]:.7g}"
        return f"{size} without coordinates"

    @cached_property
    def steps(self) -> tuple[float, float]:
        """The usual distance between rows and between columns, in radians; 0 where unknown."""
        if self.lat is None or self.lon is None:
            return 0.0, 0.0
        lat, lon = np.broadcast_arrays(self.lat, self.lon)
        stride = max(1, min(self.shape) // 40)

        def step(lat: Floats, lon: Floats) -> float:
            here = unit_vectors(lat[:-1:stride, ::stride], lon[:-1:stride, ::stride])
            there = unit_vectors(lat[1::stride, ::stride], lon[1::stride, ::stride])
            chords = np.linalg.norm(here - there, axis=-1)
            chords = chords[np.isfinite(chords)]
            return float(2 * np.arcsin(np.median(chords) / 2)) if chords.size else 0.0

        return step(lat, lon), step(lat.T, lon.T)

    @property
    def spacing_km(self) -> float | None:
        """A cell's width; on a latitude-longitude grid, from south to north."""
        between_rows, between_columns = self.steps
        radians = between_rows if self.is_lat_lon else (between_rows * between_columns) ** 0.5
        spacing = self.stated_spacing_km or radians * EARTH_RADIUS_KM
        return float(f"{spacing:.5g}") or None

    @cached_property
    def x_direction(self) -> tuple[Floats, Floats]:
        """The eastward and northward parts of a unit step along x, in each cell."""
        if self.is_lat_lon:
            return np.ones(1), np.zeros(1)
        if self.lat is None or self.lon is None or self.shape[1] < 3:
            raise InputError(
                f"its wind lies along the grid ({self.describe()}), which does not show where "
                "north is",
                remedy="Add latitudes and longitudes to the file, or a CF grid_mapping.",
            )
        along = np.gradient(unit_vectors(self.lat, self.lon), axis=1, edge_order=2)
        east, north = (
            np.einsum("ijk,ijk->ij", along, towards)
            for towards in (
                unit_vectors(np.zeros(1), self.lon + 90),
                unit_vectors(self.lat + 90, self.lon),
            )
        )
        length = np.hypot(east, north) * (-1 if self.x_falls else 1)
        return east / length, north / length

    def row_weights(self) -> Floats:
        """The area of a cell in each row, with a mean of 1."""
        if not self.is_lat_lon or self.lat is None:
            raise InputError(
                f"--area-weights needs a latitude-longitude grid, and this is {self.describe()}",
                remedy="The cells of a projected grid are nearly equal: drop the option.",
            )
        if self.shape[0] == 1:
            return np.ones(1)
        lat = np.pad(self.lat[:, 0], 1, mode="reflect", reflect_type="odd")
        areas = np.diff(np.sin(np.radians(np.clip((lat[:-1] + lat[1:]) / 2, -90, 90))))
        return np.asarray(areas / areas.mean())


def lat_lon_grid(lat: Floats, lon: Floats, *, transposed: bool = False) -> Geometry:
    """The grid of two axes, in any order and with longitudes in any range."""
    if not (np.all(np.abs(lat) <= 90 + DEGREE_NOISE) and np.isfinite(lon).all()):
        raise InputError("the latitudes or longitudes are missing or off the globe")
    rows = _rising(lat)
    wrapped = (lon + 180 + DEGREE_NOISE) % 360 - 180 - DEGREE_NOISE
    columns = np.argsort(wrapped, kind="stable")
    # Some global grids repeat their first meridian at the end.
    columns = columns[np.diff(wrapped[columns], prepend=-999) > DEGREE_NOISE]
    if len(lon) - len(columns) > 1 and np.ptp(lon) < 360 - DEGREE_NOISE:
        raise InputError("the longitudes repeat")
    lon = wrapped[columns]
    gaps = np.diff(lon, prepend=lon[-1] - 360)
    is_global = len(lon) > 2 and gaps.max() < 1.5 * np.median(gaps)
    if not is_global:
        first = int(gaps.argmax())
        columns, lon = np.roll(columns, -first), np.concatenate([lon[first:], lon[:first] + 360])
    return Geometry(
        (len(rows), len(columns)), lat[rows, None], lon[None, :], is_lat_lon=True,
        is_global=bool(is_global), transposed=transposed, rows=rows, columns=columns,
    )  # fmt: skip


def curvilinear_grid(lat: Floats, lon: Floats, spacing_km: float | None = None) -> Geometry:
    """The grid of two whole arrays, or a latitude-longitude grid if they only repeat two axes."""
    for transposed, (lats, lons) in enumerate([(lat, lon), (lat.T, lon.T)]):
        if max(np.ptp(lats, axis=1).max(), np.ptp(lons, axis=0).max()) < 1e-6:
            return lat_lon_grid(lats[:, 0], lons[0], transposed=bool(transposed))
    return Geometry((lat.shape[0], lat.shape[1]), lat, lon, stated_spacing_km=spacing_km)


def reduced_grid(lat: Floats, lon: Floats) -> Geometry:
    """The grid of a list of cells that come parallel by parallel, fewer towards the poles."""
    starts = np.flatnonzero(np.diff(lat, prepend=np.inf))
    steps = np.diff(lat[starts])
    if not (1 < len(starts) <= len(lat) / 3 and ((steps > 0).all() or (steps < 0).all())):
        raise InputError(UNSTRUCTURED)
    return Geometry((1, len(lat)), lat[None, :], lon[None, :], row_starts=starts)


def plane_grid(y: Floats, x: Floats, spacing_km: float | None) -> Geometry:
    """The grid of two axes on a plane."""
    rows, columns = _rising(y), _rising(x)
    shape = (len(y), len(x))
    return Geometry(shape, None, None, y[rows], x[columns], spacing_km, rows=rows, columns=columns)


def placed_on_globe(plane: Geometry, lat: Floats, lon: Floats) -> Geometry:
    """A plane grid with its cells' latitudes and longitudes, given in the file's order."""
    placed = curvilinear_grid(lat, lon)
    if placed.is_lat_lon:
        return placed
    return replace(plane, lat=plane.arrange(lat), lon=plane.arrange(lon))


def unit_vectors(lat: Floats, lon: Floats) -> Floats:
    """Points on the unit sphere, along a new last axis."""
    phi, lam = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def alignment(source: Geometry, target: Geometry) -> Callable[[Floats], Floats] | None:
    """A function that reorders the source's values for the target, if their cells are the same."""
    if source.is_lat_lon and target.is_lat_lon:
        same = _same_axis(source.lat, target.lat) and _same_axis(source.lon, target.lon, 360)
    elif source.lat is not None and target.lat is not None:
        return next((turn for turn in _orientations() if _same_places(source, target, turn)), None)
    elif source.y is not None and target.y is not None:
        same = _same_axis(source.y, target.y) and _same_axis(source.x, target.x)
    else:
        bare = all(grid.lat is None and grid.y is None for grid in (source, target))
        same = bare and source.shape == target.shape
    return np.asarray if same else None


def _rising(axis: Floats) -> Indices:
    order = np.argsort(axis)
    if not (np.isfinite(axis).all() and np.all(np.diff(axis[order]) > 0)):
        raise InputError("the grid's coordinates repeat or are missing")
    return order


def _same_axis(one: Floats | None, other: Floats | None, cycle: int = 0) -> bool:
    if one is None or other is None or one.size != other.size:
        return False
    apart = one.ravel() - other.ravel()
    apart = (apart + cycle / 2) % cycle - cycle / 2 if cycle else apart
    tolerance = _SAME_PLACE * np.diff(other.ravel()).min() if other.size > 1 else 10 * DEGREE_NOISE
    return bool(np.abs(apart).max() <= tolerance)


def _orientations() -> list[Callable[[Floats], Floats]]:
    def turn(transpose: bool, down: int, across: int) -> Callable[[Floats], Floats]:
        return lambda values: (values.T if transpose else values)[::down, ::across]

    return [turn(*each) for each in itertools.product((False, True), (1, -1), (1, -1))]


def _same_places(source: Geometry, target: Geometry, turn: Callable[[Floats], Floats]) -> bool:
    def places(grid: Geometry, turn: Callable[[Floats], Floats], stride: int) -> Floats:
        assert grid.lat is not None and grid.lon is not None
        lat, lon = (turn(each) for each in np.broadcast_arrays(grid.lat, grid.lon))
        return unit_vectors(lat[::stride, ::stride], lon[::stride, ::stride])

    if turn(np.broadcast_to(0.0, source.shape)).shape != target.shape:
        return False
    # Grids are smooth, so it is enough to compare a sample of the cells.
    stride = max(1, min(target.shape) // 100)
    apart = np.linalg.norm(
        places(source, turn, stride) - places(target, np.asarray, stride), axis=2
    )
    tolerance = _SAME_PLACE * min((step for step in target.steps if step), default=1e-5)
    return bool(np.isfinite(apart).any() and np.nanmax(apart) <= tolerance)
