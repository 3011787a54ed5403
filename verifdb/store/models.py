"""Renames, merges and removes stored models."""

from __future__ import annotations

import json
import unicodedata

from verifdb.errors import UsageError, VerifdbError, counted, suggestion
from verifdb.sqltext import literal, literals
from verifdb.store.facts import FACTS, Fact, order_of
from verifdb.store.names import drop_unused_names
from verifdb.store.readings import STANDS
from verifdb.store.session import Session
from verifdb.store.set_aside import named, put_aside
from verifdb.store.variables import settle_variable

_WITH_MODEL = [fact for fact in FACTS.values() if "model_id" in fact.key]
_NOW = "date_trunc('second', now()::timestamp)"


def rename_model(session: Session, name: str, new_name: str) -> None:
    """Onto a stored name, merge the two as if their files had always used that name."""
    number = _model_id(session, name)
    # Readers normalise names in the same way.
    new_name = unicodedata.normalize("NFC", new_name).strip()
    if not new_name:
        raise UsageError("The new name is empty.")
    other = session.ids("models").get(new_name, number)
    session.run(
        f"update set_aside_values set model = {literal(new_name)} where model = {literal(name)}"
    )
    _remember_name(session, number, name, new_name)
    if other == number:
        session.run(f"update models set name = {literal(new_name)} where id = {number}")
        session.forget_names()
        return
    kinds = session.column(f"select distinct kind from load_contents where model_id = {number}")
    for fact in (FACTS[kind] for kind in kinds):
        _refuse_disagreement(session, fact, number, other)
        same_case = fact.same_key("stored", "later", but="model_id")
        session.run(f"""
            update {fact.table} as stored set is_current = false from {fact.table} as later
            where {same_case} and stored.is_current and later.is_current
                and stored.model_id in ({number}, {other}) and later.model_id in ({number}, {other})
                and {order_of("later")} > {order_of("stored")};
            update {fact.table} set model_id = {other} where model_id = {number}""")
    variables = _variables_of(session, number)
    session.run(f"update load_contents set model_id = {other} where model_id = {number}")
    _settle(session, variables)


def remove_model(session: Session, name: str) -> None:
    """Its loads are undone, so that `ingest` would load their files again and `sync` will not.

    A load that holds more is split: the rest stays under its number, and its file is recorded as
    a further load, undone.
    """
    number = _model_id(session, name)
    variables = _variables_of(session, number)
    loads = session.column(f"select distinct load_id from load_contents where model_id = {number}")
    _keep_out(session, number)
    for table in [*(fact.table for fact in _WITH_MODEL), "load_contents"]:
        session.run(f"delete from {table} where model_id = {number}")
    kept = f"id in ({literals(loads)}) and id in (select load_id from load_contents)"
    without = literal(json.dumps({"removed_models": {name: True}}))
    (last,) = session.column("select max(id) from loads")
    split = session.scratch(
        f"select id, {last} + row_number() over (order by id) as copy from loads "
        f"where {kept} and not json_exists(options, '$.removed_models')"
    )
    session.run(f"""
        insert into loads
        select copy, file, checksum, options, loaded_at, {_NOW}, 0, 0, 0, 0, 0, 0, 0, null
        from loads join {split} using (id);
        insert into readings
        select readings.* replace (copy as load_id) from readings join {split} on load_id = id;
        delete from set_aside_values where model = {literal(name)} and reason != 'undone';
        update loads set options = json_merge_patch(options, {without}) where {kept};
        update loads set undone_at = {_NOW} where id in ({literals(loads)}) and not ({kept});
        delete from rejected_rows
        where load_id in (select id from loads where undone_at is not null);
        delete from set_aside_values where set_aside_by in ({literals(loads)})
            and set_aside_by in (select id from loads where undone_at is not null)""")
    _settle(session, variables)


def _remember_name(session: Session, number: int, name: str, new_name: str) -> None:
    """So that a file which is read again gives its values to the new name."""
    its = f"""load_id in (
        select load_id from load_contents where model_id = {number}
        union select load_id from set_aside_values where model = {literal(new_name)})"""
    for before in session.column(f"select distinct renamed_models from readings where {its}"):
        names = {name: name} | json.loads(before or "{}")
        after = {old: new_name if new == name else new for old, new in names.items()}
        session.run(
            f"update readings set renamed_models = {literal(json.dumps(after))} "
            f"where {its} and renamed_models is not distinct from {literal(before)}"
        )


def _keep_out(session: Session, number: int) -> None:
    """Set aside a model's values in each synced file's last reading, so that they stay out."""
    latest = f"""model_id = {number} and load_id in (
        select max(id) from loads join readings on id = load_id
        where source_id is not null and {STANDS} group by file, source_id)"""
    for fact in _WITH_MODEL:
        rows = f"select * replace (null::integer as first_load) from {fact.table} where {latest}"
        put_aside(session, fact, named(fact, rows), "undone")


def _model_id(session: Session, name: str) -> int:
    known = session.ids("models")
    if name not in known:
        raise VerifdbError(f"There is no model '{name}'. {suggestion(name, known)}")
    return known[name]


def _variables_of(session: Session, model: int) -> set[int]:
    return set(session.column(f"select variable_id from load_contents where model_id = {model}"))


def _settle(session: Session, variables: set[int]) -> None:
    """The other models' counts change too, since each is kept by who else forecast the case."""
    session.stale.variables |= variables
    for variable in variables:
        settle_variable(session, variable)
    drop_unused_names(session)


def _refuse_disagreement(session: Session, fact: Fact, number: int, other: int) -> None:
    """A merge cannot be undone, so it must never choose between two values."""
    same_case = fact.same_key("one", "two", but="model_id")
    differ = f"{fact.comparable('one')} is distinct from {fact.comparable('two')}"
    ((clashes, first),) = session.rows(f"""
        select count(*), min(one.valid_time)
        from {fact.table} as one join {fact.table} as two on {same_case}
        where one.model_id = {number} and two.model_id = {other}
            and (one.load_id = two.load_id or one.is_current and two.is_current and {differ})""")
    if clashes:
        name, new_name = (session.name_of("models", each) for each in (number, other))
        since = f", the first valid at {first}" if first else ""
        raise VerifdbError(
            f"'{new_name}' is a stored model, and cannot be merged with '{name}': they differ, or "
            f"stand side by side in one file, in {counted(clashes, 'case')}{since}. "
            "Choose another name, or remove one of them first."
        )
