"""Finds the files that patterns stand for, and those among them that are still being written."""

from __future__ import annotations

import glob
import os
import stat
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from verifdb.grids.signatures import is_zarr_store, size_and_time
from verifdb.loader.paths import expand_paths

# What download and copy tools call a file until it is whole.
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", ".temp")
# A logger never closes its file. After this long without a write, the file is loaded all the same.
_STALLED_SECONDS = 600


class Seen(NamedTuple):
    """A file as it was when it was found."""

    # Absolute, with its links left in: `latest.csv` stays one file.
    path: str
    size: int
    modified_ns: int

    @property
    def is_unchanged(self) -> bool:
        return look_at(self.path) == self

    @property
    def age(self) -> float:
        return time.time() - self.modified_ns / 1e9


def look_at(path: str) -> Seen | None:
    try:
        status = os.stat(path)  # noqa: PTH116 (Path is slow for ten thousand files)
        if stat.S_ISDIR(status.st_mode) and is_zarr_store(path):
            return Seen(path, *size_and_time(path))
    except OSError:
        return None
    return Seen(path, status.st_size, status.st_mtime_ns) if stat.S_ISREG(status.st_mode) else None


def find_files(folder: Path, pattern: str, suffixes: Collection[str] | None) -> list[Seen]:
    """A folder stands for its files with these suffixes. Hidden files and backups are left out."""
    base, pattern = folder.absolute(), os.path.expanduser(pattern)  # noqa: PTH111
    is_literal = os.path.lexists(base / pattern)
    matches = [pattern] if is_literal else glob.glob(pattern, root_dir=base, recursive=True)  # noqa: PTH207
    found: dict[str, Seen | None] = {}
    for match in matches:
        path = os.path.normpath(os.path.join(base, match))  # noqa: PTH118
        name = path.rpartition(os.sep)[2]
        if name.startswith("~$") or name.endswith("~"):
            continue
        found[path] = look_at(path)
        if found[path] is None and Path(path).is_dir():
            found |= {str(each): look_at(str(each)) for each in expand_paths([path], suffixes)[0]}
    return [each for each in found.values() if each]


def unreachable_folder(folder: Path, pattern: str) -> Path | None:
    """The folder in which a pattern starts, if it is not there or cannot be listed."""
    parts = Path(os.path.expanduser(pattern)).parts  # noqa: PTH111
    fixed = parts if pattern.endswith(("/", os.sep)) else parts[:-1]
    start = folder.joinpath(*takewhile(lambda part: not glob.has_magic(part), fixed))
    return None if os.access(start, os.R_OK | os.X_OK) else start


def being_written(files: Iterable[Seen], settle: float) -> set[str]:
    """Those that have a temporary name, change within `settle` seconds, or are open for writing."""
    files = list(files)
    unfinished = {each.path for each in files if each.path.lower().endswith(_UNFINISHED)}
    recent = [
        each
        for each in files
        if each.age < max(settle, _STALLED_SECONDS) and each.path not in unfinished
    ]
    if not recent:
        return unfinished
    # A time in the future says nothing, so such a file is watched for the whole period.
    time.sleep(min(max(settle - min(each.age for each in recent), 0), settle))
    held = _open_for_writing()
    return unfinished | {
        each.path
        for each in recent
        if not each.is_unchanged or (held and os.path.realpath(each.path) in held)
    }


def _open_for_writing() -> set[str]:
    """The files that Linux shows to be open for writing, in the processes that it lets us see."""
    held = set()
    for descriptor in glob.glob("/proc/[0-9]*/fd/*"):  # noqa: PTH207
        with suppress(OSError):
            if os.lstat(descriptor).st_mode & stat.S_IWUSR:
                held.add(os.readlink(descriptor))  # noqa: PTH115
    return held
