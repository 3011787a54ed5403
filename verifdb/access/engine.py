"""Opens a file in DuckDB, once, with no waiting.

Each connection is an in-memory instance with the file attached. `duckdb.connect(file)` would
share an instance by its path, and so go on showing a file that has since been replaced.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from verifdb.access.location import Location
from verifdb.config import memory_bytes
from verifdb.errors import VerifdbError
from verifdb.locks import (
    Identity,
    changing_locks,
    has_write_lock,
    identity,
    keeping_locks,
    lock,
    open_databases,
)
from verifdb.schema import STORAGE_VERSION
from verifdb.sqltext import identifier, literal

# Each thread needs about this much of the memory limit, and some more outside it.
_BYTES_PER_THREAD = 200_000_000
_LOCKED = re.compile(r"Could not set lock|Conflicting lock|used by another process|already open in")
_HOLDER = re.compile(r"(?:held in|already open in)\s+(?:(.*?) \()?PID (\d+)", re.DOTALL)
_RESERVED = ("main", "memory", "system", "temp", "information_schema", "pg_catalog")
_SESSION = "set TimeZone = 'UTC'; set enable_progress_bar = false"

# How many of verifdb's own connections this process has to each file.
_own_connections: Counter[Path] = Counter()
# The settings of a user's own instance, once for each call that is now borrowing it.
_users_settings: dict[Path, list[dict[str, str | None]]] = {}


class BusyError(Exception):
    """Another connection has the file."""

    def __init__(self, holder: str, process: int | None = None) -> None:
        self.holder, self.process = holder, process


class OpenHereError(BusyError):
    """That connection is the user's own, in this process: to wait for it would be in vain."""


def engine_settings(location: Location, spill: Path | None = None) -> dict[str, str]:
    memory = memory_bytes(location.memory_limit)
    settings = {
        "storage_compatibility_version": STORAGE_VERSION,
        "memory_limit": f"{memory}B",
        "temp_directory": str(spill or _spill_folder()),
        "autoinstall_known_extensions": "false",
    }
    if (threads := max(1, memory // _BYTES_PER_THREAD)) < (os.cpu_count() or 1):
        settings["threads"] = str(threads)
    return settings


def new_instance(location: Location, spill: Path | None = None) -> duckdb.DuckDBPyConnection:
    """DuckDB with no file yet."""
    return duckdb.connect(config={**engine_settings(location, spill)})


@contextmanager
def attached(
    location: Location,
    file: Path,
    *,
    read_only: bool,
    spill: Path | None = None,
    instance: duckdb.DuckDBPyConnection | None = None,
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection to the database or to a copy of it, or else BusyError.

    `instance` is a `new_instance` that was made beforehand. It is closed at the end.
    """
    # Named as any client would name it, so that a user's views may say `verif.pairs`.
    stem = next(filter(None, location.file.name.split(".")), "main")
    name = identifier(f"{stem}_db" if stem.lower() in _RESERVED else stem)
    mode = ", read_only" if read_only else ""
    with keeping_locks(), ExitStack() as cleanup:
        connection = instance or new_instance(location, spill)
        cleanup.callback(connection.close)
        before = identity(file)
        with changing_locks:
            try:
                connection.execute(
                    f"attach {literal(file)} as {name} (type duckdb{mode}); use {name}; {_SESSION}"
                )
            except duckdb.Error as error:
                raise _busy(error, file, before) or error from None
            _own_connections[file] += 1
            cleanup.callback(_close, connection, file)
            if identity(file) != before:
                raise BusyError("a writer that has just replaced it")
            cleanup.enter_context(_pinned_and_checked(location, file, read_only=read_only))
        with _interrupted_on_error(connection):
            yield connection


@contextmanager
def borrowed(location: Location, *, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    """A second connection to the instance that the user has open for writing in this process."""
    file = location.file
    # DuckDB finds an instance by its path, even if the file there has since been replaced.
    if os.name != "nt" and not any(each.is_writable for each in open_databases(identity(file))):
        raise open_here(location)
    with keeping_locks(), _pinned_and_checked(location, file, read_only=read_only):
        try:
            connection = duckdb.connect(file)
        except duckdb.Error:
            raise open_here(location) from None
        with connection, _restoring_settings(connection, file), _interrupted_on_error(connection):
            connection.execute(_SESSION + ("; begin transaction read only" if read_only else ""))
            yield connection


def open_here(location: Location) -> VerifdbError:
    return VerifdbError(
        f"'{location.path}' is open in another DuckDB connection of this Python process. "
        "Close that connection, and try again."
    )


def check_not_replaced(location: Location, file: Path, before: Identity | None) -> None:
    if identity(file) != before:
        raise VerifdbError(
            f"'{location.path}' was removed or replaced while it was being written, so the work "
            "is not in it, even if it was reported as loaded. Run the command again."
        )


@contextmanager
def _pinned_and_checked(location: Location, file: Path, *, read_only: bool) -> Iterator[None]:
    """Pin the locks on an open file. Fail if what is written meanwhile may not be in that file."""
    before = identity(file)
    with changing_locks:
        unpinned = [each for each in open_databases(before) if not lock(each) and each.is_writable]
    yield
    if read_only:
        return
    check_not_replaced(location, file, before)
    if not all(map(has_write_lock, unpinned)):
        raise VerifdbError(
            f"The lock on '{location.path}' was lost while it was being written, because this "
            "process opened the file a second time. Another program may have overwritten the "
            "work. Run verifdb check, and then the command again."
        )


@contextmanager
def _restoring_settings(connection: duckdb.DuckDBPyConnection, file: Path) -> Iterator[None]:
    """Most settings belong to the instance, and so would stay changed for the user."""
    # A connection of its own, which no failed transaction can block.
    with connection.cursor() as other:
        with changing_locks:
            # A thread that comes second must not take the first one's settings for the user's.
            stack = _users_settings.setdefault(file, [])
            stack.append(stack[0] if stack else _settings(other))
        try:
            yield
        finally:
            with changing_locks, suppress(duckdb.Error):
                wanted = stack.pop()
                if not stack:
                    _set_globally(other, wanted)


def _settings(connection: duckdb.DuckDBPyConnection) -> dict[str, str | None]:
    return dict(connection.execute("select name, value from duckdb_settings()").fetchall())


def _set_globally(connection: duckdb.DuckDBPyConnection, wanted: dict[str, str | None]) -> None:
    for name, value in sorted(wanted.items() - _settings(connection).items()):
        # A default is shown rounded, so to reset it is more exact than to set it.
        setting = f"global {identifier(name)}"
        for step in (f"reset {setting}", f"set {setting} = {literal(value)}"):
            with suppress(duckdb.Error):
                if _settings(connection)[name] != value:
                    connection.execute(step)


def _busy(error: duckdb.Error, file: Path, before: Identity | None) -> BusyError | None:
    text = str(error)
    if "Unique file handle conflict" in text:
        if _own_connections[file]:
            return BusyError("another thread of this process", os.getpid())
        return OpenHereError("a connection in this Python process")
    if _LOCKED.search(text) and "not supported" not in text:
        if holder := _HOLDER.search(text):
            return BusyError(f"{holder[1] or 'a program'} (PID {holder[2]})", int(holder[2]))
        return BusyError("another program")
    return BusyError("a writer that has just replaced it") if identity(file) != before else None


@contextmanager
def _interrupted_on_error(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """After Ctrl-C a query runs on in DuckDB's own threads, and to close would wait for it."""
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.interrupt()
        raise


def _close(connection: duckdb.DuckDBPyConnection, file: Path) -> None:
    with changing_locks, keeping_locks():
        try:
            connection.close()
        finally:
            _own_connections[file] -= 1


def _spill_folder() -> Path:
    """A name in the temporary folder. DuckDB makes it only if it spills, and then removes it."""
    choices = [*map(os.environ.get, ("TMPDIR", "TEMP", "TMP")), "/tmp", "/var/tmp"]
    usable = (each for each in choices if each and os.access(each, os.W_OK | os.X_OK))
    return Path(next(usable, "."), f"verifdb-spill-{os.urandom(8).hex()}").absolute()
