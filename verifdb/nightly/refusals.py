"""Why `sync` refused files. This is only shown: a refused file is tried again on every run."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from verifdb.nightly.scan import Seen
from verifdb.sqltext import literals, values_clause
from verifdb.store.session import Session
from verifdb.store.transaction import transaction

# The reason for each source's id and file. It holds only while the file stays as it was.
Refusals = Mapping[tuple[int, Seen], str]


def stored_refusals(session: Session, sources: Collection[int]) -> Refusals:
    rows = session.rows(f"from refused_files where source_id in ({literals(sources)})")
    return {(source, Seen(*file)): reason for source, *file, reason in rows}


def save_refusals(session: Session, sources: Collection[int], refusals: Refusals) -> None:
    """In place of these sources' earlier ones. If they are the same, nothing is written."""
    if refusals == stored_refusals(session, sources):
        return
    rows = [(source, *file, reason) for (source, file), reason in refusals.items()]
    with transaction(session.connection) as writing:
        writing.run(f"delete from refused_files where source_id in ({literals(sources)})")
        if rows:
            writing.run(f"insert into refused_files {values_clause(rows)}")
