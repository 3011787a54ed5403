"""Tell NetCDF and GRIB by their first bytes, and a Zarr store from any other folder."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
# A bulletin's heading may stand before the first message. The eighth byte is the edition.
_GRIB = re.compile(rb"(?!PK|PAR1).{0,512}?GRIB...[\x01\x02]", re.DOTALL)
ZARR_MARKERS = ("zarr.json", ".zgroup", ".zarray")


def grid_format(head: bytes) -> str | None:
    """'netcdf', 'grib' or None."""
    if head.startswith(_NETCDF):
        return "netcdf"
    return "grib" if _GRIB.match(head) else None


def is_zarr_store(path: str | os.PathLike[str]) -> bool:
    """Whether it is a folder that Zarr has written, in version 2 or 3 of the format."""
    return any(os.path.isfile(os.path.join(path, each)) for each in ZARR_MARKERS)  # noqa: PTH113, PTH118


def store_files(store: str | os.PathLike[str]) -> Iterator[Path]:
    """The files of a Zarr store, always in the same order."""
    for folder, folders, names in os.walk(store):
        folders.sort()
        yield from (Path(folder, name) for name in sorted(names))


def size_and_time(path: str | os.PathLike[str]) -> tuple[int, int]:
    """The bytes and the latest modification time, in nanoseconds, of a file or a Zarr store."""
    size = latest = 0
    for file in store_files(path) if Path(path).is_dir() else [Path(path)]:
        status = file.stat()
        size, latest = size + status.st_size, max(latest, status.st_mtime_ns)
    return size, latest
