"""Opening a database file, to read it or to write it.

DuckDB lets a file have one writer or any number of readers. Here writers queue, readers wait for
a writer, and a writer that finds a reader in its way works on a copy. Each function imports what
it needs, so that a read pays for nothing of writing.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from verifdb.access.location import Location

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

__all__ = ["Location", "dry_run", "migrate", "reading", "writing"]


def reading(location: Location) -> AbstractContextManager[DuckDBPyConnection]:
    """A read-only connection to an existing database."""
    from verifdb.access import readers

    return readers.reading(location)


def writing(
    location: Location, *, create: bool = True
) -> AbstractContextManager[DuckDBPyConnection]:
    """The one connection that may write. A database that it creates and leaves empty is removed."""
    from verifdb.access import writers

    return writers.writing(location, create=create)


def dry_run(location: Location) -> AbstractContextManager[DuckDBPyConnection]:
    """A connection that writes to a copy, which is then thrown away."""
    from verifdb.access import writers

    return writers.dry_run(location)


def migrate(location: Location) -> bool:
    """Bring the file to this release's format and views. Gives whether anything changed."""
    from verifdb.access import writers

    return writers.migrate(location)
