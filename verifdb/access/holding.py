"""Opens the file read-only, as it is: no upgrade, and no writer can get in meanwhile."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from duckdb import DuckDBPyConnection

from verifdb.access.engine import OpenHereError, attached, open_here
from verifdb.access.faults import explained
from verifdb.access.formats import Format, read_format
from verifdb.access.location import Location
from verifdb.access.turns import when_free


@contextmanager
def holding(location: Location) -> Iterator[tuple[DuckDBPyConnection, Format]]:
    """Keep every writer off the file, so that it can be copied or replaced."""
    try:
        with explained(location), read_only(location) as connection:
            yield connection, read_format(location, connection)
    except OpenHereError:
        raise open_here(location) from None


def read_only(location: Location) -> AbstractContextManager[DuckDBPyConnection]:
    def take() -> AbstractContextManager[DuckDBPyConnection]:
        # Asked at each try, since a first load that fails removes its new database.
        location.require()
        return attached(location, location.file, read_only=True)

    return when_free(location, take)
