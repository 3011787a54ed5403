"""Takes a load out again, as if its file had never been loaded."""

from __future__ import annotations

from verifdb.errors import VerifdbError
from verifdb.store.facts import FACTS, Fact
from verifdb.store.names import drop_unused_names
from verifdb.store.session import Session
from verifdb.store.variables import check_values, settle_variable


def undo_load(session: Session, number: int) -> None:
    """Remove a load's values, and bring back those that they replaced. Its record stays."""
    found = session.rows(f"select undone_at from loads where id = {number}")
    if not found:
        raise VerifdbError(f"There is no load {number}. List them with: verifdb loads")
    if found[0][0]:
        raise VerifdbError(f"Load {number} was already undone, at {found[0][0]} UTC.")
    contents = session.rows(f"select kind, variable_id from load_contents where load_id = {number}")
    for kind in {kind for kind, _ in contents}:
        _remove_values(session, FACTS[kind], number)
    session.run(f"""
        delete from load_contents where load_id = {number};
        delete from rejected_rows where load_id = {number};
        update loads set undone_at = date_trunc('second', now()::timestamp) where id = {number}""")
    drop_unused_names(session)
    for variable in {each for _, each in contents} & set(session.ids("variables").values()):
        check_values(session, settle_variable(session, variable))


def mark_days_stale(session: Session, fact: Fact, condition: str) -> None:
    """Mark the days on which a table's current rows meet a condition."""
    if fact.subject is None:
        return
    source = fact.table if fact.is_measurement else f"{fact.table} join events on event_id = id"
    for variable, day in session.rows(
        f"select distinct variable_id, valid_time::date from {source} "
        f"where is_current and {condition}"
    ):
        session.stale.days[variable].add(day)


def _remove_values(session: Session, fact: Fact, number: int) -> None:
    mark_days_stale(session, fact, f"load_id = {number}")
    key = ", ".join(f"earlier.{each}" for each in fact.key)
    session.run(f"""
        update {fact.table} as stored set is_current = true
        from (
            select {key}, max(earlier.load_id) as load_id
            from {fact.table} as undone join {fact.table} as earlier
                on {fact.same_key("earlier", "undone")}
            where undone.load_id = {number} and undone.is_current
                and earlier.load_id < {number} and not earlier.is_current
            group by all
        ) as heir
        where not stored.is_current and stored.load_id = heir.load_id
            and {fact.same_key("stored", "heir")};
        delete from {fact.table} where load_id = {number}""")
