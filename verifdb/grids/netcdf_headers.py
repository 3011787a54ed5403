"""What a NetCDF variable holds: its members, levels, statistics and probabilities."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from verifdb.grids import traits
from verifdb.grids.fields import Chance, Field, is_member_name
from verifdb.grids.netcdf_axes import Axes
from verifdb.grids.netcdf_files import NetcdfGroup
from verifdb.grids.netcdf_times import Times, cell_methods
from verifdb.grids.netcdf_values import attribute, is_numeric, resolution, texts
from verifdb.units import canonical_units, conversion

_VERTICAL = re.compile(r"(?i)p?lev(el)?s?\d*|(isobaric|pressure|height|depth|altitude|hybrid)\w*")
# Selecting one pressure level leaves it as a scalar on every variable of a dataset, on these too.
_SINGLE_LEVEL = re.compile(r"(?i)(2|10)[ _]?m|surface|sfc|sea.level|precip|^(tp|msl|sp|[uv]10)$")
_PROBABILITY = re.compile(r"probability_of_(.+?)_(above|below)_threshold")
_OPERATORS = {
    "greater_than": ">", "greater_than_or_equal_to": ">=", "above": ">",
    "less_than": "<", "less_than_or_equal_to": "<=", "below": "<",
}  # fmt: skip
_WRF_WINDS = {"U10": "x", "V10": "y", "U": "x", "V": "y"}
_WRF_MERCATOR = "3"
_ALONG_GRID = re.compile(r"(?:([xy])|grid_(east|north)ward)_(wind\w*)")


class Slice(NamedTuple):
    """Where a field is in its file."""

    # The group's prefix, and the variable's name in it.
    prefix: str
    variable: str
    # By dimension. Those that are left out are read whole.
    position: tuple[tuple[str, int], ...]
    axes: Axes | None
    version: int = 0


def headers(
    group: NetcdfGroup,
    variable: Any,
    others: Sequence[str],
    blank: Field,
    address: Slice,
    whole: str = "",
) -> Iterator[Field]:
    """One for each layer along the `others` dimensions, at the variable's first time.

    The dimension `whole` makes no layers: it is that of the stations.
    """
    times = Times(group, variable, others)
    if not times.written.any():
        return
    first = tuple(map(int, np.unravel_index(times.written.argmax(), times.shape)))
    lengths = dict(zip(variable.dimensions, variable.shape, strict=True))
    dimensions = [name for name in others if name not in (*times.dimensions, whole)]
    coordinates = {name: _coordinate(group, name, lengths[name]) for name in dimensions}
    labels = {
        name: [str(at) for at in range(lengths[name])] if each is None else texts(each)
        for name, each in coordinates.items()
    }
    scalars = _scalars(group, variable, coordinates)
    coordinates |= scalars
    fixed = {name: texts(each)[0] for name, each in scalars.items()}
    names = {name: _layer_name(name, each) for name, each in coordinates.items()}
    derived = _statistics(variable, address.axes)
    aliases = (attribute(variable, key) for key in ("long_name", "standard_name"))
    common = replace(
        blank, aliases=(*filter(None, aliases), *blank.aliases), units=attribute(variable, "units"),
        summable=times.summable, assumption=times.assumption, default_issue=times.default_issue,
        resolution=resolution(variable), has_more_times=math.prod(times.shape) > 1,
        records=times.records, renamed=tuple(pair for pair in names.items() if pair[0] != pair[1]),
        **times.at(first),
    )  # fmt: skip
    if (axes := address.axes) and (along_grid := _along_grid(group, variable, axes)):
        if axes.lat or axes.mapping:
            common = replace(common, along_grid=along_grid)
        else:
            unturned = (
                f"'{variable.name}' lies along the grid, and was not turned to east and north. "
                "That needs latitudes and longitudes, or a CF grid_mapping."
            )
            common = replace(common, assumption=f"{times.assumption} {unturned}".strip())
    positions: list[list[int | None]] = [[*range(lengths[name])] for name in dimensions]
    if "expver" in dimensions:
        # ERA5 has each time under one of its versions. A further layer takes whichever that is.
        positions[dimensions.index("expver")].append(None)
    for position in itertools.product(*positions):
        index = {name: at for name, at in zip(dimensions, position, strict=True) if at is not None}
        values = {name: labels[name][at] for name, at in index.items()} | fixed
        layer = {names[name]: value for name, value in values.items()} | derived
        levels = (_level(coordinates[name], value) for name, value in values.items())
        index |= dict(zip(times.dimensions, first, strict=True))
        field = replace(
            common, address=address._replace(position=tuple(index.items())),
            layer=tuple(layer.items()), level=next(filter(None, levels), ""),
            statistic=traits.statistic_of(layer, times.method),
            in_ensemble=_in_ensemble(variable, layer, any(
                names[name] == "member" and lengths[name] > 1 for name in dimensions
            )),
        )  # fmt: skip
        threshold = next((name for name in values if names[name] == "threshold"), None)
        yield _with_chance(field, variable, coordinates[threshold]) if threshold else field


def _statistics(variable: Any, axes: Axes | None) -> dict[str, str]:
    """Those over members or over an area that make a field something else than the quantity."""
    found = {"derived": "spread"} if attribute(variable, "GRIB_dataType") in traits.SPREADS else {}
    if attribute(variable, "standard_name").endswith(" standard_error"):
        found["derived"] = "error"
    for name, method in cell_methods(variable):
        if is_member_name(name) and method not in ("point", "mean"):
            found.setdefault("derived", method)
        elif axes and name in ("area", *axes.dimensions) and method not in traits.PLAIN_OVER_AREA:
            found["over_area"] = method
    return found


def _coordinate(group: NetcdfGroup, dimension: str, length: int) -> Any:
    """The variable that labels a dimension: of its name, or else one that numbers members."""
    for name, each in sorted(group.variables.items(), key=lambda pair: pair[0] != dimension):
        is_label = name == dimension or attribute(each, "standard_name") == "realization"
        if is_label and each.dimensions[:1] == (dimension,) and len(texts(each)) == length:
            return each
    return None


def _scalars(group: NetcdfGroup, variable: Any, dimensions: Mapping[str, Any]) -> dict[str, Any]:
    """The coordinates of one value that say what a field is, where no dimension says the same."""
    listed = attribute(variable, "coordinates").split()
    taken = {_layer_name(name, each) for name, each in dimensions.items()}
    found: dict[str, Any] = {}
    levels = {}
    for name, each in group.variables.items():
        kind = "" if each.ndim else _layer_name(name, each)
        is_coordinate = name in listed or name == "realization"
        if is_coordinate and kind in ("member", "percentile", "threshold"):
            found |= {} if kind in taken else {name: each}
        elif kind and name in listed and _is_vertical(each):
            levels[name] = each
    if _SINGLE_LEVEL.search(variable.name) or _SINGLE_LEVEL.search(
        attribute(variable, "long_name")
    ):
        levels = {name: each for name, each in levels.items() if not _in(each, "hPa")}
    has_levels = any(_is_vertical(each) for each in dimensions.values())
    return found | (levels if len(levels) == 1 and not has_levels else {})


def _layer_name(name: str, coordinate: Any) -> str:
    described = coordinate is not None
    if is_member_name(name) or (
        described and attribute(coordinate, "standard_name") == "realization"
    ):
        return "member"
    if described and attribute(coordinate, "spp__relative_to_threshold"):
        return "threshold"
    return "percentile" if re.fullmatch(r"(?i)(percentile|quantile)(s|_over_\w+)?", name) else name


def _in_ensemble(variable: Any, layer: Mapping[str, str], has_several: bool) -> bool | None:
    if "member" not in layer or "derived" in layer or "percentile" in layer:
        return False
    if has_several or layer["member"] != "0":
        return True
    # cfgrib keeps the type of a GRIB message.
    return {"cf": True, "fc": False, "an": False}.get(attribute(variable, "GRIB_dataType"))


def _is_vertical(coordinate: Any) -> bool:
    if coordinate is None or not is_numeric(coordinate):
        return False
    is_marked = attribute(coordinate, "positive") or attribute(coordinate, "axis").upper() == "Z"
    return bool(is_marked or _VERTICAL.fullmatch(coordinate.name) or _in(coordinate, "hPa"))


def _in(coordinate: Any, units: str) -> float | None:
    """The factor that puts a coordinate in these units."""
    found = conversion(canonical_units(attribute(coordinate, "units")), units)
    return found and found[0]


def _level(coordinate: Any, label: str) -> str:
    if not _is_vertical(coordinate) or _layer_name(coordinate.name, coordinate) == "threshold":
        return ""
    if factor := _in(coordinate, "hPa"):
        return traits.pressure_level(float(label) * factor)
    if factor := _in(coordinate, "m"):
        metres = float(label) * factor
        is_depth = attribute(coordinate, "positive") == "down" or "depth" in coordinate.name
        return f"{metres:.5g} m deep" if is_depth else traits.height_level(metres)
    # WeatherBench gives its pressure levels no units.
    is_pressure = coordinate.name == "level" and float(label) >= 150
    return traits.pressure_level(float(label)) if is_pressure else f"{label} {coordinate.name}"


def _with_chance(field: Field, variable: Any, threshold: Any) -> Field:
    """The Met Office's convention, in which a coordinate holds the thresholds."""
    named = _PROBABILITY.fullmatch(variable.name)
    if not named or threshold is None:
        return field
    operator = _OPERATORS.get(attribute(threshold, "spp__relative_to_threshold") or named[2], "")
    limit, certain = float(dict(field.layer)["threshold"]), 100 if field.units == "%" else 1
    return replace(
        field, name=named[1], aliases=(*field.aliases, field.name),
        statistic=traits.statistic_of(dict(field.layer), "point"),
        layer=(*field.layer, ("probability", named[2])), units=attribute(threshold, "units"),
        chance=Chance(operator, limit, certain),
    )  # fmt: skip


def _along_grid(group: NetcdfGroup, variable: Any, axes: Axes) -> tuple[str, str] | None:
    if axes.lat and group.variables[axes.lat].ndim == 1:
        return None
    name = variable.name
    if name in _WRF_WINDS and group.attribute("MAP_PROJ") not in ("", _WRF_MERCATOR):
        return _WRF_WINDS[name], name[1:]
    if found := _ALONG_GRID.fullmatch(attribute(variable, "standard_name")):
        axis = found[1] or ("x" if found[2] == "east" else "y")
        # A file may have several winds, such as x_wind_10m and x_wind_pl, or U_10M and U.
        return axis, re.sub("(?i)[uvxy]|east|north", "", name)
    wind = re.fullmatch(r"(\d*)([uv])", attribute(variable, "GRIB_shortName"))
    if wind and attribute(variable, "GRIB_uvRelativeToGrid") == "1":
        return "xy"["uv".index(wind[2])], wind[1]
    return None
