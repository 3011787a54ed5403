"""NetCDF files that follow CF, or come near it: one field per slice of a variable."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from verifdb.errors import InputError
from verifdb.grids import netcdf_axes
from verifdb.grids.fields import Field, Floats
from verifdb.grids.geometry import Geometry
from verifdb.grids.netcdf_times import Times, time_role
from verifdb.grids.netcdf_values import attribute, decoded, is_numeric, least_length, netcdf4
from verifdb.options.fields import field_of

# The netCDF library is not thread-safe, even across files.
_LIBRARY = threading.RLock()


def scan(file: Path, path: str) -> list[Field]:
    """The header of each slice of each gridded variable."""
    with _opened(file) as dataset:
        if (size := file.stat().st_size) < (least := least_length(dataset)):
            raise InputError(
                f"it has {size:,} bytes, and its header promises {least:,}",
                remedy="The file is cut short or still being written.",
            )
        variables = dataset.variables
        roles = {name: netcdf_axes.axis_role(each) for name, each in variables.items()}
        helpers = {
            name
            for each in variables.values()
            for key in ("bounds", "coordinates", "cell_measures")
            for name in attribute(each, key).split()
        }
        keys: dict[netcdf_axes.Axes, str] = {}
        fields: list[Field] = []
        for name, variable in variables.items():
            if name in helpers or roles[name] or time_role(variable) or not is_numeric(variable):
                continue
            axes = netcdf_axes.find_axes(variables, roles, variable)
            if axes and variable.size and not name.endswith(("_bnds", "_bounds")):
                keys[axes] = keys.get(axes) or netcdf_axes.grid_key(dataset, axes)
                fields += _slices(variables, variable, axes, path, keys[axes])
        return fields


def digest(file: Path, fields: list[Field]) -> list[str]:
    """A checksum of each field's values, which stays as the file grows by other times."""
    with _opened(file) as dataset:
        return [hashlib.sha256(_values(dataset, field).tobytes()).hexdigest() for field in fields]


def read_values(file: Path, field: Field) -> Floats:
    """Rows by columns, with NaN for what is missing."""
    with _opened(file) as dataset:
        return _values(dataset, field)


def read_grid(file: Path, field: Field) -> Geometry:
    """Where the cells lie."""
    with _opened(file) as dataset:
        return netcdf_axes.read_grid(dataset, field.address[1])


def read_flags(file: Path, field: Field) -> dict[float, str]:
    """The names that `flag_values` and `flag_meanings` give to a mask's values."""
    with _opened(file) as dataset:
        variable = dataset[field.name]
        names = attribute(variable, "flag_meanings").split()
        values = np.ravel(getattr(variable, "flag_values", ()))
        if values.dtype.kind not in "iuf" or len(values) != len(names):
            return {}
        return dict(zip(map(float, values), names, strict=True))


def _slices(
    variables: Mapping[str, Any], variable: Any, axes: netcdf_axes.Axes, path: str, key: str
) -> Iterator[Field]:
    lengths = dict(zip(variable.dimensions, variable.shape, strict=True))
    others = [name for name in variable.dimensions if name not in (axes.rows, axes.columns)]
    times = Times(variables, variable, others)
    layers = {
        name: _layer_names(variables.get(name), lengths[name])
        for name in others
        if name not in times.dimensions
    }
    aliases = (attribute(variable, key) for key in ("long_name", "standard_name"))
    names, units = tuple(filter(None, aliases)), attribute(variable, "units")
    for position in itertools.product(*(range(lengths[name]) for name in others)):
        index = dict(zip(others, position, strict=True))
        if (when := times.at(index)) is not None:
            yield Field(
                path=path,
                format="netcdf",
                address=(tuple(index.get(name) for name in variable.dimensions), axes),
                name=variable.name,
                aliases=names,
                layer=tuple((_layer(name), each[index[name]]) for name, each in layers.items()),
                units=units,
                grid_key=key,
                summable=times.summable,
                assumption=times.assumption,
                **when,
            )


def _layer(dimension: str) -> str:
    is_member = field_of(dimension) == "member" or dimension in ("number", "ens", "ensemble")
    return "member" if is_member else dimension


def _layer_names(coordinate: Any, length: int) -> list[str]:
    if coordinate is not None and coordinate.shape == (length,):
        if is_numeric(coordinate):
            return [f"{each:.7g}" for each in decoded(coordinate)]
        return [str(each) for each in coordinate[:]]
    return [str(each) for each in range(length)]


def _values(dataset: Any, field: Field) -> Floats:
    index, axes = field.address
    variable = dataset[field.name]
    values = decoded(variable, tuple(slice(None) if each is None else each for each in index))
    transposed = variable.dimensions.index(axes.rows) > variable.dimensions.index(axes.columns)
    return values.T if transposed else values


@contextlib.contextmanager
def _opened(file: Path) -> Iterator[Any]:
    try:
        with _LIBRARY, netcdf4.Dataset(file) as dataset:
            yield dataset
    except (OSError, RuntimeError, IndexError, ValueError, OverflowError) as error:
        raise InputError(
            f"it cannot be read as NetCDF ({getattr(error, 'strerror', None) or error})",
            remedy="The file is damaged, cut short or still being written.",
        ) from None
