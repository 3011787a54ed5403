"""The files of verifdb.toml's feeds that `sync` has not loaded. A refused file stays among them."""

from __future__ import annotations

from datetime import UTC, datetime

from duckdb import DuckDBPyConnection

from verifdb import access
from verifdb.nightly.ledger import Ledger
from verifdb.nightly.plan import Grid, Plan
from verifdb.nightly.refusals import stored_refusals
from verifdb.nightly.scan import find_files, unreachable_folder
from verifdb.nightly.sources import Sources
from verifdb.nightly.sync import own_files
from verifdb.readers.sources import SUFFIXES
from verifdb.store.session import Session
from verifdb.table import Table

WAITING = "waiting"


def backlog(connection: DuckDBPyConnection, plan: Plan, location: access.Location) -> Table:
    """Those that failed first, and then the newest."""
    session = Session(connection)
    ids = Sources(session, plan, location.path).ids
    ledger, refusals = Ledger(session, ids), stored_refusals(session, ids.values())
    folder, own = plan.settings.file.parent, own_files(plan, location)
    rows: list[tuple[str, str, datetime | None, str, str | None]] = []
    for feed in plan.feeds:
        is_grid = isinstance(feed, Grid)
        for pattern in (*feed.patterns, *getattr(feed, "observed", ())):
            files = find_files(folder, pattern, None if is_grid else SUFFIXES)
            if not files and (missing := unreachable_folder(folder, pattern)):
                rows.append((feed.name, str(missing), None, "failed", "the folder cannot be read"))
            for file in (e for e in files if e.path not in own and not ledger.has(feed, e)):
                modified = datetime.fromtimestamp(file.modified_ns // 10**9, UTC).replace(
                    tzinfo=None
                )
                reason = refusals.get((ids[feed], file))
                state = "failed" if reason else WAITING
                rows.append((feed.name, file.path, modified, state, reason))
    rows = sorted(dict.fromkeys(rows), key=lambda row: row[2] or datetime.max, reverse=True)
    rows.sort(key=lambda row: row[3] == WAITING)
    return Table(["feed", "file", "modified", "state", "reason"], rows)
