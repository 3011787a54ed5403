"""Where a database is, and the files that go with it."""

from __future__ import annotations

import os
import stat
from dataclasses import dataclass, field, replace
from pathlib import Path

from verifdb.config import find_memory
from verifdb.errors import VerifdbError
from verifdb.locks import LOG_SUFFIXES
from verifdb.observer import Observer


def working_folder() -> Path:
    # The folder may have been deleted. An absolute path must work all the same.
    try:
        return Path.cwd()
    except OSError:
        return Path()


@dataclass(frozen=True)
class Location:
    """A database file, and how to use it."""

    path: Path
    # Seconds to wait for another program to let go of it.
    wait: float | None = None
    # A limit on DuckDB's memory, such as '4GB'.
    memory: str | None = None
    observer: Observer = field(default_factory=Observer)
    # Where a relative path and verifdb.toml are looked for, even after the process has moved on.
    folder: Path = field(default_factory=working_folder)

    @property
    def file(self) -> Path:
        """The real, absolute path, which DuckDB cannot take for `:memory:` or for a URL."""
        file = Path(os.path.realpath(self.folder / self.path))
        # DuckDB puts the log of `a?b` at `a.wal?b`, and may take a backslash for a slash.
        for mark in "?" if os.name == "nt" else "?\\":
            if mark in str(file):
                raise VerifdbError(
                    f"DuckDB cannot safely keep a database at '{file}'. "
                    f"Choose a path with no '{mark}' in it."
                )
        try:
            str(file).encode()
        except UnicodeEncodeError:
            raise VerifdbError(f"The path {str(file)!a} is not UTF-8. Choose another.") from None
        return file

    @property
    def memory_limit(self) -> str:
        return find_memory(self.memory, folder=self.folder)

    def from_here(self) -> Location:
        """The same, with an absolute path if the process has since changed its folder."""
        is_here = self.folder == working_folder()
        return self if is_here else replace(self, path=self.folder / self.path)

    def exists(self) -> bool:
        """Whether there is a file. Anything else in its place is an error."""
        try:
            mode = self.file.stat().st_mode
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            raise VerifdbError(f"Cannot open '{self.path}': {error.strerror}.") from None
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise VerifdbError(f"'{self.path}' is {kind}. Give --db the name of a database file.")
        return True

    def require(self) -> None:
        if not self.exists():
            raise VerifdbError(
                f"There is no database at '{self.path}'. Name one with --db, or make it with "
                "verifdb ingest."
            )


def logs_of(file: Path) -> list[Path]:
    """Those of DuckDB's write-ahead logs that exist. They hold commits that the file lacks."""
    logs = (file.with_name(file.name + suffix) for suffix in LOG_SUFFIXES)
    return [each for each in logs if os.path.lexists(each)]


def has_log(file: Path) -> bool:
    """Without the main log, DuckDB reads no other."""
    return file.with_name(file.name + LOG_SUFFIXES[0]).exists()


def remove_logs(file: Path) -> None:
    for log in logs_of(file):
        log.unlink(missing_ok=True)


def hidden_beside(file: Path, purpose: str) -> Path:
    """A hidden file or folder that a writer keeps beside the database while it works."""
    return file.with_name(f".{file.name}.{purpose}")
