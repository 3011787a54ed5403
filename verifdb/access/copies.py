"""Making a database file, and putting a changed copy in its place.

A held file is one that the caller has open with `holding`, so that nobody can write to it.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from verifdb.access.blocks import FIRST_BLOCK
from verifdb.access.engine import attached, check_not_replaced, engine_settings
from verifdb.access.holding import holding
from verifdb.access.location import Location, has_log, logs_of, remove_logs
from verifdb.errors import VerifdbError
from verifdb.locks import identity, keeping_locks
from verifdb.output.atomic import replacing


class _UnchangedError(Exception):
    pass


def create(location: Location) -> None:
    """Make an empty database. The file appears whole, or not at all."""
    from verifdb.schema.upgrade import upgrade

    file = location.file
    with replacing(file) as partial:
        upgrade(partial, engine_settings(location))
        fold_log(location, partial)
        if file.exists():
            raise VerifdbError(f"Another program has just made '{location.path}'. Try again.")
        # The log of a database that was deleted would keep this one from opening.
        remove_logs(file)


def write_copy(location: Location, target: Path) -> None:
    """Copy the last committed state to one new file, in whatever format it is."""
    with holding(location), keeping_locks():
        for source, copy in _with_logs(location.file, target):
            shutil.copyfile(source, copy)
    fold_log(location, target)


def keep_aside(file: Path, label: str) -> Path:
    """Keep a held file that is about to be replaced, and its logs, under a name that is free."""
    for number in count(1):
        aside = file.with_name(f"{file.name}.{label}{f'-{number}' if number > 1 else ''}.backup")
        if not (os.path.lexists(aside) or logs_of(aside)):
            break
    for source, copy in _with_logs(file, aside):
        try:
            copy.hardlink_to(source)
        except OSError:
            with replacing(copy) as partial:
                _copy_with_attributes(source, partial)
    return aside


def _with_logs(file: Path, target: Path) -> list[tuple[Path, Path]]:
    """A database and each of its logs, with the name that it has in a copy."""
    return [
        (each, target.with_name(target.name + each.name.removeprefix(file.name)))
        for each in (file, *logs_of(file))
    ]


def fold_log(location: Location, file: Path) -> None:
    """Move any commits in a file's log into the file."""
    if has_log(file):
        with attached(location, file, read_only=False) as connection:
            # Closing would do the same, but would not report a failure.
            connection.execute("checkpoint")
        remove_logs(file)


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


def replace_with_copy(location: Location) -> None:
    """Put an exact copy in a held file's place, and so leave its readers with the old one.

    This is for a file with a log. The two cannot be replaced at once, and a changed copy beside
    the old log would not open.
    """
    with replacing(location.file) as partial:
        _copy_with_attributes(location.file, partial)


def _copy_with_attributes(file: Path, copy: Path) -> None:
    with keeping_locks():
        shutil.copyfile(file, copy)
    # Its mode, its times and any access control list.
    with suppress(OSError):
        shutil.copystat(file, copy)


def _header(file: Path) -> bytes:
    """The first bytes of a database, which change with each checkpoint."""
    with file.open("rb") as opened:
        return opened.read(FIRST_BLOCK)
