"""Making a database file, and putting a changed copy in its place."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from verifdb.access.engine import attached, check_not_replaced, engine_settings
from verifdb.access.location import Location, log_of
from verifdb.access.readers import holding
from verifdb.errors import VerifdbError
from verifdb.locks import identity, keeping_locks
from verifdb.output.atomic import replacing

# DuckDB's three headers. Each checkpoint changes one of them.
_HEADER_BYTES = 3 * 4096


class _UnchangedError(Exception):
    pass


def create(location: Location) -> None:
    """The file appears whole, or not at all."""
    from verifdb.schema.upgrade import upgrade

    file = location.file
    with replacing(file) as partial:
        upgrade(partial, engine_settings(location))
        fold_log(location, partial)
        if file.exists():
            raise VerifdbError(f"Another program has just made '{location.path}'. Try again.")
        # The log of a database that was deleted would keep this one from opening.
        log_of(file).unlink(missing_ok=True)


def write_copy(location: Location, target: Path) -> None:
    """Copy the last committed state to one new file, in whatever format it is."""
    with holding(location):
        copy_held(location, target)


def copy_held(location: Location, target: Path) -> None:
    """The same, for a caller that holds the file already."""
    with keeping_locks():
        shutil.copyfile(location.file, target)
    if log_of(location.file).exists():
        shutil.copyfile(log_of(location.file), log_of(target))
        fold_log(location, target)


def fold_log(location: Location, file: Path) -> None:
    """Move any commits in a file's log into the file. To close it would hide a failure."""
    if log_of(file).exists():
        with attached(location, file, read_only=False) as connection:
            connection.execute("checkpoint")
        log_of(file).unlink(missing_ok=True)


@contextmanager
def changing_copy(location: Location) -> Iterator[Path]:
    """A copy of a held file that has no log. If it is changed, it takes the file's place."""
    file, original = location.file, identity(location.file)
    with suppress(_UnchangedError), replacing(file) as partial:
        _copy_with_attributes(file, partial)
        before = _header(partial)
        yield partial
        fold_log(location, partial)
        if _header(partial) == before:
            raise _UnchangedError
        check_not_replaced(location, file, original)


def shed_readers(location: Location) -> None:
    """Put an exact copy in a held file's place, and so leave its readers with the old one.

    This is for a file with a log. The two cannot be replaced at once, and a changed copy beside
    the old log would not open.
    """
    with replacing(location.file) as partial:
        _copy_with_attributes(location.file, partial)


def _copy_with_attributes(file: Path, copy: Path) -> None:
    with keeping_locks():
        shutil.copyfile(file, copy)
    # Access control lists are among them.
    with suppress(OSError):
        shutil.copystat(file, copy)


def _header(file: Path) -> bytes:
    with file.open("rb") as opened:
        return opened.read(_HEADER_BYTES)
