"""Catch a classic NetCDF file that is cut short, whose lost values the library reads as zeros."""

from __future__ import annotations

import math
from typing import Any


def least_length(dataset: Any) -> int:
    """The bytes that the header and the variables add up to. It is 0 for NetCDF-4."""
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
