"""The one way to change a database: whatever is done inside lands whole, with its counts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from verifdb.observer import Observer
from verifdb.store.aliases import merge_sites
from verifdb.store.climate import follow_labels
from verifdb.store.counts import refresh_counts
from verifdb.store.misdating import misdating_warnings
from verifdb.store.names import drop_unused_names
from verifdb.store.session import Session
from verifdb.store.thresholds import follow_units
from verifdb.store.variables import settle_variable


@contextmanager
def transaction(
    connection: duckdb.DuckDBPyConnection, observer: Observer | None = None
) -> Iterator[Session]:
    session, observer = Session(connection), observer or Observer()
    session.run("begin")
    try:
        yield session
        if session.stale.aliases:
            merge_sites(session, refuses_disagreement=False)
        if session.stale.names:
            _tidy_names(session)
        if follow_units(session):
            _tidy_names(session)
        follow_labels(session)
        refresh_counts(session, observer.progress)
        session.findings += misdating_warnings(session, session.stale.days)
        session.drop_scratch()
        session.run("commit")
    except BaseException:
        # A failed commit has already ended the transaction, and its error is the one to show.
        with suppress(duckdb.Error):
            # After Ctrl-C the query runs on, and the rollback would wait for it.
            connection.interrupt()
            session.run("rollback")
        raise
    for text in session.findings:
        observer.warning(text)


def _tidy_names(session: Session) -> None:
    session.outdated.clear()
    drop_unused_names(session)
    for variable in session.ids("variables").values():
        settle_variable(session, variable)
