"""Adds rows to the tables of values and removes them, and keeps each key's latest one current."""

from __future__ import annotations

from collections import Counter

from verifdb.sqltext import literal, literals
from verifdb.store.facts import Fact, order_of
from verifdb.store.session import Session
from verifdb.store.survey import Survey


def add_latest(
    session: Session, number: int, surveyed: Survey, rows: str, size: int
) -> Counter[str]:
    """Store `size` rows of a new load, each of which wins over all that is stored."""
    if _may_overlap(session, number, surveyed):
        tally = _supersede(session, surveyed, rows)
    else:
        tally = Counter(new=size)
        mark_all_days(session, surveyed)
    _insert(session, surveyed.fact, rows, f"{number}, true, null")
    return tally


def mark_all_days(session: Session, surveyed: Survey) -> None:
    for content, days in zip(surveyed.contents, surveyed.days, strict=True):
        if content.variable_id:
            session.stale.days_of(surveyed.fact.kind)[content.variable_id].update(days)


def add_in_order(session: Session, number: int, surveyed: Survey, rows: str) -> Counter[str]:
    """Store rows that have a `first_load`, and so may lose to a value that is already stored."""
    fact = surveyed.fact
    ordered = session.scratch(f"""
        select new.*, old.load_id is null or {order_of("new")} > {order_of("old")} as wins
        from (select *, {number} as load_id from ({rows})) as new
        left join (from {fact.table} as old where {_nearby(surveyed)}) as old
            on {fact.same_key("old", "new")}""")
    tally = _supersede(session, surveyed, f"from {ordered} where wins")
    tally["unchanged"] += session.column(f"select count(*) from {ordered} where not wins")[0]
    # Stored in the order of time, a day's values can be read without the rest.
    order = " order by valid_time" if "valid_time" in fact.key else ""
    _insert(session, fact, f"from {ordered}{order}", f"{number}, wins, first_load")
    return tally


def remove(session: Session, fact: Fact, condition: str) -> None:
    """Delete the rows that meet a condition. The values that they replaced are current again."""
    going = f"from {fact.table} where is_current and ({condition})"
    if fact.subject:
        events = "" if fact.subject == "variable_id" else " join events on event_id = id"
        for variable, day in session.rows(
            f"select distinct variable_id, valid_time::date from ({going}){events}"
        ):
            session.stale.days_of(fact.kind)[variable].add(day)
    session.stale.regions |= fact.places_sites
    session.stale.aliases |= fact.kind == "site_aliases"
    session.run(f"""
        update {fact.table} as stored set is_current = true
        from (
            select {", ".join(f"earlier.{each}" for each in fact.key)},
                arg_max(earlier.load_id, {order_of("earlier")}) as load_id
            from ({going}) as going
            join (from {fact.table} where not is_current and not ({condition})) as earlier
                on {fact.same_key("earlier", "going")}
            group by all
        ) as heir
        where not stored.is_current and stored.load_id = heir.load_id
            and {fact.same_key("stored", "heir")};
        delete from {fact.table} where {condition}""")


def _insert(session: Session, fact: Fact, rows: str, history: str) -> None:
    session.stale.aliases |= fact.kind == "site_aliases"
    columns = ", ".join((*fact.key, *fact.values))
    session.run(
        f"insert into {fact.table} ({columns}, load_id, is_current, first_load) "
        f"select {columns}, {history} from ({rows})"
    )


def _may_overlap(session: Session, number: int, surveyed: Survey) -> bool:
    """Whether an earlier load has values of these models and variables at these times."""
    conditions = [f"load_id != {number}", f"kind = '{surveyed.fact.kind}'"]
    for column in ("model_id", "variable_id"):
        if ids := {getattr(each, column) for each in surveyed.contents} - {None}:
            conditions.append(f"{column} in ({literals(ids)})")
    if span := surveyed.span:
        conditions.append(f"last_time >= {literal(span[0])} and first_time <= {literal(span[1])}")
    return bool(
        session.rows(f"select 1 from load_contents where {' and '.join(conditions)} limit 1")
    )


def _nearby(surveyed: Survey) -> str:
    """A condition on `old` that spares DuckDB the current rows that cannot share a key."""
    nearby = f"old.is_current and {surveyed.in_span('old')}"
    if "model_id" in surveyed.fact.key:
        nearby += f" and old.model_id in ({literals(surveyed.ids['model'].values())})"
    return nearby


def _supersede(session: Session, surveyed: Survey, rows: str) -> Counter[str]:
    """Unmark the current values that these rows replace, and note the days that change."""
    fact, nearby = surveyed.fact, _nearby(surveyed)
    where = f"new.{fact.subject}, new.valid_time::date" if fact.subject else "null, null"
    same = f"{fact.comparable('old')} is not distinct from {fact.comparable('new')}"
    # A value that differs only in its last digits still alters the sums of amounts, and the counts,
    # which are kept by probability.
    alters = "old.value != new.value" if fact.subject and fact.has("value") else "false"
    outcomes = session.rows(f"""
        select {where}, case when old.load_id is null then 'new'
            when {same} then 'unchanged' else 'changed' end, count(*), bool_or({alters})
        from ({rows}) as new
        left join (from {fact.table} as old where {nearby}) as old on {fact.same_key("old", "new")}
        group by 1, 2, 3""")
    variable_of = {each.event_id: each.variable_id or 0 for each in surveyed.contents}
    tally: Counter[str] = Counter()
    for subject, day, outcome, values, is_altered in outcomes:
        tally[outcome] += values
        if fact.subject and (outcome != "unchanged" or is_altered):
            variable: int = subject if fact.subject == "variable_id" else variable_of[subject]
            session.stale.days_of(fact.kind)[variable].add(day)
    if tally["changed"] or tally["unchanged"]:
        session.run(
            f"update {fact.table} as old set is_current = false from ({rows}) as new "
            f"where {nearby} and {fact.same_key('old', 'new')}"
        )
    return tally
