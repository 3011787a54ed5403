"""Replacing a file so that it is at every moment either the old one or the new one, whole."""

from __future__ import annotations

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from verifdb.errors import VerifdbError

_PREFIX = ".verifdb-partial-"
# Where folders cannot be locked, only its age shows that a folder's writer is gone.
_ABANDONED_AFTER_SECONDS = 24 * 3600


@contextmanager
def replacing(path: Path | str) -> Iterator[Path]:
    """Give a path at which to create a file, and move that file over `path` if all goes well.

    The new file has the target's name, in a hidden folder of its own beside the target. Whatever
    else is written in that folder, such as a write-ahead log, is removed with it.
    """
    with ExitStack() as cleanup:
        with explaining_write_errors(path):
            target = regular_target(path)
            clear_leftovers(target.parent)
            partial = claim_folder(target.parent, cleanup) / target.name
        yield partial
        with explaining_write_errors(path):
            with partial.open("rb+") as file:
                _keep_permissions(target, partial)
                os.fsync(file.fileno())
            partial.replace(target)
        # Windows and some network file systems cannot flush a folder.
        with suppress(OSError):
            os.fsync(_open_folder(target.parent, cleanup))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder that `clear_leftovers` can remove, should the process be killed."""
    import tempfile

    with ExitStack() as cleanup:
        yield claim_folder(Path(tempfile.gettempdir()), cleanup)


@contextmanager
def explaining_write_errors(path: Path | str) -> Iterator[None]:
    """Report a failure of the file system as a failure to write `path`."""
    try:
        yield
    except OSError as error:
        raise VerifdbError(f"Cannot write '{path}': {error.strerror or error}.") from error


def regular_target(path: Path | str) -> Path:
    """The file that `path` leads to, which must never be a folder, a pipe or a device."""
    with suppress(FileNotFoundError):
        mode = Path(path).stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise VerifdbError(f"Cannot write '{path}': it is {kind}. Give the name of a file.")
    return Path(path).resolve()


def claim_folder(parent: Path, cleanup: ExitStack) -> Path:
    """A hidden folder that goes with `cleanup` or, after a kill, with `clear_leftovers`."""
    import shutil
    import tempfile

    while True:
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        # Until it is locked, another writer may take the folder for a leftover.
        if _lock_if_free(folder, cleanup) is not False and folder.exists():
            return folder


def clear_leftovers(parent: Path) -> None:
    """Remove the hidden folders of writers that were killed."""
    import shutil

    for folder in parent.glob(f"{_PREFIX}*"):
        with ExitStack() as lock, suppress(OSError):
            abandoned = _lock_if_free(folder, lock)
            if abandoned is None:
                abandoned = time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_SECONDS
            if abandoned:
                shutil.rmtree(folder)


def _lock_if_free(folder: Path, cleanup: ExitStack) -> bool | None:
    """Take a lock that ends with the process, however it dies. None if there are no such locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        fcntl.flock(_open_folder(folder, cleanup), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _open_folder(folder: Path, cleanup: ExitStack) -> int:
    descriptor = os.open(folder, os.O_RDONLY | getattr(os, "O_DIRECTORY", 0))
    cleanup.callback(os.close, descriptor)
    return descriptor


def _keep_permissions(target: Path, partial: Path) -> None:
    if not target.exists():
        return
    old = target.stat()
    if sys.platform != "win32":
        # In two steps: any member may set the group, but only root may set the owner.
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(partial, owner, group)
    if partial.stat().st_mode != old.st_mode:
        partial.chmod(stat.S_IMODE(old.st_mode))
