"""Opening a database file, to read it or to write it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from verifdb.errors import VerifdbError
from verifdb.observer import Observer
from verifdb.schema import STORAGE_VERSION

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


@dataclass(frozen=True)
class Location:
    """A database file, and how to use it."""

    path: Path
    # Seconds to wait for another program to let go of it.
    wait: float | None = None
    # A limit on DuckDB's memory, such as '4GB'.
    memory: str | None = None
    observer: Observer = field(default_factory=Observer)


def _connect(location: Location, *, read_only: bool) -> DuckDBPyConnection:
    import duckdb

    connection = duckdb.connect(
        location.path,
        read_only=read_only,
        config={
            "storage_compatibility_version": STORAGE_VERSION,
            "memory_limit": location.memory or "1200MB",
            "autoinstall_known_extensions": False,
        },
    )
    connection.execute("set TimeZone = 'UTC'; set enable_progress_bar = false")
    return connection


@contextmanager
def reading(location: Location) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to an existing database."""
    if not location.path.exists():
        raise VerifdbError(
            f"There is no database at '{location.path}'. Name one with --db, or make it with "
            "verifdb ingest."
        )
    with _connect(location, read_only=True) as connection:
        yield connection


@contextmanager
def writing(location: Location, *, create: bool = True) -> Iterator[DuckDBPyConnection]:
    """The one connection that may write. A database that it creates and leaves empty is removed."""
    from verifdb.schema import definitions

    is_new = not location.path.exists()
    if is_new:
        if not create:
            raise VerifdbError(f"There is no database at '{location.path}'.")
        from verifdb.schema.upgrade import upgrade

        upgrade(location.path)
    is_empty = False
    try:
        with _connect(location, read_only=False) as connection:
            installed = connection.execute("select fingerprint from installed_sql").fetchall()
            if installed != [(definitions.fingerprint(),)]:
                definitions.install(lambda sql: connection.execute(sql).fetchall())
            try:
                yield connection
            finally:
                is_empty = (
                    is_new
                    and not connection.execute(
                        "select id from loads union all select id from variables "
                        "union all select id from regions where id != 0 limit 1"
                    ).fetchall()
                )
    finally:
        if is_empty:
            location.path.unlink()


@contextmanager
def rehearsing(location: Location) -> Iterator[DuckDBPyConnection]:
    """A connection that writes to a copy, which is then thrown away."""
    import shutil
    import tempfile
    from dataclasses import replace

    with tempfile.TemporaryDirectory(prefix="verifdb-") as folder:
        copy = Path(folder) / "rehearsal.duckdb"
        if location.path.exists():
            with reading(location):
                shutil.copyfile(location.path, copy)
        with writing(replace(location, path=copy)) as connection:
            yield connection
