"""Connections that only read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace

from duckdb import DuckDBPyConnection

from verifdb.access.engine import OpenHereError, attached, borrowed
from verifdb.access.faults import explained
from verifdb.access.formats import Format, read_format, shadow_views
from verifdb.access.location import Location
from verifdb.access.turns import patiently
from verifdb.errors import VerifdbError


@contextmanager
def reading(location: Location) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to an existing database, in this release's format."""
    with explained(location):
        with _opened(location) as (connection, format):
            if format.is_current:
                yield connection
                return
        obstacle = _try_upgrade(location, format)
        with _opened(location) as (connection, format):
            if not format.has_our_tables:
                raise VerifdbError(
                    f"'{location.path}' is in an older format, and could not be upgraded. "
                    f"{obstacle}\nOnce that is mended, run: verifdb migrate"
                )
            if not format.has_our_views:
                shadow_views(connection)
            yield connection


@contextmanager
def holding(location: Location) -> Iterator[tuple[DuckDBPyConnection, Format]]:
    """Keep every writer off the file, as it is, so that it can be copied."""
    location.require()
    try:
        with explained(location), _read_only(location) as connection:
            yield connection, read_format(location, connection)
    except OpenHereError:
        raise open_here(location) from None


def open_here(location: Location) -> VerifdbError:
    return VerifdbError(
        f"'{location.path}' is open in another DuckDB connection of this Python process. "
        "Close that connection, and try again."
    )


@contextmanager
def _opened(location: Location) -> Iterator[tuple[DuckDBPyConnection, Format]]:
    location.require()
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(_read_only(location))
        except OpenHereError:
            try:
                connection = stack.enter_context(borrowed(location, read_only=True))
            except OpenHereError:
                raise open_here(location) from None
        yield connection, read_format(location, connection)


def _read_only(location: Location) -> AbstractContextManager[DuckDBPyConnection]:
    def take() -> AbstractContextManager[DuckDBPyConnection]:
        # A first load that fails takes its database with it.
        location.require()
        return attached(location, location.file, read_only=True)

    return patiently(location, take)


def _try_upgrade(location: Location, format: Format) -> VerifdbError | None:
    """Gives what stood in the way. Views are not worth a wait, since they can be shadowed."""
    from verifdb.access.writers import migrate

    try:
        migrate(replace(location, wait=0) if format.has_our_tables else location)
    except VerifdbError as error:
        return error
    return None
