"""Takes loads out again, as if they had never been made."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import PurePath

from verifdb.errors import VerifdbError
from verifdb.sqltext import literal, literals
from verifdb.store.names import drop_unused_names
from verifdb.store.readings import STANDS, Reading, readings
from verifdb.store.session import Session
from verifdb.store.set_aside import (
    aside,
    facts_of,
    named,
    put_aside,
    restore,
    same_named_key,
    summarise_again,
    withdraw,
)
from verifdb.store.values import remove
from verifdb.store.variables import check_values, settle_variable


def find_loads(session: Session, wanted: Iterable[object]) -> list[int]:
    """The loads that these numbers and paths stand for. A path stands for all of its file's."""
    found: set[int] = set()
    for each in wanted:
        number = (
            None if isinstance(each, PurePath) else re.fullmatch(r"(-?[0-9]+)(\.0)?", str(each))
        )
        found.update(
            _of_number(session, int(number[1])) if number else _of_file(session, str(each))
        )
    return sorted(found)


def _of_number(session: Session, number: int) -> list[int]:
    found = session.rows(f"select undone_at from loads where id = {number}")
    if not found:
        raise VerifdbError(f"There is no load {number}. List them with: verifdb loads")
    if found[0][0]:
        raise VerifdbError(f"Load {number} was already undone, at {found[0][0]} UTC.")
    return [number]


def _of_file(session: Session, path: str) -> list[int]:
    given = os.path.expanduser(path)  # noqa: PTH111 (Path's raises for ~nobody)
    spellings = literals({path, os.path.abspath(given), os.path.realpath(given)})  # noqa: PTH100
    # A file that was renamed is still known to `sync`, by the load that holds its values.
    renamed = readings(
        session, f"id in (select load_id from synced_files where file in ({spellings}))"
    )
    found = readings(session, f"file in ({spellings})")
    found += [each for each in renamed if not os.path.lexists(each.file)]
    for load in found:
        found += readings(session, f"replaced_by = {load.id} and file not in ({spellings})")
    if not found:
        raise VerifdbError(f"No load is of the file '{path}'. List them with: verifdb loads")
    if all(each.is_undone for each in found):
        raise VerifdbError(f"Every load of '{path}' was already undone.")
    return [each.id for each in found if not each.is_undone]


def undo_loads(session: Session, numbers: list[int]) -> None:
    """Remove their values, and bring back those that they replaced. Their records stay."""
    ids = literals(numbers)
    chosen = readings(session, f"id in ({ids})")
    session.run(
        f"update loads set undone_at = date_trunc('second', now()::timestamp) where id in ({ids})"
    )
    variables = set(
        session.column(f"select variable_id from load_contents where load_id in ({ids})")
    )
    standing = [each for each in chosen if each.stands]
    for each in standing:
        _take_out(session, each)
    for each in standing:
        _bring_back(session, each)
    session.run(f"delete from rejected_rows where load_id in ({ids})")
    for number, holder in session.rows(
        f"select id, replaced_by from loads where id in ({ids}) and replaced_by is not null"
    ):
        session.warnings.append(
            f"Load {number} had been replaced by load {holder}, so no value changes. "
            "To take out all that a file gave, undo its path."
        )
    drop_unused_names(session)
    variables.update(session.stale.days, session.stale.observed_days)
    for variable in variables & set(session.ids("variables").values()):
        check_values(session, settle_variable(session, variable))


def _take_out(session: Session, load: Reading) -> None:
    its = f"load_id = {load.id}"
    is_needed = _stays_out(session, load) or session.rows(
        f"from loads where replaced_by = {load.id}"
    )
    for fact in facts_of(session, "load_contents", its):
        if is_needed:
            put_aside(session, fact, named(fact, f"from {fact.table} where {its}"), "undone")
        remove(session, fact, its)
    session.run(f"delete from load_contents where {its}")


def _stays_out(session: Session, load: Reading) -> bool:
    """Whether `sync` must know its values, so as not to load them when the file changes."""
    return load.source_id is not None and not readings(
        session,
        f"id > {load.id} and file = {literal(load.file)} and source_id = {load.source_id} "
        f"and {STANDS}",
    )


def _bring_back(session: Session, load: Reading) -> None:
    """Restore what a load withdrew. A reading that is undone too passes the turn on."""
    unwound = [load, *_undone_before(session, load)]
    ids = literals(each.id for each in unwound)
    if session.rows(f"from loads where replaced_by in ({ids}) and undone_at is null"):
        for each in unwound:
            _hand_back(session, each)
    session.run(f"update loads set replaced_by = null where replaced_by in ({ids})")
    for number, by, is_undone, replaced_by in session.rows(f"""
        select distinct load_id, set_aside_by, undone_at is not null, replaced_by
        from set_aside_values join loads on load_id = id
        where set_aside_by in ({ids}) and reason = 'withdrawn' order by all"""):
        if replaced_by:
            # It lost these values, and was then replaced: they come back when the rest of it does.
            session.run(
                f"update set_aside_values set set_aside_by = {replaced_by} "
                f"where load_id = {number} and set_aside_by = {by}"
            )
        elif not is_undone:
            restore(session, number, f"set_aside_by = {by}")
    _withdraw_again(session, ids)
    session.run(f"delete from set_aside_values where set_aside_by in ({ids})")
    if not _stays_out(session, load):
        session.run(f"delete from set_aside_values where load_id = {load.id} and reason = 'undone'")


def _withdraw_again(session: Session, ids: str) -> None:
    """Withdraw the values that these loads restored, when they completed a half-written file."""
    restored = (
        f"reason = 'absent' and set_aside_by in ({ids}) and load_id != set_aside_by "
        f"and first_load not in ({ids})"
    )
    for fact in facts_of(session, "set_aside_values", restored):
        records = aside(fact, restored)
        for number, by in session.rows(f"select distinct load_id, first_load from ({records})"):
            stored = f"select rowid as row_id, * from {fact.table} where load_id = {number}"
            rows = session.scratch(f"""
                select row_id from ({named(fact, stored, "row_id")}) as old
                semi join (from ({records}) where load_id = {number} and first_load = {by}) as back
                    on {same_named_key(fact, "old", "back")}""")
            if withdraw(session, fact, f"rowid in (from {rows})", by):
                summarise_again(session, fact, number)


def _undone_before(session: Session, load: Reading) -> Iterator[Reading]:
    """The undone readings that it replaced, and those that they replaced, latest first."""
    later = [load.id]
    while later:
        found = readings(session, f"replaced_by in ({literals(later)}) and undone_at is not null")
        yield from found
        later = [each.id for each in found]


def _hand_back(session: Session, load: Reading) -> None:
    """Complete the reading that a load replaced, with the rows that the load took over from it."""
    if not session.rows(
        f"from loads where id = {literal(load.follows)} and replaced_by = {load.id}"
    ):
        return
    its = f"load_id = {load.id} and reason != 'absent' and first_load is not null"
    others = (
        f"set_aside_by = {load.id} and load_id = if(reason = 'absent', {load.id}, {load.follows})"
    )
    for fact in facts_of(session, "set_aside_values", its):
        rows = f"""
            select * replace (
                {load.follows} as load_id, nullif(first_load, {load.follows}) as first_load)
            from ({aside(fact, its)}) as taken
            anti join ({aside(fact, others)}) as other
                on {same_named_key(fact, "taken", "other")}"""
        put_aside(session, fact, rows, "withdrawn", load.id)
