"""Read NetCDF and GRIB files, plain or compressed, and Zarr stores through one interface."""

from __future__ import annotations

import bz2
import contextlib
import gzip
import importlib
import lzma
import shutil
import tempfile
import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from verifdb.errors import InputError
from verifdb.grids.fields import Field, Floats
from verifdb.grids.geometry import Geometry
from verifdb.grids.signatures import grid_format

T = TypeVar("T")

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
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


def outline(path: str) -> list[Field]:
    """Enough headers to choose from. One may stand for all the times of its variable, since an
    archive in one store can hold millions of fields. `all_times` gives the rest.
    """
    with _expanded(path) as file:
        name: str | None = "netcdf"
        if not file.is_dir():
            with file.open("rb") as stream:
                name = grid_format(stream.read(1024))
        if name is None:
            empty = file.stat().st_size == 0
            raise NotAGridError("the file is empty" if empty else "it is neither NetCDF nor GRIB")
        fields: list[Field] = _reader(name).outline(file, path)
    if not fields:
        raise InputError("it holds no field on a grid of rows and columns")
    return fields


def all_times(fields: Sequence[Field]) -> list[Field]:
    """The fields that some headers of one file's outline stand for."""
    if faulty := next((each for each in fields if each.fault), None):
        raise InputError(faulty.fault)
    whole = [each for each in fields if not each.has_more_times]
    if partial := [each for each in fields if each.has_more_times]:
        with _expanded(partial[0].path) as file:
            whole += _reader(partial[0].format).all_times(file, partial)
    return whole


def scan(path: str) -> list[Field]:
    """The headers of all of a file's fields."""
    return all_times(outline(path))


def digest(fields: list[Field]) -> list[str]:
    """A checksum of the content of each of one file's fields."""
    with _expanded(fields[0].path) as file:
        digests: list[str] = _reader(fields[0].format).digest(file, fields)
        return digests


def read(field: Field) -> tuple[Floats, Geometry]:
    """A field's values as its file has them, in its grid's order, with NaN for what is missing."""
    with _expanded(field.path) as file:
        grid = _grid(field, file)
        return grid.arrange(_reader(field.format).read_values(file, field)), grid


def read_grid(field: Field) -> Geometry:
    with path_in_errors(field.path):
        return _grid(field, None)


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


def _grid(field: Field, expanded: Path | None) -> Geometry:
    def make() -> Any:
        with contextlib.nullcontext(expanded) if expanded else _expanded(field.path) as file:
            return _reader(field.format).read_grid(file, field)

    grid: Geometry = cached((field.grid_key, field.earth_radius), make)
    return grid


def _reader(name: str) -> ModuleType:
    return importlib.import_module(f"verifdb.grids.{name}")


@contextlib.contextmanager
def _expanded(path: str) -> Iterator[Path]:
    try:
        head = b""
        if not Path(path).is_dir():
            with Path(path).open("rb") as stream:
                head = stream.read(6)
        codec = next((each for mark, each in _COMPRESSIONS.items() if head.startswith(mark)), None)
        if codec is None:
            yield Path(path)
            return
        with tempfile.TemporaryDirectory(prefix="verifdb-") as folder:
            plain = Path(folder, "grid")
            with codec.open(path) as source, plain.open("wb") as target:
                target.write(head := source.read(1024))
                # What is no grid is refused by its first bytes.
                if grid_format(head):
                    shutil.copyfileobj(source, target)
            yield plain
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read ({cause})") from None
