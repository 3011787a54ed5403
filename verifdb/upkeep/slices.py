"""Cuts a check of many rows into runs of days, to bound its memory."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, timedelta

from verifdb.sqltext import literals
from verifdb.store import slices
from verifdb.store.facts import Fact
from verifdb.store.session import Session


def day_runs(session: Session, days: str) -> Iterator[tuple[date | None, date | None]]:
    """Runs that leave out no day at all, from a query of days and their sizes. None is no limit."""
    since, size = None, 0
    for day, rows in session.rows(f"select day, sum(size) from ({days}) group by all order by all"):
        if day and size and size + rows > slices.SLICE_VALUES:
            yield since, day - timedelta(days=1)
            since, size = day, 0
        size += rows
    yield since, None


def sizes_by_day(table: str, condition: str = "true") -> str:
    return (
        f"select valid_time::date as day, sum(size) as size from (select valid_time, count(*) "
        f"as size from {table} where {condition} group by all) group by all"
    )


def table_slices(session: Session, fact: Fact) -> Iterator[str]:
    """Conditions that share out a table's rows, and keep those of one key together."""
    if fact.is_ready_made or not fact.subject:
        yield "true"
        return
    for run in day_runs(session, sizes_by_day(fact.table)):
        # Spelt out, since a check must work where the macros are gone.
        since, until = (literals([each]) for each in run)
        yield (
            f"({since} is null or valid_time >= {since}::timestamp) "
            f"and ({until} is null or valid_time < ({until}::date + 1)::timestamp)"
        )
