"""Keeps this process's locks on DuckDB files: verifdb's own, and those of a notebook around it.

DuckDB takes a POSIX lock, which belongs to the process. It is lost as soon as the process closes
any descriptor of that file, as a failed connection does, or a look at the file's first bytes.
Linux also has locks that belong to one descriptor. There, the far end of each lock is exchanged
for such a lock, called a pin, which lasts until DuckDB closes the file. On other systems a lock can
only be taken again.
"""

from __future__ import annotations

import os
import struct
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

Identity = tuple[int, int]

# Beside a database: its log, the log of commits made during a checkpoint, and the two being merged.
LOG_SUFFIXES = (".wal", ".wal.checkpoint", ".wal.recovery")
HAS_PINS = sys.platform == "linux"
# The offset at which a pin starts. The POSIX lock keeps the rest, since it names its process.
_PIN_START = 2**40
_RANGE = "hhqqi4x"
_TRY_LOCK = "import fcntl; fcntl.lockf(0, fcntl.LOCK_SH | fcntl.LOCK_NB)"

# Held while a DuckDB file is opened or closed, so that no thread meets a half-made lock.
changing_locks = threading.RLock()


class OpenFile(NamedTuple):
    descriptor: int
    identity: Identity
    is_writable: bool


# By descriptor. Some have been closed since.
_pinned: dict[int, OpenFile] = {}


def identity(file: Path | int) -> Identity | None:
    """What tells a file from another that has been renamed into its place."""
    try:
        status = os.stat(file)  # noqa: PTH116 (also takes a descriptor)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def is_duckdb_header(start: bytes) -> bool:
    """A checksum, the magic word, then a small version number, which no text file has."""
    return start[8:12] == b"DUCK" and start[19:20] == b"\0"


@contextmanager
def keeping_locks() -> Iterator[None]:
    """Wrap any step that opens and closes a file which may be a database."""
    with changing_locks:
        held = [each for each in open_databases() if _is_locked(each)]
        for each in held:
            lock(each)
    try:
        yield
    finally:
        with changing_locks:
            for each in set(held).intersection(open_databases()):
                lock(each)


def open_databases(only: Identity | None = None) -> list[OpenFile]:
    """This process's descriptors of DuckDB files. Windows needs none: its locks are never lost."""
    if sys.platform == "win32":
        return []
    import fcntl

    found = []
    with suppress(OSError):
        for descriptor in map(int, os.listdir("/dev/fd")):  # noqa: PTH208
            with suppress(OSError):
                status = os.fstat(descriptor)
                file = status.st_dev, status.st_ino
                # Pipes and devices have no size, and must not be read.
                is_wanted = status.st_size and only in (None, file)
                if is_wanted and is_duckdb_header(os.pread(descriptor, 20, 0)):
                    mode = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
                    found.append(OpenFile(descriptor, file, mode == os.O_RDWR))
    # To lock a file for reading would weaken the process's lock for writing.
    written = {each.identity for each in found if each.is_writable}
    return [each for each in found if each.is_writable or each.identity not in written]


def lock(file: OpenFile) -> bool:
    """Take DuckDB's lock on the file again, and pin it. Gives whether it is pinned."""
    if sys.platform == "win32":
        return False
    import fcntl

    descriptor = file.descriptor
    kind = fcntl.LOCK_EX if file.is_writable else fcntl.LOCK_SH
    with suppress(OSError):
        fcntl.lockf(descriptor, kind | fcntl.LOCK_NB, _PIN_START)
        if sys.platform == "linux" and HAS_PINS:
            fcntl.lockf(descriptor, fcntl.LOCK_UN, 0, _PIN_START)
            # Other programs are told of the oldest lock, which should be the one with a PID.
            for step in (fcntl.F_UNLCK, fcntl.F_WRLCK if file.is_writable else fcntl.F_RDLCK):
                pin = struct.pack(_RANGE, step, os.SEEK_SET, _PIN_START, 0, 0)
                fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, pin)
            _pinned[descriptor] = file
            return True
    return False


def has_write_lock(file: OpenFile) -> bool:
    """A process cannot see its own POSIX locks, so another one tries to read the file."""
    import subprocess

    command = [sys.executable, "-I", "-S", "-c", _TRY_LOCK]
    is_free = not subprocess.run(command, stdin=file.descriptor, capture_output=True).returncode
    if is_free or sys.platform == "win32":
        return False
    import fcntl

    try:
        # This fails if the lock in the way was another program's.
        fcntl.lockf(file.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, _PIN_START)
    except OSError:
        return False
    return True


def _is_locked(file: OpenFile) -> bool:
    """False for a file that was opened with Python's `open`, where the system can tell."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            asked = struct.pack(_RANGE, fcntl.F_WRLCK, os.SEEK_SET, 0, 1, 0)
            kind, *_ = struct.unpack(_RANGE, fcntl.fcntl(file.descriptor, fcntl.F_OFD_GETLK, asked))
            return bool(kind != fcntl.F_UNLCK) or file in _pinned.values()
    return True


def _leave_pins_to_parent() -> None:
    """A forked child shares its parent's pins, and would keep them after the parent has closed."""
    for descriptor, _, is_writable in set(_pinned.values()).intersection(open_databases()):
        with suppress(OSError):
            unlocked = os.open(f"/dev/fd/{descriptor}", os.O_RDWR if is_writable else os.O_RDONLY)
            os.dup2(unlocked, descriptor, inheritable=False)
            os.close(unlocked)
    _pinned.clear()
    changing_locks.release()


if sys.platform == "linux":
    os.register_at_fork(
        before=changing_locks.acquire,
        after_in_parent=changing_locks.release,
        after_in_child=_leave_pins_to_parent,
    )
