"""Waiting for a file that is in use, and the queue in which verifdb's writers take turns."""

from __future__ import annotations

import errno
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from verifdb.access.engine import BusyError, OpenHereError
from verifdb.access.location import Location, hidden_beside
from verifdb.config import find_wait
from verifdb.errors import VerifdbError
from verifdb.locks import identity

# In seconds. A load ends by itself, so it is worth a longer wait than a client left open.
WAIT_FOR_VERIFDB = 3600
WAIT_FOR_OTHERS = 30
_SILENT_SECONDS = 0.3

Held = TypeVar("Held")


class Wait:
    """One wait for a busy file. It has a time limit, and prints one note."""

    def __init__(self, location: Location) -> None:
        self._location = location
        # When it began. Time spent behind a verifdb writer is counted apart from the rest.
        self._since: dict[bool, float] = {}
        self._has_told = False

    def pause(self, busy: BusyError) -> None:
        """Sleep until it is worth trying again, or give up."""
        path = self._location.path
        is_ours = busy.process is not None and busy.process == _writer(self._location.file)
        holder = f"a verifdb writer (PID {busy.process})" if is_ours else busy.holder
        limit = find_wait(self._location.wait, folder=self._location.folder)
        clock = is_ours and limit is None
        if limit is None:
            limit = WAIT_FOR_VERIFDB if is_ours else WAIT_FOR_OTHERS
        waited = time.monotonic() - self._since.setdefault(clock, time.monotonic())
        if waited >= limit:
            remedy = (
                "Try again when it has finished"
                if is_ours
                else "Close it there, or have it open the file read-only (duckdb -readonly)"
            )
            raise VerifdbError(
                f"'{path}' is still held by {holder} after {limit:g} s. "
                f"{remedy}, or wait longer with --wait SECONDS."
            )
        if waited >= _SILENT_SECONDS and not self._has_told:
            self._location.observer.note(f"Waiting up to {limit:g} s: {holder} holds '{path}'.")
            self._has_told = True
        time.sleep(min(0.05 + waited / 10, 0.5, limit - waited))


@contextmanager
def when_free(
    location: Location, take: Callable[[], AbstractContextManager[Held]]
) -> Iterator[Held]:
    """Enter what `take` gives, and try again for as long as the file is busy."""
    wait = Wait(location)
    with ExitStack() as stack:
        while True:
            try:
                held = stack.enter_context(take())
                break
            except OpenHereError:
                raise
            except BusyError as busy:
                wait.pause(busy)
        yield held


def writers_turn(location: Location) -> AbstractContextManager[None]:
    """Be the only verifdb that may write or replace the file."""
    return when_free(location, lambda: _locked(location))


@contextmanager
def _locked(location: Location) -> Iterator[None]:
    """The lock ends with the process, however it dies. Its file is removed after use."""
    path = hidden_beside(location.file, "lock")
    with ExitStack() as cleanup:
        try:
            descriptor = _open_lock(path)
            cleanup.callback(os.close, descriptor)
            is_free = _lock(descriptor)
        except OSError as error:
            raise VerifdbError(
                f"Cannot take the lock '{path}': {error.strerror}. If no verifdb is writing to "
                f"'{location.path}', delete that file, or have its owner do so."
            ) from None
        # Its last holder may have removed the file since it was opened here.
        if not is_free or identity(descriptor) != identity(path):
            raise BusyError("another verifdb writer", _writer(location.file))
        cleanup.callback(_remove, path)
        with suppress(OSError):
            os.write(descriptor, f"{os.getpid():<20}".encode())
        yield


def _open_lock(path: Path) -> int:
    no_links = getattr(os, "O_NOFOLLOW", 0)
    while True:
        with suppress(FileExistsError):
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL)
            # Whatever the umask: if this process is killed, the next writer may be another user.
            with suppress(OSError, AttributeError):
                os.fchmod(descriptor, 0o666)
            return descriptor
        with suppress(FileNotFoundError):
            # Another user's file can be locked if it can be read.
            for mode in (os.O_RDWR, os.O_RDONLY):
                with suppress(PermissionError):
                    return os.open(path, mode | no_links)
            _remove_if_abandoned(path)


def _remove_if_abandoned(path: Path) -> None:
    """For a lock file that cannot be opened. Only Linux can say whether anyone holds it."""
    if sys.platform != "linux" or not os.access("/proc/locks", os.R_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    import fcntl

    folder = os.open(path.parent, os.O_RDONLY)
    try:
        # Or a second writer could remove the file that the first has just made in its place.
        fcntl.flock(folder, fcntl.LOCK_EX)
        if held := re.search(
            rf"FLOCK .* (\d+) \w+:\w+:{path.stat().st_ino} ", Path("/proc/locks").read_text()
        ):
            raise BusyError(f"another user's verifdb writer (PID {held[1]})")
        try:
            os.close(os.open(path, os.O_RDONLY))
        except PermissionError:
            path.unlink()
    finally:
        os.close(folder)


def _lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            # A locked byte cannot be read, so it lies past the process's number.
            os.lseek(descriptor, 64, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            os.lseek(descriptor, 0, os.SEEK_SET)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _remove(path: Path) -> None:
    # Windows cannot remove an open file, so there it stays.
    with suppress(OSError):
        path.unlink()


def _writer(file: Path) -> int | None:
    """The PID that the current writer has written in the lock file."""
    try:
        return int(hidden_beside(file, "lock").read_bytes()[:20])
    except (OSError, ValueError):
        return None
