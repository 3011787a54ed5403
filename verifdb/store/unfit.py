"""Under `--skip-bad`, sets aside the single values that do not suit their variable.

A reader cannot: whether a variable is yes/no, or holds words, may be known only from other files.
"""

from __future__ import annotations

from dataclasses import replace

from verifdb.errors import counted
from verifdb.events import parse_event
from verifdb.sqltext import literal, literals
from verifdb.staging import Batch, Rejected, Staged
from verifdb.store.facts import FACTS
from verifdb.store.session import Session


def without_unfit_values(session: Session, staged: Staged) -> Staged:
    measured = [each for each in staged.batches if FACTS[each.kind].is_measurement]
    if not measured:
        return staged
    yes_no, worded, numeric = _kinds(session, staged)
    faults = [
        (yes_no, "value not in (0, 1)", "is neither 0 nor 1"),
        (yes_no | numeric, "word is not null", "is not a number"),
        (worded, "value is not null", "is a number among words"),
    ]
    reasons = {
        f"variable in ({literals(names)}) and {test}": why for names, test, why in faults if names
    }
    if not reasons:
        return staged
    reason = (
        "case " + "".join(f"when {test} then '{why}' " for test, why in reasons.items()) + "end"
    )
    rows = " union all ".join(
        f"select position, {reason} as reason, coalesce(word, value::varchar) from ({each.sql})"
        f" where {' or '.join(reasons)}"
        for each in measured
    )
    unfit = session.rows(f"from ({rows}) order by position")
    if not unfit:
        return staged
    listed = [(*staged.place(position), *rest) for position, *rest in unfit]
    columns = ", ".join(f"unnest({literal(each)})" for each in zip(*listed, strict=True))
    rejected = Rejected(f"select {columns}", len(unfit))
    if staged.rejected:
        sql = f"({staged.rejected.sql}) union all ({rejected.sql})"
        rejected = Rejected(sql, staged.rejected.values + rejected.values)
    batches = [
        Batch(each.kind, f"select * from ({each.sql}) where ({reason}) is null", each.tallied)
        if each in measured
        else each
        for each in staged.batches
    ]
    total = sum(session.column(f"select count(*) from ({each.sql})")[0] for each in measured)
    if 2 * len(unfit) > total:
        session.warnings.append(
            f"Set aside {len(unfit):,} of {counted(total, 'value')}, which do not suit their "
            "variable. To see why, leave out --skip-bad."
        )
    return replace(staged, batches=batches, rejected=rejected)


def _kinds(session: Session, staged: Staged) -> tuple[set[str], set[str], set[str]]:
    """The variables that are yes/no, that hold words, and that hold numbers."""
    forms = session.rows(
        "select name, bool_or(form = 'word') from load_contents join variables on variable_id = id "
        f"where form is not null and {session.up_to_date} group by name"
    )
    yes_no = session.column(
        "select name from events where kind = 'yes_no' and (is_requested or id in "
        f"(select event_id from load_contents where {session.up_to_date}))"
    )
    for batch in (each for each in staged.batches if FACTS[each.kind].has("event")):
        events = session.column(f"select distinct event from ({batch.sql})")
        yes_no += [name for name in events if parse_event(name).kind == "yes_no"]
    worded = {name for name, is_word in forms if is_word}
    return {*yes_no, *staged.yes_no_variables} - worded, worded, {n for n, _ in forms} - worded
