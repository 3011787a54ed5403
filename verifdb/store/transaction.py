"""The one way to change a database: whatever is done inside lands whole, with its counts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import duckdb

from verifdb.store.counts import refresh_counts
from verifdb.store.session import Session


@contextmanager
def transaction(
    connection: duckdb.DuckDBPyConnection, progress: Callable[[str], None] = lambda _: None
) -> Iterator[Session]:
    session = Session(connection)
    session.run("begin")
    try:
        yield session
        refresh_counts(session, progress)
        session.run("commit")
    except BaseException:
        # A failed commit has already ended the transaction, and its error is the one to show.
        with suppress(duckdb.Error):
            # After Ctrl-C the query runs on, and the rollback would wait for it.
            connection.interrupt()
            session.run("rollback")
        raise
