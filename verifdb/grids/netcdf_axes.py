"""Which dimensions of a NetCDF variable are horizontal, and where its cells lie."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from verifdb.errors import InputError, require
from verifdb.grids import geometry
from verifdb.grids.fields import Floats
from verifdb.grids.netcdf_times import time_role
from verifdb.grids.netcdf_values import attribute, decoded, is_numeric
from verifdb.units import canonical_units, conversion

_NAMES = {
    "lat": "lat|lats|latitude|nav_lat|xlat|xlat_m|(grid)?lat_?0",
    "lon": "lon|lons|long|longitude|nav_lon|xlong|xlong_m|(grid)?lon_?0",
    "y": "y|yc|rlat|northing|south_north|projection_y_coordinate|grid_latitude",
    "x": "x|xc|rlon|easting|west_east|projection_x_coordinate|grid_longitude",
}
_DEGREES = {"lat": r"degrees?_?n(orth)?", "lon": r"degrees?_?e(ast)?"}
_CELLS = re.compile(r"(?i)n?_?cells?|n?_?nodes?|ncol|values|rgrid|n?mesh\w*")


@dataclass(frozen=True)
class Axes:
    """The names of a variable's horizontal dimensions, and of the variables that place them.

    Its `repr` is part of the checksum of stored loads, so its fields must stay as they are.
    """

    rows: str
    columns: str
    lat: str | None
    lon: str | None
    y: str | None
    x: str | None
    mapping: str | None

    @property
    def dimensions(self) -> tuple[str, str]:
        return self.rows, self.columns

    @property
    def is_list(self) -> bool:
        """Whether one dimension runs through all the cells."""
        return self.rows == self.columns


def axis_role(variable: Any) -> str:
    """'lat', 'lon', 'y', 'x', or '' for a variable that is no horizontal coordinate."""
    if not is_numeric(variable):
        return ""
    for name in (attribute(variable, "standard_name"), variable.name):
        for role, pattern in _NAMES.items():
            if re.fullmatch(pattern, name.lower()):
                # Rasters call their axes x and y even where these are degrees.
                plain = name.lower() in ("x", "y")
                return (_role_by_units(variable) if plain else "") or role
    axis = attribute(variable, "axis").lower()
    return _role_by_units(variable) or (axis if axis in ("x", "y") else "")


def _role_by_units(variable: Any) -> str:
    units = attribute(variable, "units").lower()
    return next((role for role, each in _DEGREES.items() if re.fullmatch(each, units)), "")


def find_axes(variables: Mapping[str, Any], roles: Mapping[str, str], variable: Any) -> Axes | None:
    """A variable's horizontal axes, or None if it has none. For a list of cells they are equal."""
    dimensions, listed = variable.dimensions, attribute(variable, "coordinates").split()
    timed = {name for name in dimensions if name in variables and time_role(variables[name])}
    plain = [name for name in dimensions if name not in timed and name.lower() != "time"]

    def across(coordinate: Any) -> list[str]:
        """WRF and moving grids give their coordinates at every time."""
        return [name for name in coordinate.dimensions if name in plain]

    found: dict[str, Any] = {}
    for name in sorted(variables, key=lambda name: name not in listed):
        each = variables[name]
        fits = len(across(each)) == 1 or (across(each) and roles[name] in ("lat", "lon"))
        if roles[name] and fits and set(each.dimensions) <= set(dimensions):
            found.setdefault(roles[name], each)
    lat, lon, y, x = (found.get(role) for role in _NAMES)
    if lat is None or lon is None or len(across(lat)) != len(across(lon)):
        lat = lon = None
    if y is not None and x is not None:
        rows, columns = across(y)[0], across(x)[0]
    elif lat is not None and lon is not None:
        y = x = None
        rows, columns = (across(lat) + across(lon))[-2:]
    else:
        y = x = None
        if cells := _cell_dimension(variable, plain):
            return Axes(cells, cells, None, None, None, None, None)
        if len(plain) < 2:
            return None
        rows, columns = plain[-2:]
        if re.fullmatch(_NAMES["x"] + "|" + _NAMES["lon"], rows.lower()):
            rows, columns = columns, rows
    if lat is not None and lon is not None and len(across(lat)) == 1:
        rows, columns, y, x = across(lat)[0], across(lon)[0], None, None
    mapping = attribute(variable, "grid_mapping").partition(":")[0]
    lat, lon, y, x = (None if each is None else each.name for each in (lat, lon, y, x))
    return Axes(rows, columns, lat, lon, y, x, mapping if mapping in variables else None)


def _cell_dimension(variable: Any, dimensions: list[str]) -> str | None:
    is_marked = (
        attribute(variable, "mesh") or attribute(variable, "CDI_grid_type") == "unstructured"
    )
    named = (name for name in dimensions if _CELLS.fullmatch(name))
    return next(named, dimensions[-1] if is_marked and dimensions else None)


def moves(variables: Mapping[str, Any], axes: Axes) -> bool:
    """Whether the cells lie elsewhere at other times, as those of a nest that follows a storm."""
    for variable in (variables[name] for name in (axes.lat, axes.lon, axes.y, axes.x) if name):
        for end in (0, -1) if {*variable.dimensions} - {*axes.dimensions} else ():
            corner = (
                end if each in axes.dimensions else slice(None) for each in variable.dimensions
            )
            places = decoded(variable, tuple(corner))
            if np.any(np.abs(places - places.flat[0]) > geometry.DEGREE_NOISE):
                return True
    return False


def grid_key(variables: Mapping[str, Any], variable: Any, axes: Axes, at: Mapping[str, int]) -> str:
    """A checksum of everything that decides the grid, `at` a position along other dimensions."""
    key = hashlib.sha256(repr((axes, _shape(variable, axes))).encode())
    for name in (axes.lat, axes.lon, axes.y, axes.x):
        if name:
            key.update(_coordinate(variables[name], axes, at).tobytes())
            key.update(attribute(variables[name], "units").encode())
    if axes.mapping:
        key.update(repr(_attributes(variables[axes.mapping])).encode())
    return key.hexdigest()


def read_grid(
    variables: Mapping[str, Any], variable: Any, axes: Axes, at: Mapping[str, int]
) -> geometry.Geometry:
    """Where the cells lie, for values that come as rows by columns."""
    lat, lon, y, x = (
        _coordinate(variables[name], axes, at) if name else None
        for name in (axes.lat, axes.lon, axes.y, axes.x)
    )
    if axes.is_list:
        if lat is None or lon is None:
            raise InputError(geometry.UNSTRUCTURED)
        return geometry.reduced_grid(lat, lon)
    if lat is not None and lon is not None and lat.ndim == 1:
        return geometry.lat_lon_grid(lat, lon)
    if y is None or x is None:
        if lat is None or lon is None:
            return geometry.Geometry(_shape(variable, axes))
        return geometry.curvilinear_grid(lat, lon)
    to_metres = conversion(canonical_units(attribute(variables[str(axes.x)], "units")), "m")
    spacing = None
    if to_metres:
        y, x = y * to_metres[0], x * to_metres[0]
        if min(len(y), len(x)) > 1:
            spacing = float(np.ptp(y) / (len(y) - 1) * np.ptp(x) / (len(x) - 1)) ** 0.5 / 1000
    plane = geometry.plane_grid(y, x, spacing)
    if lat is None and axes.mapping:
        lat, lon = _unproject(variables[axes.mapping], y, x, to_metres[0] if to_metres else None)
    return plane if lat is None or lon is None else geometry.placed_on_globe(plane, lat, lon)


def _unproject(
    mapping: Any, y: Floats, x: Floats, metres_per_unit: float | None
) -> tuple[Floats, Floats] | tuple[None, None]:
    pyproj = require("pyproj", extra="grid", purpose="Reading a projected grid")
    parameters = _attributes(mapping)
    # CF gives the false origin in the units of the coordinates.
    for key in {"false_easting", "false_northing"} & parameters.keys():
        parameters[key] = float(parameters[key]) * (metres_per_unit or 1)
    try:
        crs = pyproj.CRS.from_cf(parameters)
        if crs.is_projected and metres_per_unit is None:
            return None, None
        globe = crs.source_crs if crs.is_derived and crs.is_geographic else crs.geodetic_crs
        factor = crs.axis_info[0].unit_conversion_factor if crs.is_projected else 1.0
        transformer = pyproj.Transformer.from_crs(crs, globe, always_xy=True)
        lon, lat = transformer.transform(*np.meshgrid(x / factor, y / factor))
    except (pyproj.exceptions.ProjError, KeyError) as error:
        raise InputError(
            f"the grid_mapping '{mapping.name}' cannot be read ({error})",
            remedy="Correct it, or add latitudes and longitudes to the file.",
        ) from None
    on_globe = np.isfinite(lat) & np.isfinite(lon)
    return np.where(on_globe, lat, np.nan), np.where(on_globe, lon, np.nan)


def _attributes(variable: Any) -> dict[str, Any]:
    return {name: np.asarray(variable.getncattr(name)).tolist() for name in variable.ncattrs()}


def _shape(variable: Any, axes: Axes) -> tuple[int, int]:
    height, width = (variable.shape[variable.dimensions.index(name)] for name in axes.dimensions)
    return height, width


def _coordinate(variable: Any, axes: Axes, at: Mapping[str, int]) -> Floats:
    horizontal = [name for name in variable.dimensions if name in axes.dimensions]
    index = (slice(None) if name in horizontal else at.get(name, 0) for name in variable.dimensions)
    values = decoded(variable, tuple(index))
    return values.T if horizontal[0] == axes.columns else values
