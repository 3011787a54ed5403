"""What holds for a variable across all its loads: its units, and what kind of values it has."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Sequence

from verifdb.errors import VerifdbError, listing
from verifdb.sqltext import literal
from verifdb.store.facts import MEASUREMENTS
from verifdb.store.holdings import Holding, Variable
from verifdb.store.names import drop_unused_names, ensure_names
from verifdb.store.session import Session
from verifdb.units import are_same, canonical_units, conversion

_FORECAST_KINDS = {
    "forecasts": "single values",
    "members": "members",
    "probabilities": "probabilities",
}


def settle_variable(session: Session, number: int) -> Variable:
    """Work out a variable's units and kind from its loads, and refuse what cannot go together."""
    contents = f"load_contents where variable_id = {number} and {session.up_to_date}"
    ((name, old_units, declared, old_kind, events),) = session.rows(f"""
        select name, units, declared_units, kind, (
            select list([kind, name]) from events where variable_id = {number}
                and (is_requested or id in (select event_id from {contents})))
        from variables where id = {number}""")
    holdings = [
        Holding(*row)
        for row in session.rows(
            "select kind, model_id, event_id, unit_id, nullif(units.name, ''), form, min(load_id), "
            "sum(stored), min(lowest), max(highest), sum(magnitude * stored) / sum(stored) "
            f"from (from {contents}) left join units on unit_id = units.id "
            "group by all order by min(load_id), kind desc"
        )
    ]
    _check_one_kind_per_model(session, name, holdings)
    units = declared or _observed_units(name, holdings)
    kind = _kind(name, holdings, dict(events or ()))
    variable = Variable(number, name, units, kind, holdings, _conversions(name, units, holdings))
    if (units, kind) != (old_units, old_kind):
        changes = f"units = {literal(units)}, kind = {literal(kind)}"
        session.run(f"update variables set {changes} where id = {number}")
    if units != old_units:
        _convert_stored_values(session, variable, old_units)
    return variable


def _observed_units(name: str, holdings: list[Holding]) -> str | None:
    observed = [each for each in holdings if each.kind == "observations" and each.units]
    stated = list(dict.fromkeys(str(each.units) for each in observed))
    if stated and all(are_same(each, stated[0]) for each in stated):
        return min(stated)
    # Where declaring would not help, the conversion's own error says what would.
    if len(stated) > 1 and all(conversion(each, stated[0]) for each in stated):
        raise VerifdbError(
            f"The observations of '{name}' come in several units ({listing(stated)}), so a "
            f"threshold would be ambiguous. Declare its units: verifdb variable set "
            f"{shlex.quote(name)} --units {shlex.quote(stated[0])}. "
            "If a file's units are wrong, load it with --set units=..., after undoing any load "
            "that stored them."
        )
    return stated[0] if stated else None


def _conversions(
    name: str, units: str | None, holdings: list[Holding]
) -> dict[int, tuple[float, float]]:
    conversions = {}
    for each in holdings:
        if units and each.units and each.unit_id and each.units != units:
            found = conversion(each.units, units)
            if found is None:
                raise VerifdbError(
                    f"Some {each.kind} of '{name}' are in '{each.units}', which cannot be "
                    f"converted to '{units}'. If a file's units are wrong, load it with "
                    "--set units=..., after undoing any load that stored them."
                )
            conversions[each.unit_id] = found
    return conversions


def _convert_stored_values(session: Session, variable: Variable, old_units: str | None) -> None:
    for fact in MEASUREMENTS:
        affected = {
            each.unit_id
            for each in variable.holdings
            if each.kind == fact.kind and each.units
            if {old_units, variable.units} - {None, each.units}
        }
        if affected:
            session.run(
                f"update {fact.table} set converted = {variable.converted('value', 'unit_id')} "
                f"where variable_id = {variable.id} and unit_id in {literal([*affected])}"
            )
            session.stale.variables.add(variable.id)


def _check_one_kind_per_model(session: Session, name: str, holdings: list[Holding]) -> None:
    kinds: defaultdict[tuple[int | None, int | None], list[str]] = defaultdict(list)
    for each in holdings:
        if each.kind in _FORECAST_KINDS:
            kinds[each.model_id, None].append(_FORECAST_KINDS[each.kind])
        elif each.kind in ("counts", "binned_counts"):
            kinds[each.model_id, each.event_id].append(each.kind.replace("_", " "))
    for (model_id, _), found in kinds.items():
        if model_id and len(set(found)) > 1:
            model = session.name_of("models", model_id)
            raise VerifdbError(
                f"The model '{model}' would have both {' and '.join(dict.fromkeys(found))} for "
                f"'{name}', and their scores differ widely. Give each kind a model name of its "
                f"own, as in --set model={model}:ens or --set model={model}:prob."
            )


def _kind(name: str, holdings: list[Holding], event_of_kind: dict[str, str]) -> str | None:
    forms = {each.form for each in holdings if each.form}
    if not forms:
        return None
    if "word" in forms and len(forms) > 1:
        raise VerifdbError(
            f"The variable '{name}' would hold both words and numbers. Give one of them another "
            "name with --set variable=..., or declare stray words with --missing."
        )
    holds_words = "word" in forms
    for kind, event in event_of_kind.items():
        if kind != "named" and (kind == "word") != holds_words:
            held, example = (
                ("words", f"{name}==above") if holds_words else ("numbers", f"{name}>=1")
            )
            raise VerifdbError(
                f"The event '{event}' does not suit '{name}', whose values are {held}: its events "
                f"look like '{example}'. If it is tracked, remove it with verifdb event remove."
            )
    return "word" if holds_words else "yes_no" if "yes_no" in event_of_kind else "number"


def check_values(session: Session, variable: Variable) -> None:
    """Refuse a yes/no variable that holds anything but 0 and 1."""
    if variable.kind != "yes_no":
        return
    suspect = {each.kind for each in variable.holdings if each.form == "number"}
    for fact in (each for each in MEASUREMENTS if each.kind in suspect):
        for value, load, file in session.rows(
            f"select value, load_id, file from {fact.table} join loads on load_id = loads.id "
            f"where variable_id = {variable.id} and is_current and {session.up_to_date} "
            "and value not in (0, 1) limit 1"
        ):
            raise VerifdbError(
                f"'{variable.name}' cannot be a yes/no variable: load {load} ({file}) gave it the "
                f"value {value:g}. An event of a number has a threshold: '{variable.name}>=1'."
            )


def declare_variable(
    session: Session, name: str, *, units: str | None, order: Sequence[str] | None
) -> None:
    """Set the units of a variable's thresholds, or the order of its words. Empty clears either."""
    stored = session.ids("variables")
    if stored and name not in stored:
        session.warnings.append(f"Nothing of '{name}' is stored yet, only of {listing(stored)}.")
    number = ensure_names(session, "variables", [name])[name]
    if units is not None:
        declared = literal(canonical_units(units) or None)
        session.run(f"update variables set declared_units = {declared} where id = {number}")
    if order is not None:
        words = [word.strip().lower() for word in order if word.strip()]
        if len(set(words)) < len(words):
            raise VerifdbError(f"The order of '{name}' names a word twice: {listing(words)}.")
        ordered = literal(words or None)
        session.run(f"update variables set category_order = {ordered} where id = {number}")
    settle_variable(session, number)
    if units == "" or (order is not None and not any(order)):
        drop_unused_names(session)
