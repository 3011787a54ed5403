"""Keeps the values of an undone load out when `sync` reads its file again."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from verifdb.errors import counted
from verifdb.sqltext import literal, literals
from verifdb.staging import Staged
from verifdb.store.facts import FACTS, Fact
from verifdb.store.readings import Precedents, UndonePart
from verifdb.store.rereading import last_said, with_renamed_models
from verifdb.store.session import Session
from verifdb.store.set_aside import (
    aside,
    facts_of,
    named,
    put_aside,
    same_named_key,
    spelt_as_stored,
)


def keep_undone_out(session: Session, number: int, staged: Staged, earlier: Precedents) -> Staged:
    """The file less the values that were undone and have not changed. They count as skipped."""
    if not earlier.undone_under:
        return staged
    for part in earlier.undone_parts:
        _remember_part(session, part, earlier)
    facts = facts_of(session, "set_aside_values", _under(earlier.undone_under))
    inherited = set(earlier.undone_under) - {each.id for each in earlier.history}
    batches, left_out = [], 0
    for batch in staged.batches:
        if (fact := FACTS[batch.kind]) in facts:
            rows = f"from ({spelt_as_stored(session, batch)}) as given"
            match = f"join ({_staying_out(session, fact, earlier)}) as other"
            match += f" on {_same(session, fact)}"
            out = session.scratch(f"{rows} semi {match}")
            batch = replace(batch, sql=f"from {session.scratch(f'{rows} anti {match}')}")
            left_out += batch.tallied * session.column(f"select count(*) from {out}")[0]
            if inherited:
                # They were undone under another name, which later readings will not look up.
                _remember(session, number, fact, f"from {out}")
        batches.append(batch)
    if left_out:
        undone = earlier.just_undone
        which = f"load {undone.id}" if undone else "an earlier load of it"
        # Whoever undoes a load and then edits the file or its options may expect all of it back.
        is_surprising = undone and not earlier.has_grown
        (session.warnings if is_surprising else session.notes).append(
            f"Left out {counted(left_out, 'value')} that did not change since {which} was undone. "
            f"To load the whole file, {earlier.again_advice}"
        )
    return replace(staged, batches=batches, skipped=staged.skipped + left_out)


def _staying_out(session: Session, fact: Fact, earlier: Precedents) -> str:
    """The undone values, but for those that count all the same or have since been changed."""
    standing = [each.id for each in earlier.standing]
    return f"""
        from ({aside(fact, _under(earlier.undone_under))}) as given
        anti join ({named(fact, last_said(fact, standing))}) as other on {_same(session, fact)}
        anti join ({named(fact, last_said(fact, earlier.complete))}) as later
            on {same_named_key(fact, "given", "later")}
                and coalesce(later.first_load, later.load_id) > given.load_id"""


def _under(loads: Iterable[int]) -> str:
    return f"reason = 'undone' and load_id in ({literals(loads)})"


def _remember_part(session: Session, part: UndonePart, earlier: Precedents) -> None:
    kept = with_renamed_models(part.kept or Staged(), earlier).batches
    for batch in with_renamed_models(part.whole, earlier).batches:
        fact = FACTS[batch.kind]
        rows = f"from ({spelt_as_stored(session, batch)}) as given"
        for other in (each for each in kept if each.kind == batch.kind):
            rows += f" anti join ({spelt_as_stored(session, other)}) as other"
            rows += f" on {_same(session, fact)}"
        if not part.models:
            _remember(session, part.load_id, fact, rows)
        elif fact.has("model"):
            _remember(
                session, part.load_id, fact, f"{rows} where model in ({literals(part.models)})"
            )


def _remember(session: Session, number: int, fact: Fact, rows: str) -> None:
    history = f"{number} as load_id, null as first_load, false as is_yes_no"
    put_aside(session, fact, f"select {history}, * from ({rows}) where {fact.has_value}", "undone")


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
