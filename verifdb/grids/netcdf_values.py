"""The numbers in a NetCDF variable, unpacked and with NaN for what is missing."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

import numpy as np

from verifdb.errors import InputError, require
from verifdb.grids.fields import Floats

netcdf4 = require("netCDF4", extra="grid", purpose="Reading NetCDF")


def attribute(variable: Any, name: str) -> str:
    """An attribute as text, '' if there is none."""
    return str(variable.getncattr(name)).strip() if name in variable.ncattrs() else ""


def is_numeric(variable: Any) -> bool:
    return isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "iuf"


def decoded(variable: Any, index: Any = ...) -> Floats:
    """Follow CF's packing and its four ways to mark missing values.

    netCDF4 would unpack in the precision of the scale factor, where 14 x 0.05 can miss 0.7.
    """
    variable.set_auto_maskandscale(False)
    raw = np.asarray(variable[index])
    stored = raw.dtype
    markers = [*_numbers(variable, "_FillValue"), *_numbers(variable, "missing_value")]
    if "_FillValue" not in variable.ncattrs() and stored.itemsize > 1 and stored != np.float16:
        markers.append(stored.type(netcdf4.default_fillvals[stored.str[1:]]))
    missing = np.zeros(raw.shape, bool)
    with np.errstate(over="ignore"):
        for marker in markers:
            missing |= raw == (stored.type(marker) if stored.kind == "f" else marker)
    if stored.kind == "i" and attribute(variable, "_Unsigned").lower() == "true":
        raw = raw.view(stored.str.replace("i", "u"))
    values = _unpacked(variable, raw)
    low, high = _numbers(variable, "valid_min"), _numbers(variable, "valid_max")
    if len(span := _numbers(variable, "valid_range")) == 2:
        low, high = span[:1], span[1:]
    for limits, beyond in ((low, np.less), (high, np.greater)):
        for limit in limits:
            if limit.dtype.kind == "f":
                # Against the convention, some files give the range of the unpacked values.
                compared = raw if stored.kind == "f" else values
                missing |= beyond(compared.astype(np.float32), np.float32(limit))
            else:
                missing |= beyond(raw, limit.astype(raw.dtype) if limit.dtype == stored else limit)
    values = np.asarray(values)
    values[missing | np.isinf(values)] = np.nan
    return values


def texts(variable: Any) -> list[str]:
    """The elements of a variable of numbers, strings or rows of characters, as text."""
    if is_numeric(variable):
        return [f"{each:.7g}" if each % 1 else f"{each:.0f}" for each in decoded(variable).ravel()]
    variable.set_auto_maskandscale(False)
    raw = np.atleast_1d(variable[...])
    items = [b"".join(row) for row in np.atleast_2d(raw)] if raw.dtype == "S1" else raw.tolist()
    return [
        (each.decode(errors="replace") if isinstance(each, bytes) else str(each)).strip("\0 ")
        for each in items
    ]


def resolution(variable: Any) -> float:
    """The step between packed values, or 0."""
    scales = _numbers(variable, "scale_factor")
    return abs(float(scales[0])) if scales and variable.dtype.kind != "f" else 0.0


def _unpacked(variable: Any, raw: Any) -> Floats:
    values: Floats = raw.astype(float)
    scales, offsets = _numbers(variable, "scale_factor"), _numbers(variable, "add_offset")
    if not scales and not offsets:
        return values
    scale, offset = (
        _as_decimal(scales[0] if scales else 1),
        _as_decimal(offsets[0] if offsets else 0),
    )
    values = values * float(scale) + float(offset)
    decimals = max(-int(each.normalize().as_tuple().exponent) for each in (scale, offset))
    return values.round(decimals) if raw.dtype.kind != "f" and 0 < decimals <= 9 else values


def _as_decimal(number: Any) -> Decimal:
    """0.05, not the 0.0500000007 that single precision makes of it."""
    exact = float(number)
    if not np.isfinite(exact):
        raise InputError("its scale_factor or add_offset is not a number")
    short = f"{exact:.6g}"
    return Decimal(short if float(np.float32(short)) == exact else repr(exact))


def _numbers(variable: Any, name: str) -> list[Any]:
    if name not in variable.ncattrs():
        return []
    given = np.ravel(variable.getncattr(name))
    try:
        return list(given if given.dtype.kind in "iuf" else given.astype(float))
    except ValueError:
        if name in ("scale_factor", "add_offset"):
            raise InputError(f"the {name} of '{variable.name}' is not a number") from None
        return []


def least_length(dataset: Any) -> int:
    """The least size in bytes of a whole classic file, or 0 for NetCDF-4.

    Where a classic file is cut short, the library reads zeros, which look like dry days.
    """
    if not dataset.data_model.startswith("NETCDF3"):
        return 0
    count = 8 if dataset.data_model == "NETCDF3_64BIT_DATA" else 4
    offset = 4 if dataset.data_model == "NETCDF3_CLASSIC" else 8

    def name(text: str) -> int:
        return count + _padded(len(text.encode()))

    def attributes(owner: Any) -> int:
        values = {key: owner.getncattr(key) for key in owner.ncattrs()}
        sizes = {key: getattr(each, "nbytes", None) or len(each) for key, each in values.items()}
        return 4 + count + sum(name(key) + 4 + count + _padded(n) for key, n in sizes.items())

    least = 4 + count + 2 * (4 + count) + attributes(dataset)
    least += sum(name(each) + count for each in dataset.dimensions)
    for variable in dataset.variables.values():
        least += name(variable.name) + count * (variable.ndim + 2) + 4 + offset
        least += attributes(variable) + math.prod(variable.shape) * variable.dtype.itemsize
    return least


def _padded(size: int) -> int:
    return -(-size // 4) * 4
