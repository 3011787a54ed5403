"""Rows of one file that share a key: repeats are one value, and conflicts are an error."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from verifdb.errors import InputError, counted
from verifdb.events import CELLS
from verifdb.staging import Staged
from verifdb.store.facts import Fact
from verifdb.store.session import Session


class Unique(NamedTuple):
    # A query with one row per key.
    rows: str
    repeated: int = 0
    dropped: int = 0


def repeated_keys(fact: Fact, rows: str, constants: Collection[str] = ()) -> str:
    """A query that has a row if any key repeats."""
    others = ", ".join(each for each in fact.key if each not in ("site_id", *constants)) or "null"
    if "site_id" not in fact.key:
        return f"select 1 from ({rows}) group by {others} having count(*) > 1 limit 1"
    # A bit per site makes 64 times fewer groups than there are keys.
    return (
        f"select 1 from ({rows}) group by {others}, site_id >> 6 "
        "having count(*) != bit_count(bit_or(1::ubigint << (site_id & 63)::ubigint)) limit 1"
    )


def without_duplicates(
    session: Session, fact: Fact, rows: str, on_duplicate: str, staged: Staged
) -> Unique:
    pick = "arg_max_null" if on_duplicate == "last" else "arg_min_null"
    values = "".join(f"{pick}({each}, position) as {each}, " for each in fact.values)
    compared = fact.comparable("given")
    key = ", ".join(fact.key)
    unique = session.scratch(
        f"select {key}, {values}"
        "min(position) as position, max(position) as last_position, count(*) - 1 as extra, "
        f"min({compared}) is distinct from max({compared}) as conflicts "
        f"from ({rows}) as given group by {key}"
    )
    ((extra, conflicts),) = session.rows(f"select sum(extra), countif(conflicts) from {unique}")
    losers = (
        f"from ({rows}) as given join {unique} as kept on {fact.same_key('given', 'kept')} "
        f"where kept.conflicts and {compared} is distinct from {fact.comparable('kept')}"
    )
    if conflicts and on_duplicate == "error":
        raise _conflict(session, fact, losers, conflicts, staged)
    if conflicts and staged.has_unused_key and fact.subject:
        (positions,) = session.rows(
            f"select position, last_position from {unique} where conflicts order by 1 limit 1"
        )
        if remedy := staged.tell_apart(*positions):
            session.warnings.append(f"--on-duplicate dropped values that are no repeats. {remedy}")
    dropped = session.column(f"select count(*) {losers}")[0] if conflicts else 0
    # Stored in the order of time, a day's values can be read without the rest.
    order = " order by valid_time" if "valid_time" in fact.key else ""
    kept = f"select * exclude (last_position) from {unique}{order}"
    session.run(f"create or replace temp table {unique} as {kept}")
    return Unique(f"from {unique}", extra - dropped, dropped)


def _conflict(
    session: Session, fact: Fact, losers: str, conflicts: int, staged: Staged
) -> InputError:
    shown = fact.given
    kept, given = (", ".join(f"{row}.{each}" for each in shown) for row in ("kept", "given"))
    ((first, second, one, other, key),) = session.rows(
        f"select kept.position, given.position, row({kept}), row({given}), "
        f"row({', '.join(f'kept.{each}' for each in fact.key)}) {losers} "
        "order by given.position limit 1"
    )
    named = dict(zip(fact.key, key, strict=True))
    if fact.is_measurement and session.rows(
        f"from variables where id = {named['variable_id']} and kind = 'word'"
    ):
        one, other = ([session.name_of("words", int(each[0]))] for each in (one, other))
    values = " and ".join(", ".join(map(str, each)) for each in (one, other))
    # A long row of sums would tell the reader nothing.
    values = f" ({values})" if len(shown) <= len(CELLS) + 1 else ""
    more = f" The file has {counted(conflicts - 1, 'more such conflict')}." if conflicts > 1 else ""
    return InputError(
        f"{staged.locate(first)} and {staged.locate(second)} give different values{values} "
        f"for {_describe(session, named)}.{more}",
        remedy=staged.tell_apart(first, second)
        or "No other column tells them apart. Choose with --on-duplicate first or last.",
    )


def _describe(session: Session, key: dict[str, object]) -> str:
    parts = []
    for column, value in key.items():
        if column.endswith("_id") and isinstance(value, int):
            field = column.removesuffix("_id")
            if name := session.name_of(f"{field}s", value):
                parts.append(f"{field} '{name}'")
        elif column == "lead_seconds" and isinstance(value, int):
            parts.append(f"lead {value / 3600:g} h")
        elif value is not None:
            parts.append(f"{column.replace('_', ' ')} {value}")
    return ", ".join(parts)
