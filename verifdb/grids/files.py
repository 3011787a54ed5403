"""Read NetCDF and GRIB files through one interface, plain or gzipped."""

from __future__ import annotations

import contextlib
import gzip
import importlib
import shutil
import tempfile
import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from verifdb.errors import InputError
from verifdb.grids.fields import Field, Floats
from verifdb.grids.geometry import Geometry
from verifdb.grids.signatures import grid_format

T = TypeVar("T")

_CACHE_SIZE = 12
_cache: OrderedDict[Hashable, Any] = OrderedDict()
_cache_lock = threading.RLock()


class NotAGridError(InputError):
    """A file that is neither NetCDF nor GRIB."""


def cached(key: Hashable, make: Callable[[], T]) -> T:
    """Keep the last few things that are costly to make and the same for every case."""
    with _cache_lock:
        if key not in _cache:
            _cache[key] = make()
        _cache.move_to_end(key)
        if len(_cache) > _CACHE_SIZE:
            _cache.popitem(last=False)
        found: T = _cache[key]
        return found


def scan(path: str) -> list[Field]:
    """The headers of a file's fields."""
    with _expanded(path) as file:
        with file.open("rb") as stream:
            name = grid_format(stream.read(1024))
        if name is None:
            empty = file.stat().st_size == 0
            raise NotAGridError("the file is empty" if empty else "it is neither NetCDF nor GRIB")
        fields: list[Field] = _reader(name).scan(file, path)
    if not fields:
        raise InputError("it holds no field on a grid of rows and columns")
    return fields


def digest(fields: list[Field]) -> list[str]:
    """A checksum of the content of each of one file's fields."""
    with _expanded(fields[0].path) as file:
        digests: list[str] = _reader(fields[0].format).digest(file, fields)
        return digests


def read(field: Field) -> tuple[Floats, Geometry]:
    """A field's values in its grid's order, with NaN for what is missing."""
    reader = _reader(field.format)
    with _expanded(field.path) as file:
        grid: Geometry = cached(field.grid_key, lambda: reader.read_grid(file, field))
        return grid.arrange(reader.read_values(file, field)), grid


def read_flags(field: Field) -> dict[float, str]:
    """The names of a mask's values, where the file gives them."""
    if field.format != "netcdf":
        return {}
    with _expanded(field.path) as file:
        flags: dict[float, str] = _reader(field.format).read_flags(file, field)
        return flags


@contextlib.contextmanager
def path_in_errors(path: str) -> Iterator[None]:
    """Put a file's name in front of what goes wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), where=path) from None


def _reader(name: str) -> ModuleType:
    return importlib.import_module(f"verifdb.grids.{name}")


@contextlib.contextmanager
def _expanded(path: str) -> Iterator[Path]:
    try:
        with Path(path).open("rb") as stream:
            zipped = stream.read(2) == b"\x1f\x8b"
        if not zipped:
            yield Path(path)
            return
        with tempfile.TemporaryDirectory(prefix="verifdb-") as folder:
            plain = Path(folder, "grid")
            with gzip.open(path) as source, plain.open("wb") as target:
                shutil.copyfileobj(source, target)
            yield plain
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read ({cause})") from None
