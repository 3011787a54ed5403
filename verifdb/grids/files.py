"""One way in to grid files of either format, plain or gzipped."""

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
from verifdb.grids.geometry import Grid
from verifdb.grids.signatures import grid_format

T = TypeVar("T")

_REMEMBERED = 12
_memory: OrderedDict[Hashable, Any] = OrderedDict()
_memory_lock = threading.RLock()


class NotAGridError(InputError):
    """A file that is neither NetCDF nor GRIB."""


def remembered(key: Hashable, make: Callable[[], T]) -> T:
    """Keep the last few things that are costly to make and the same for every case."""
    with _memory_lock:
        if key not in _memory:
            _memory[key] = make()
        _memory.move_to_end(key)
        if len(_memory) > _REMEMBERED:
            _memory.popitem(last=False)
        found: T = _memory[key]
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


def read(field: Field) -> tuple[Floats, Grid]:
    """A field's values in its grid's order, with NaN for what is missing."""
    reader = _reader(field.format)
    with _expanded(field.path) as file:
        grid: Grid = remembered(field.grid_key, lambda: reader.read_grid(file, field))
        return grid.arrange(reader.read_values(file, field)), grid


def read_flags(field: Field) -> dict[float, str]:
    """The names of a mask's values, where the file gives them."""
    if field.format != "netcdf":
        return {}
    with _expanded(field.path) as file:
        flags: dict[float, str] = _reader(field.format).read_flags(file, field)
        return flags


@contextlib.contextmanager
def naming(path: str) -> Iterator[None]:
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
