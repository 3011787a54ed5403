"""Keeps the values of an undone load out when `sync` reads its file again."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import replace

from verifdb.errors import counted
from verifdb.events import parse_event
from verifdb.sqltext import literal, literals
from verifdb.staging import COLUMNS, Batch, Job, Staged
from verifdb.store.facts import FACTS, Fact
from verifdb.store.readings import Precedents, options_text
from verifdb.store.rereading import last_said
from verifdb.store.session import Session
from verifdb.store.set_aside import aside, facts_of, named, put_aside, same_named_key
from verifdb.units import canonical_units


def keep_undone_out(
    session: Session, number: int, job: Job, staged: Staged, earlier: Precedents
) -> Staged:
    """The file less the values that were undone and have not changed. They count as skipped."""
    if not earlier.undone_under:
        if earlier.history:
            _forget(session, Staged(), [each.id for each in earlier.history])
        return staged
    undone = earlier.just_undone
    if undone and earlier.undone_values:
        for batch in earlier.undone_values.batches:
            _remember(session, undone.id, FACTS[batch.kind], _as_stored(session, batch))
    theirs = _under(earlier.undone_under)
    facts = facts_of(session, "set_aside_values", theirs)
    batches, left_out = [], 0
    for batch in staged.batches:
        if (fact := FACTS[batch.kind]) in facts:
            # A value that a standing reading gave too was not undone.
            said = named(fact, last_said(fact, (each.id for each in earlier.standing)))
            same = _same(session, fact)
            out = f"from ({aside(fact, theirs)}) as given anti join ({said}) as other on {same}"
            rows = f"from ({_as_stored(session, batch)}) as given"
            match = f"join ({out}) as other on {same}"
            if batch.tallied:
                left_out += session.column(f"select count(*) {rows} semi {match}")[0]
            batch = replace(batch, sql=f"from {session.scratch(f'{rows} anti {match}')}")
            if undone and undone not in earlier.history:
                # It was undone under another name, which later readings will not look up.
                _remember(session, number, fact, f"{rows} semi {match}")
        batches.append(batch)
    if facts:
        options = json.loads(options_text(job))
        _forget(session, staged, [each.id for each in earlier.history if each.options == options])
    if left_out:
        which = f"load {undone.id}" if undone else "an earlier load of it"
        # Whoever undoes a load and then edits the file or its options may expect all of it back.
        is_surprising = undone and not earlier.has_grown
        (session.warnings if is_surprising else session.notes).append(
            f"Left out {counted(left_out, 'value')} that did not change since {which} was undone. "
            f"To load the whole file, {earlier.again_advice}"
        )
    return replace(staged, batches=batches, skipped=staged.skipped + left_out)


def _under(loads: Iterable[int]) -> str:
    return f"reason = 'undone' and load_id in ({literals(loads)})"


def _remember(session: Session, number: int, fact: Fact, rows: str) -> None:
    history = f"{number} as load_id, null as first_load, false as is_yes_no"
    put_aside(session, fact, f"select {history}, * from ({rows}) where {fact.has_value}", "undone")


def _forget(session: Session, staged: Staged, loads: list[int]) -> None:
    """An undone value that the file no longer has is new if it comes back."""
    theirs = _under(loads)
    batches = {batch.kind: batch for batch in staged.batches}
    for fact in facts_of(session, "set_aside_values", theirs):
        condition = f"kind = '{fact.kind}' and {theirs}"
        if fact.kind in batches:
            condition = f"""rowid in (
                select row_id from ({aside(fact, theirs)}) as given
                anti join ({_as_stored(session, batches[fact.kind])}) as other
                    on {_same(session, fact)})"""
        session.run(f"delete from set_aside_values where {condition}")


def _as_stored(session: Session, batch: Batch) -> str:
    """A batch with its units, events and regions spelt as the database spells them."""
    spell: dict[str, Callable[[str], str]] = {
        "units": canonical_units,
        "event": lambda text: parse_event(text, session.ids("variables")).name,
        "region": lambda text: text or "all",
    }
    changes = ["position as position"]
    for column in spell.keys() & COLUMNS[batch.kind].keys():
        texts = session.column(f"select distinct {column} from ({batch.sql})")
        cases = "".join(
            f" when {literal(each)} then {literal(spell[column](each))}" for each in texts
        )
        changes += [f"case {column}{cases} end as {column}"] if texts else []
    return f"select * replace ({', '.join(changes)}) from ({batch.sql})"


def _same(session: Session, fact: Fact) -> str:
    """The condition that the named rows `given` and `other` say the same."""
    conditions = [same_named_key(fact, "given", "other")]
    if not fact.is_measurement:
        conditions.append(
            f"{fact.comparable('given')} is not distinct from {fact.comparable('other')}"
        )
        return " and ".join(conditions)
    # To state the units that a value was taken to be in does not change it.
    known = session.rows("select name, units from variables where units is not null")
    cases = "".join(f" when {literal(name)} then {literal(units)}" for name, units in known)
    stated = "greatest(given.units, other.units)"
    assumed = f"case given.variable{cases} else {stated} end" if known else stated
    conditions += [
        "as_float32(given.value) is not distinct from as_float32(other.value)",
        "given.word is not distinct from other.word",
        " = ".join(f"coalesce(nullif({row}.units, ''), {assumed})" for row in ("given", "other")),
    ]
    return " and ".join(conditions)
