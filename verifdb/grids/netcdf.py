"""NetCDF files and Zarr stores that follow CF, or come near it: one field per slice."""

from __future__ import annotations

import hashlib
import re
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from verifdb.errors import InputError
from verifdb.grids import netcdf_axes
from verifdb.grids.fields import Field, Floats
from verifdb.grids.geometry import Geometry
from verifdb.grids.netcdf_files import NetcdfGroup, check_whole, group_at, groups, opened
from verifdb.grids.netcdf_headers import Slice, headers
from verifdb.grids.netcdf_times import Times, time_role
from verifdb.grids.netcdf_values import attribute, decoded

# WRF may empty these totals into buckets, whose size is an attribute, and count those in I_RAINC
# and so on.
_BUCKETED = {"BUCKET_MM": "RAINN?C", "BUCKET_J": "AC[SL]W(UP|DN)[TB]C?"}


def outline(file: Path, path: str) -> list[Field]:
    """The header of each layer of each gridded variable, at its first time."""
    with opened(file) as dataset:
        check_whole(file, dataset)
        version = time.time_ns()
        fields = [each for group in groups(dataset) for each in _outline(group, path, version)]
    # Beside a true grid, a list of points is not what is meant.
    return [each for each in fields if not _axes(each).is_list] or fields


def all_times(file: Path, fields: list[Field]) -> Iterator[Field]:
    """Each header of an outline at every time of its variable."""
    with opened(file) as dataset:
        by_prefix = {group.prefix: group for group in groups(dataset)}
        known: dict[tuple[str, str], Times] = {}
        for field in fields:
            address, axes = Slice(*field.address), _axes(field)
            group, key = by_prefix[address.prefix], (address.prefix, address.variable)
            variable = group.variables[address.variable]
            others = [name for name in variable.dimensions if name not in axes.dimensions]
            times = known[key] = known.get(key) or Times(group, variable, others)
            for position in map(tuple, np.argwhere(times.written).tolist()):
                if field.record is not None and position != (field.record,):
                    continue
                at = dict(address.position) | dict(zip(times.dimensions, position, strict=True))
                grid_key = field.grid_key
                if field.moves:
                    grid_key = netcdf_axes.grid_key(group.variables, variable, axes, at)
                yield replace(
                    field, address=address._replace(position=tuple(at.items())), grid_key=grid_key,
                    has_more_times=False, **times.at(position),
                )  # fmt: skip


def digest(file: Path, fields: list[Field]) -> list[str]:
    """A checksum of each field's values, which stays as the file grows by other times."""
    with opened(file, Slice(*fields[0].address).version) as dataset:
        return [hashlib.sha256(_values(dataset, field).tobytes()).hexdigest() for field in fields]


def read_values(file: Path, field: Field) -> Floats:
    """Rows by columns, with NaN for what is missing."""
    with opened(file, Slice(*field.address).version) as dataset:
        return _values(dataset, field)


def read_grid(file: Path, field: Field) -> Geometry:
    """Where the cells lie."""
    address = Slice(*field.address)
    with opened(file, address.version) as dataset:
        variables = group_at(dataset, address.prefix).variables
        at = dict(address.position) if field.moves else {}
        return netcdf_axes.read_grid(variables, variables[address.variable], _axes(field), at)


def read_flags(file: Path, field: Field) -> dict[float, str]:
    """The names that `flag_values` and `flag_meanings` give to a mask's values."""
    address = Slice(*field.address)
    with opened(file) as dataset:
        variable = dataset[address.prefix + address.variable]
        names = attribute(variable, "flag_meanings").split()
        has_values = "flag_values" in variable.ncattrs()
        values = np.ravel(variable.getncattr("flag_values") if has_values else ())
        if values.dtype.kind not in "iuf" or len(values) != len(names):
            return {}
        return dict(zip(map(float, values), names, strict=True))


def blank_header(group: NetcdfGroup, variable: Any, path: str) -> Field:
    """A variable in a group goes by its whole path, and by its name alone where that is clear."""
    aliases = (variable.name,) if group.prefix else ()
    return Field(path, "netcdf", (), group.prefix + variable.name, aliases, (), "", "")


def _outline(group: NetcdfGroup, path: str, version: int) -> Iterator[Field]:
    variables = group.variables
    roles = {name: netcdf_axes.axis_role(each) for name, each in variables.items()}
    grids: dict[netcdf_axes.Axes, tuple[str, bool]] = {}
    for variable in group.data_variables():
        if roles[variable.name] or time_role(variable):
            continue
        if not (axes := netcdf_axes.find_axes(variables, roles, variable)):
            continue
        if axes not in grids:
            grid_key = netcdf_axes.grid_key(variables, variable, axes, {})
            grids[axes] = grid_key, netcdf_axes.moves(variables, axes)
        address = Slice(group.prefix, variable.name, (), axes, version)
        grid_key, moves = grids[axes]
        blank = blank_header(group, variable, path)
        blank = replace(blank, address=address, grid_key=grid_key, moves=moves)
        others = [name for name in variable.dimensions if name not in axes.dimensions]
        try:
            if axes.is_list and (kind := group.attribute("featureType")) not in ("", "grid"):
                raise InputError(
                    f"it holds points of the CF featureType '{kind}', and no grid",
                    remedy="Only series at stations are read, by `ingest`.",
                )
            yield from headers(group, variable, others, blank, address)
        except InputError as error:
            yield replace(blank, fault=str(error))


def _axes(field: Field) -> netcdf_axes.Axes:
    axes = Slice(*field.address).axes
    assert axes
    return axes


def _values(dataset: Any, field: Field) -> Floats:
    address, axes = Slice(*field.address), _axes(field)
    variable, at = dataset[address.prefix + address.variable], dict(address.position)
    index = tuple(at.get(name, slice(None)) for name in variable.dimensions)
    values = decoded(variable, index)
    key = next((key for key, each in _BUCKETED.items() if re.fullmatch(each, address.variable)), "")
    if key and (size := float(attribute(dataset, key) or 0)) > 0:
        if (counts := dataset.variables.get(f"I_{address.variable}")) is None:
            raise InputError(
                f"'{address.variable}' is emptied every {size:g} ({key}), and the file "
                f"lacks I_{address.variable}, which counts how often",
                remedy="Copy that variable into the file too.",
            )
        values += size * decoded(counts, index)
    left = [name for name in variable.dimensions if name not in at]
    if "expver" in left:
        values, *others = np.moveaxis(values, left.index("expver"), 0)
        for other in others:
            values = np.where(np.isnan(values), other, values)
    if axes.is_list:
        return values[None, :]
    return values.T if left.index(axes.rows) > left.index(axes.columns) else values
