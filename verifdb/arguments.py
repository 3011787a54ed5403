"""Turns what a notebook has at hand, such as arrays and generators, into plain Python values."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
Class = TypeVar("Class", bound=type)

# Frames and open files can be iterated too, but each is one value.
_SIGNS_OF_ONE_VALUE = ("columns", "schema", "read")


def with_plain_arguments(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    @functools.wraps(function)
    def call(*arguments: Parameters.args, **options: Parameters.kwargs) -> Result:
        return function(*plain(arguments), **plain(options))

    return call


def methods_with_plain_arguments(cls: Class) -> Class:
    """The same for each public method, so that none can be forgotten."""
    for name, member in vars(cls).items():
        if isinstance(member, FunctionType) and not name.startswith("_"):
            setattr(cls, name, with_plain_arguments(member))
    return cls


def flattened(arguments: Iterable[Any]) -> list[Any]:
    """For a function that takes its values one by one, or in collections."""
    groups = (each if isinstance(each, list | tuple) else [each] for each in map(plain, arguments))
    return [each for group in groups for each in group]


def plain(value: Any) -> Any:
    # NumPy is not imported for this: that would slow every start.
    dimensions = value.ndim if hasattr(type(value), "ndim") else 1
    if dimensions == 0 and hasattr(value, "__array__"):
        return _from_numpy(value.__array__())
    # An element of an Arrow array.
    if hasattr(type(value), "as_py"):
        return value.as_py()
    if isinstance(value, dict):
        return {plain(key): plain(each) for key, each in value.items()}
    is_one = dimensions != 1 or any(hasattr(type(value), each) for each in _SIGNS_OF_ONE_VALUE)
    if is_one or isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return value
    items = [plain(each) for each in value]
    if isinstance(value, set | frozenset):
        # Its order differs from run to run, and a load is recognised by its options.
        items.sort(key=str)
    return tuple(items) if isinstance(value, tuple) else items


def _from_numpy(value: Any) -> Any:
    match value.dtype.kind:
        case "f":
            # Through text, or a single-precision 0.3 would become 0.30000001192092896.
            return float(str(value[()]))
        case "M" | "m" as kind:
            # In nanoseconds, it would become a bare number.
            return value.astype(f"{kind}8[us]").item()
    return value.item()
