"""Stores a new reading of a file beside its earlier ones.

A value that the file gave before keeps its place in the order of loads, so it cannot override a
later correction. Where the new reading replaces the last one, it takes over that one's rows, and
a file that grows is stored only once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from verifdb.errors import counted
from verifdb.sqltext import literal, literals
from verifdb.staging import Job, Staged
from verifdb.store.facts import FACTS, Fact, place_of
from verifdb.store.readings import Precedents, load_list, options_text
from verifdb.store.session import Session
from verifdb.store.set_aside import (
    aside,
    facts_of,
    named,
    put_aside,
    restore,
    same_named_key,
    spelt_as_stored,
    summarise_again,
    withdraw,
)
from verifdb.store.survey import Survey
from verifdb.store.values import add_in_order

# A staged column, and the time that it gives.
_TIMES = {
    "day": "day",
    "valid_time": "valid_time",
    "lead_seconds": "valid_time - to_seconds(lead_seconds)",
}


def last_said(fact: Fact, loads: Iterable[int], condition: str = "true") -> str:
    """For each key, the row of the latest of these loads that has it."""
    ids = [*loads]
    rows = f"from {fact.table} where load_id in ({literals(ids)}) and {condition}"
    if len(ids) < 2:
        return rows
    return f"{rows} qualify load_id = max(load_id) over (partition by {', '.join(fact.key)})"


def with_renamed_models(staged: Staged, earlier: Precedents) -> Staged:
    """To read a file again does not take `model rename` back."""
    names = earlier.renamed_models
    cases = "".join(f" when {literal(old)} then {literal(new)}" for old, new in names.items())
    renamed = f"select * replace (case model{cases} else model end as model)"
    batches = [
        replace(each, sql=f"{renamed} from ({each.sql})") if FACTS[each.kind].has("model") else each
        for each in staged.batches
    ]
    return replace(staged, batches=batches) if names else staged


def restore_if_cut_short(
    session: Session, number: int, staged: Staged, earlier: Precedents
) -> None:
    """Bring back what a half-written reading withdrew, and the whole file would not have."""
    if not (earlier.replaced and earlier.complete):
        return
    # Only the readings of this version of the file: what an older version withdrew stays out.
    by = {each.id for each in earlier.replaced}
    for reading in reversed(earlier.history):
        if reading.replaced_by in by:
            by.add(reading.id)
    theirs = (
        f"reason = 'withdrawn' and set_aside_by in ({literals(by)}) "
        f"and load_id in ({literals(earlier.complete)})"
    )
    for fact in facts_of(session, "set_aside_values", theirs):
        rows = f"from ({aside(fact, theirs)}) as old"
        is_back = f"({_span(session, staged, fact) or 'false'}) is not true"
        for batch in (each for each in staged.batches if each.kind == fact.kind):
            is_back += (
                f" or exists(from (from ({spelt_as_stored(session, batch)}) where {fact.has_value})"
                f" as new where {same_named_key(fact, 'old', 'new')})"
            )
        back = session.scratch(f"select row_id, load_id {rows} where {is_back}")
        # To undo this load withdraws them again. first_load remembers which reading did so.
        record = f"""
            select old.* replace (was.set_aside_by as first_load) {rows}
            join set_aside_values as was on old.row_id = was.rowid
            where old.row_id in (select row_id from {back})"""
        put_aside(session, fact, record, "absent", number)
        for load in session.column(f"select distinct load_id from {back} order by all"):
            restore(session, load, f"rowid in (select row_id from {back})")


def add_reread(
    session: Session, number: int, job: Job, surveyed: Survey, rows: str, earlier: Precedents
) -> Counter[str]:
    """Store the rows of a file that has standing readings, and give their tally."""
    fact, last = surveyed.fact, earlier.follows
    assert last
    within = surveyed.in_span(fact.table)
    said = last_said(fact, (each.id for each in earlier.standing), within)
    before = last_said(fact, earlier.complete if earlier.replaced else (), within)
    is_identical = " and ".join(
        ["true", *(f"said.{each} is not distinct from new.{each}" for each in fact.values)]
    )
    # Other options change how a value is read, not when the file gave it.
    same_bytes = [each.id for each in earlier.replaced if each.has_bytes_of(job)]
    handed_over = f"said.load_id = {last.id if last in earlier.replaced else 0}"
    reread = session.scratch(f"""
        select new.*, said.load_id as said_by,
            case
                when said.load_id in ({literals(same_bytes)}) or {_is_same(fact, "said")}
                    then {place_of("said")}
                when {_is_same(fact, "before")} then {place_of("before")}
            end as first_load,
            coalesce({handed_over} and {is_identical}, false) as is_taken_over
        from ({rows}) as new
        left join ({said}) as said on {fact.same_key("said", "new")}
        left join ({before}) as before on {fact.same_key("before", "new")}""")
    taken = 0
    if last in earlier.replaced:
        (taken,) = session.column(f"""
            update {fact.table} as stored set load_id = {number}, first_load = new.first_load
            from {reread} as new
            where new.is_taken_over and stored.load_id = {last.id}
                and {fact.same_key("stored", "new")}""")
        # Undoing this load hands each row that has an earlier place back, but for these.
        absent = (
            f"select *, {number} as load_id from {reread} "
            f"where first_load is not null and said_by != {last.id}"
        )
        if len(earlier.standing) > 1:
            put_aside(session, fact, named(fact, absent), "absent", number)
    tally = add_in_order(session, number, surveyed, f"from {reread} where not is_taken_over")
    tally["unchanged"] += taken
    return tally


def _is_same(fact: Fact, row: str) -> str:
    return f"{fact.comparable(row)} is not distinct from {fact.comparable('new')}"


def settle_earlier_readings(
    session: Session, number: int, job: Job, staged: Staged, earlier: Precedents
) -> int:
    """Once a load's rows are in: withdraw the readings that it replaces, and see to what has gone.

    Gives how many values have gone from earlier versions of the file and stay stored.
    """
    if earlier.replaced:
        _replace(session, number, job, earlier)
    if not earlier.versions:
        return 0
    theirs = f"load_id in ({literals(each.id for each in earlier.versions)})"
    stored, current = 0, 0
    lacking: Counter[int] = Counter()
    for fact in facts_of(session, "load_contents", theirs):
        if not (within := _span(session, staged, fact)):
            continue
        gone = f"""
            from (select rowid as row_id, * from {fact.table} where {theirs} and {within}) as old
            anti join (from {fact.table} where load_id = {number}) as new
                on {fact.same_key("old", "new")}"""
        loads = session.rows(f"select load_id, count(*), countif(is_current) {gone} group by all")
        if loads and earlier.withdraws:
            rows = session.scratch(f"select row_id {gone}")
            withdraw(session, fact, f"rowid in (from {rows})", number)
        for load, its_stored, its_current in loads:
            stored, current = stored + its_stored, current + its_current
            if earlier.withdraws:
                summarise_again(session, fact, load)
            elif fact.subject and its_current:
                lacking[load] += its_current
    if earlier.withdraws and current:
        session.notes.append(f"Withdrew {counted(current, 'value')} that the file no longer has.")
    # What the last reading lacked too has been warned of.
    last = max((*earlier.versions, *earlier.replaced))
    if last not in earlier.replaced:
        lacking = Counter({last.id: lacking[last.id]})
    elif stored <= (last.gone or 0):
        lacking.clear()
    if lacking.total():
        session.warnings.append(
            f"Within its span of time, it no longer has {counted(lacking.total(), 'value')} that "
            f"{load_list(lacking)} gave. Such values stay stored. To withdraw them, "
            f"{earlier.replace_advice}"
        )
    return 0 if earlier.withdraws else stored


def _replace(session: Session, number: int, job: Job, earlier: Precedents) -> None:
    ids = [each.id for each in earlier.replaced]
    theirs = f"load_id in ({literals(ids)})"
    lost = 0
    for fact in facts_of(session, "load_contents", theirs):
        if fact.subject:
            current = f"select count(*) from {fact.table} where {theirs} and is_current"
            lost += session.column(current)[0]
        withdraw(session, fact, theirs, number)
    session.run(f"""
        delete from load_contents where {theirs};
        update loads set replaced_by = {number} where id in ({literals(ids)})""")
    note = f"It replaces {load_list(ids)}"
    note += f", and withdraws {counted(lost, 'value')} that it no longer gives." if lost else "."
    if earlier.versions and earlier.replaced[-1].stored_options != options_text(job):
        versions = load_list(each.id for each in earlier.versions)
        note += f" Earlier versions of the file stay as they were read: {versions}."
    session.notes.append(note)


def _span(session: Session, staged: Staged, fact: Fact) -> str | None:
    """The condition that a row lies within the times of the file, its empty cells included.

    Tonight's run covers most of the valid times of last night's, so issue times count too.
    """
    times = {name: time for name, time in _TIMES.items() if fact.has(name)}
    batches = [each for each in staged.batches if each.tallied and each.kind == fact.kind]
    if fact.subject and not batches:
        # A whole column has gone, so the others give the span.
        batches = [each for each in staged.batches if all(map(FACTS[each.kind].has, times))]
    if not batches:
        return None
    rows = " union all ".join(f"select {', '.join(times)} from ({each.sql})" for each in batches)
    conditions = ["true"]
    for time in times.values():
        ((first, last, has_none),) = session.rows(
            f"select min({time}), max({time}), bool_or({time} is null) from ({rows})"
        )
        within = f"{time} between {literal(first)} and {literal(last)}"
        conditions.append(f"({within} or {time} is null)" if has_none else within)
    return " and ".join(conditions)
