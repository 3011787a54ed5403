"""Values that no longer count, kept in `set_aside_values`.

They are kept as staged rows, with names in place of ids. So a model or a site that only they
speak of can leave the database, and they come back the way that a file's rows go in.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from verifdb.events import parse_event
from verifdb.sqltext import identifier, literal
from verifdb.staging import COLUMNS, Batch, Staged
from verifdb.store.facts import FACTS, Fact
from verifdb.store.session import Session
from verifdb.store.survey import NAMED, record_contents, survey
from verifdb.store.values import add_in_order, remove
from verifdb.store.variables import settle_variable
from verifdb.units import canonical_units

Reason = Literal["withdrawn", "undone", "absent"]


def named(fact: Fact, rows: str, *extra: str) -> str:
    """Rows of a table of values, as staged rows with their loads and `is_yes_no`."""
    columns = {
        name: f"stored.{name}" for name in ("load_id", "first_load", *COLUMNS[fact.kind], *extra)
    }
    joins = ""
    for name in columns.keys() & NAMED.keys() - {"word"}:
        table, stored = NAMED[name]
        columns[name] = f"{table}.name"
        joins += f" join {table} on stored.{stored} = {table}.id"
    columns["is_yes_no"] = "false"
    if fact.is_measurement:
        joins += """
            left join (
                select load_id, variable_id, bool_or(form = 'word') as is_word,
                    bool_or(form = 'yes_no') as is_yes_no
                from load_contents group by all
            ) as forms on stored.load_id = forms.load_id and stored.variable_id = forms.variable_id
            left join words on stored.value = words.id"""
        columns["value"] = "case when forms.is_word is not true then stored.value end"
        columns["word"] = "case when forms.is_word then words.name end"
        columns["is_yes_no"] = "forms.is_yes_no"
    selected = ", ".join(f"{value} as {identifier(name)}" for name, value in columns.items())
    return f"select {selected} from ({rows}) as stored{joins}"


def put_aside(
    session: Session, fact: Fact, rows: str, reason: Reason, by: int | None = None
) -> int:
    """Keep a copy of rows that have names, and give their number."""
    columns = ", ".join(
        f"{identifier(name)} as {_column(fact, name)}" for name in COLUMNS[fact.kind]
    )
    (size,) = session.column(f"""
        insert into set_aside_values by name
        select load_id, first_load, is_yes_no, {columns}, '{fact.kind}' as kind,
            '{reason}' as reason, {literal(by)} as set_aside_by
        from ({rows})""")
    return int(size)


def aside(fact: Fact, condition: str) -> str:
    """The rows that are set aside and meet a condition, as `named` gives them."""
    columns = ", ".join(
        f"{_column(fact, name)} as {identifier(name)}" for name in COLUMNS[fact.kind]
    )
    return (
        f"select rowid as row_id, load_id, first_load, is_yes_no, {columns} from set_aside_values "
        f"where kind = '{fact.kind}' and {condition}"
    )


def facts_of(session: Session, table: str, condition: str) -> list[Fact]:
    """The kinds of value among the rows of load_contents or set_aside_values."""
    kinds = session.column(f"select distinct kind from {table} where {condition} order by all")
    return [FACTS[kind] for kind in kinds]


def same_named_key(fact: Fact, one: str, other: str) -> str:
    names = (each.removesuffix("_id") for each in fact.key)
    return " and ".join(f"{one}.{each} is not distinct from {other}.{each}" for each in names)


def spelt_as_stored(session: Session, batch: Batch) -> str:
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


def withdraw(session: Session, fact: Fact, condition: str, by: int) -> int:
    """Set aside the stored rows that meet a condition, and give their number."""
    rows = named(fact, f"from {fact.table} where {condition}")
    if size := put_aside(session, fact, rows, "withdrawn", by):
        remove(session, fact, condition)
        session.stale.names = True
    return size


def summarise_again(session: Session, fact: Fact, number: int) -> None:
    """Make load_contents true of a load that has lost some of its rows."""
    left = named(fact, f"from {fact.table} where load_id = {number}")
    staged = _staged(session, {fact: left})
    surveyed = survey(session, staged.batches[0], staged)
    session.run(f"delete from load_contents where load_id = {number} and kind = '{fact.kind}'")
    record_contents(session, number, [surveyed])


def restore(session: Session, number: int, which: str) -> None:
    """Store again those withdrawn values of one load that meet a condition."""
    condition = f"load_id = {number} and {which} and reason = 'withdrawn'"
    facts = facts_of(session, "set_aside_values", condition)
    staged = _staged(session, {fact: aside(fact, condition) for fact in facts})
    surveys = [survey(session, batch, staged) for batch in staged.batches]
    record_contents(session, number, surveys)
    touched = {content.variable_id for each in surveys for content in each.contents}
    variables = [settle_variable(session, each) for each in sorted(filter(None, touched))]
    for each in surveys:
        add_in_order(session, number, each, each.rows(variables, "first_load"))
    session.run(f"delete from set_aside_values where {condition}")


def _staged(session: Session, rows: dict[Fact, str]) -> Staged:
    batches = [Batch(fact.kind, f"select 0 as position, * from ({rows[fact]})") for fact in rows]
    yes_no = {
        name
        for fact in rows
        if fact.is_measurement
        for name in session.column(f"select distinct variable from ({rows[fact]}) where is_yes_no")
    }
    return Staged(batches, yes_no_variables=yes_no)


def _column(fact: Fact, name: str) -> str:
    """The column `value` holds numbers, so the text of a label stands in `word`."""
    return "word" if name == "value" and fact.has("label") else identifier(name)
