"""Gives names their ids, and drops the names that nothing uses any more."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

from verifdb.sqltext import literal
from verifdb.store.facts import FACTS, MEASUREMENTS
from verifdb.store.lookalikes import lookalike_warnings
from verifdb.store.session import Session

# Names that are easily given twice by mistake.
_WATCHED = ("models", "sites", "variables", "regions")
_IS_DECLARED = (
    "coalesce(declared_units, category_order::text, within_seconds::text, lowest_valid::text, "
    "highest_valid::text, period_seconds::text, is_running::text, full_circle::text, "
    "is_tracked::text) is not null"
)


def ensure_names(
    session: Session, table: str, names: Iterable[str], *, warns: bool = True
) -> dict[str, int]:
    """The ids of these names, which are added where they are new."""
    known = session.ids(table)
    wanted = set(names)
    if new := sorted(wanted - known.keys()):
        if warns and table in _WATCHED:
            session.warnings += lookalike_warnings(table, new, known)
        first = max(known.values(), default=0) + 1
        known.update((name, number) for number, name in enumerate(new, first))
        columns: dict[str, list[object]] = {"id": [known[name] for name in new], "name": [*new]}
        if table == "models":
            columns["signature"] = [_signature(known[name]) for name in new]
        lists = ", ".join(f"unnest({literal(each)})" for each in columns.values())
        session.run(f"insert into {table} ({', '.join(columns)}) select {lists}")
        session.stale.regions |= table == "sites"
    return {name: known[name] for name in wanted}


def _signature(model_id: int) -> int:
    """A number whose XOR with other models' tells one set of models from every other.

    One bit each is exact and compresses well. Past 63 models a hash takes over, and two sets
    then coincide with a chance of 1 in 2^63.
    """
    if model_id <= 63:
        return 1 << (model_id - 1)
    return int.from_bytes(hashlib.sha256(str(model_id).encode()).digest()[:8]) >> 1


def drop_unused_names(session: Session) -> None:
    """Leave the tables of names as if what was removed had never been there."""

    def in_values(column: str) -> str:
        tables = [fact.table for fact in FACTS.values() if column in fact.key]
        return " union ".join(f"select distinct {column} from {table}" for table in tables)

    def in_contents(column: str) -> str:
        return f"select {column} from load_contents where {column} is not null"

    words = " union ".join(
        f"select value from {fact.table} "
        "where variable_id in (select variable_id from load_contents where form = 'word')"
        for fact in MEASUREMENTS
    )
    keep = {
        "events": f"is_requested or id in ({in_contents('event_id')})",
        "models": f"id in ({in_contents('model_id')})",
        "variables": f"""{_IS_DECLARED} or id in ({in_contents("variable_id")}
            union select variable_id from events
            union select unnest(list_append(source_ids, variable_id)) from derivations)""",
        "units": f"id in ({in_contents('unit_id')})",
        "sites": f"""id in ({in_values("site_id")}
            union select unnest([alias_id, site_id]) from merged_sites)""",
        "reports": f"id in ({in_values('report_id')}) or name = '' and exists(from derivations)",
        "members": f"id in ({in_values('member_id')})",
        "regions": f"id = 0 or south is not null or id in ({in_values('region_id')})",
        "words": f"id in ({words} union select threshold from events where kind = 'word')",
    }
    for table, condition in keep.items():
        session.run(f"delete from {table} where not ({condition})")
    for table in ("daily_counts", "monthly_counts"):
        session.run(f"delete from {table} where event_id not in (select id from events)")
    for table in ("lined_up_values", "lined_up_sides", "derived_contents", "unpaired_counts"):
        session.run(f"delete from {table} where variable_id not in (select id from variables)")
    for table in ("daily_amounts", "monthly_amounts"):
        tracked = "select id from variables where is_tracked"
        session.run(f"delete from {table} where variable_id not in ({tracked})")
    session.forget_names()
    session.stale.regions = True
