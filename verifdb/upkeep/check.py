"""Proves what the store promises, and rebuilds what is derived."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import duckdb

from verifdb import access
from verifdb.observer import Observer
from verifdb.schema.installing import install_views
from verifdb.store.session import Session, Stale
from verifdb.store.transaction import transaction
from verifdb.table import Table
from verifdb.upkeep import amounts, derived, lined_up, stored

_FAULTS_SHOWN = 3
_REPAIR = "Run: verifdb check --repair"
_RESTORE = "Undo the loads concerned and ingest their files again, or restore a backup."


class Check(NamedTuple):
    name: str
    # Gives a phrase for each fault that it finds.
    faults: Callable[[Session], Iterator[str]]
    remedy: str


CHECKS = (
    Check("views and macros", derived.view_faults, _REPAIR),
    Check("unique keys", stored.key_faults, _RESTORE),
    Check("references", stored.reference_faults, _RESTORE),
    Check("load contents", stored.content_faults, _RESTORE),
    Check("tallies", stored.tally_faults, _RESTORE),
    Check("current values", derived.current_faults, _REPAIR),
    Check("conversions", derived.conversion_faults, _REPAIR),
    Check("site groups", derived.group_faults, _REPAIR),
    Check("daily counts", derived.daily_faults, _REPAIR),
    Check("monthly counts", derived.monthly_faults, _REPAIR),
    Check("sums of amounts", amounts.sum_faults, _REPAIR),
    Check("lined-up values", lined_up.lining_faults, _REPAIR),
    Check("unpaired counts", lined_up.unpaired_faults, _REPAIR),
)


def check(location: access.Location, *, repair: bool = False) -> Table:
    """A row per check: ok, failed or repaired. Only a repair that is needed writes."""
    progress = location.observer.progress
    with access.reading(location) as connection:
        before = after = _run_checks(Session(connection), progress)
    is_repairing = repair and any(before[each] for each in CHECKS if each.remedy == _REPAIR)
    if is_repairing:
        with access.writing(location, create=False) as connection:
            _rebuild(connection, location.observer)
            after = _run_checks(Session(connection), progress)
    rows: list[tuple[str, str, str | None]] = []
    for each in CHECKS:
        if after[each]:
            remedy = _RESTORE if is_repairing else each.remedy
            rows.append((each.name, "failed", f"{after[each]}. {remedy}"))
        else:
            rows.append((each.name, "repaired" if before[each] else "ok", before[each] or None))
    return Table(["check", "status", "detail"], rows)


def _run_checks(session: Session, progress: Callable[[str], None]) -> dict[Check, str]:
    found = {}
    for each in CHECKS:
        progress(f"checking {each.name}")
        faults: list[str] = []
        try:
            faults += each.faults(session)
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            faults.append(f"it cannot be checked ({str(error).splitlines()[0]})")
        more = [f"and {len(faults) - _FAULTS_SHOWN:,} more"] * (len(faults) > _FAULTS_SHOWN)
        found[each] = "; ".join(faults[:_FAULTS_SHOWN] + more)
    return found


def _rebuild(connection: duckdb.DuckDBPyConnection, observer: Observer) -> None:
    observer.progress("repairing")
    install_views(connection)
    with transaction(connection, observer) as session:
        derived.mark_current_values(session)
        derived.convert_values(session)
        kept = ("monthly_counts", "daily_counts", "monthly_amounts", "daily_amounts")
        for table in (*kept, "site_lanes", "site_groups"):
            session.run(f"delete from {table}")
        session.stale = Stale(regions=True, aliases=True, names=True)
        session.stale.variables.update(session.ids("variables").values())
