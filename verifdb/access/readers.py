"""Connections that only read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from duckdb import DuckDBPyConnection

from verifdb.access.engine import OpenHereError, borrowed
from verifdb.access.faults import explained
from verifdb.access.formats import Format, read_format, shadow_views
from verifdb.access.holding import read_only
from verifdb.access.location import Location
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
def _opened(location: Location) -> Iterator[tuple[DuckDBPyConnection, Format]]:
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(read_only(location))
        except OpenHereError:
            connection = stack.enter_context(borrowed(location, read_only=True))
        yield connection, read_format(location, connection)


def _try_upgrade(location: Location, format: Format) -> VerifdbError | None:
    """Gives the error, if it fails. It does not wait for views alone: `shadow_views` will do."""
    from verifdb.access.writers import migrate

    try:
        migrate(replace(location, wait=0) if format.has_our_tables else location)
    except VerifdbError as error:
        return error
    return None
