"""What holds for a variable across all its loads: its units, and what kind of values it has."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Collection

from verifdb.errors import VerifdbError, listing
from verifdb.sqltext import literal, literals
from verifdb.store.facts import MEASUREMENTS, WITH_UNITS
from verifdb.store.header_units import refit_stored_header_units
from verifdb.store.holdings import Holding, Variable
from verifdb.store.rules import lineage, read_rules
from verifdb.store.session import Session
from verifdb.units import are_same, conversion

_FORECAST_KINDS = {
    "forecasts": "single values",
    "members": "members",
    "probabilities": "probabilities",
}
_SUMS = [fact.kind for fact in WITH_UNITS if fact.is_ready_made]


def settle_variable(session: Session, number: int) -> Variable:
    """Work out a variable's units and kind from its loads, and refuse what cannot go together.

    The variables that are derived from it follow.
    """
    (row,) = session.rows(f"""
        select name, units, declared_units, kind,
            within_seconds is distinct from declared_within_seconds,
            coalesce(lowest_valid, highest_valid, period_seconds, is_running::integer,
                full_circle, is_tracked::integer) is not null,
            (select list([kind, name]) from events where variable_id = {number} and (
                is_requested or id in (select event_id from {_contents(session, [number])}))),
            (select source_ids from derivations where variable_id = {number}),
            (select list(variable_id) from derivations where list_contains(source_ids, {number}))
        from variables where id = {number}""")
    name, old_units, declared, old_kind, has_other_tolerance, is_of_numbers = row[:6]
    events, sources, derived = row[6:]
    holdings = _holdings(session, [number])
    if is_refitted := refit_stored_header_units(session, number, declared, holdings):
        holdings = _holdings(session, [number])
    inherited = _inherited_holdings(session, sources) if sources else []
    _check_one_kind_per_model(session, name, holdings + inherited)
    units = declared or _observed_units(name, holdings)
    if sources:
        units = _derived_units(session, number, name, units, sources)
    if sources or has_other_tolerance:
        _settle_tolerance(session, number)
    kind = _kind(name, holdings + inherited, dict(events or ()))
    if kind == "word" and (is_of_numbers or sources or derived):
        raise VerifdbError(
            f"'{name}' would hold words, but a valid range, a period, a circle, tracking or a "
            "derived variable needs its values to be numbers. Take that declaration back, or give "
            "the words another name."
        )
    variable = Variable(number, name, units, kind, holdings, _conversions(name, units, holdings))
    if sources:
        _check_differences(session, variable, sources)
    if (units, kind) != (old_units, old_kind):
        changes = f"units = {literal(units)}, kind = {literal(kind)}"
        session.run(f"update variables set {changes} where id = {number}")
    if units != old_units or is_refitted:
        _convert_stored_values(session, variable, old_units)
        session.stale.variables.update([number] * bool(sources), derived or ())
    if kind == "yes_no" and sources:
        _check_derived_yes_no(session, variable, inherited)
    for each in derived or ():
        settle_variable(session, each)
    return variable


def _contents(session: Session, variables: Collection[int]) -> str:
    return f"load_contents where variable_id in ({literals(variables)}) and {session.up_to_date}"


def _holdings(session: Session, variables: Collection[int]) -> list[Holding]:
    rows = session.rows(
        "select kind, model_id, event_id, unit_id, nullif(units.name, ''), form, min(load_id), "
        "sum(stored), min(lowest), max(highest), sum(magnitude * stored) / sum(stored) "
        f"from (from {_contents(session, variables)}) left join units on unit_id = units.id "
        "group by all order by min(load_id), kind desc"
    )
    return [Holding(*row) for row in rows]


def _inherited_holdings(session: Session, sources: Collection[int]) -> list[Holding]:
    """The values that a derived variable comes from, also through other derived ones."""
    sources_of = dict(session.rows("select variable_id, source_ids from derivations"))
    every = [*sources]
    for source in every:
        every += sources_of.get(source, ())
    return [each for each in _holdings(session, every) if each.form]


def _derived_units(
    session: Session, number: int, name: str, own: str | None, sources: list[int]
) -> str | None:
    climate = read_rules(session)[number].climate
    if not climate:
        return _shared_units(session, name, own, sources)
    of_sources = _shared_units(session, name, None, sources)
    if _set(session, "derivations", f"variable_id = {number}", "source_units", literal(of_sources)):
        session.stale.variables.add(number)
    units = climate.units(of_sources)
    if own and units and conversion(units, own) is None:
        raise VerifdbError(
            f"'{name}' is in '{own}', but --{climate.statistic} gives '{units}', which cannot be "
            "converted to that. Take its --units back, or give the derived variable another name."
        )
    return own or units


def _settle_tolerance(session: Session, number: int) -> None:
    """A relative variable has its sources' times, so it needs their tolerance too."""
    tolerance = f"""coalesce(declared_within_seconds, (
        select max(source.within_seconds)
        from derivations join variables as source on list_contains(source_ids, source.id)
        where variable_id = {number} and window_seconds is null))"""
    if _set(session, "variables", f"id = {number}", "within_seconds", tolerance):
        session.stale.variables.add(number)


def _set(session: Session, table: str, row: str, column: str, value: str) -> bool:
    """Whether the column had another value."""
    changes = f"{column} = {value} where {row} and {column} is distinct from {value}"
    return bool(session.column(f"update {table} set {changes}")[0])


def _check_differences(session: Session, variable: Variable, sources: list[int]) -> None:
    """A difference of 1 K is 1 degC, but would be converted as a temperature is."""
    rules = read_rules(session)
    if not any(
        each.climate and each.climate.statistic != "percentile"
        for each in lineage(rules, variable.id)
    ):
        return
    rule = rules[variable.id]
    # A relative variable converts its sources to their own common units.
    converted = [(each.units, variable.units) for each in variable.holdings]
    converted += [
        (rules[each].units, rule.source_units if rule.climate else variable.units)
        for each in sources
        if any(origin.climate for origin in lineage(rules, each))
    ]
    stated = f"select units from stated_thresholds where variable = {literal(variable.name)}"
    converted += [(each, variable.units) for each in session.column(stated)]
    for given, wanted in converted:
        if given and wanted and (conversion(given, wanted) or (1, 0))[1]:
            raise VerifdbError(
                f"'{variable.name}' is a difference in '{wanted}', and some of its values are in "
                f"'{given}', whose zero is elsewhere. Give them all the same units: for a "
                "difference, K and degC are the same."
            )


def _shared_units(session: Session, name: str, own: str | None, sources: list[int]) -> str | None:
    """Its own, or else those of its sources: of their observations, if any state units."""
    found = []
    for source in sources:
        ((source_name, units),) = session.rows(
            f"select name, units from variables where id = {source}"
        )
        holdings = _inherited_holdings(session, [source])
        is_observed = any(each.kind == "observations" for each in holdings)
        stated = [units] if units else sorted({each.units for each in holdings if each.units})
        found += [(not (units and is_observed), not units, source_name, each) for each in stated]
    wanted = own or (min(found, key=lambda each: each[:2])[3] if found else None)
    for *_, source_name, units in found:
        if conversion(units, wanted or units) is None:
            raise VerifdbError(
                f"'{name}' is in '{wanted}', and is derived from '{source_name}', whose "
                f"'{units}' cannot be converted to that. If a file's units are wrong, load it with "
                "--set units=..., after undoing any load that stored them."
            )
    return wanted


def _check_derived_yes_no(session: Session, variable: Variable, inherited: list[Holding]) -> None:
    (statistic,) = session.column(
        f"select statistic from derivations where variable_id = {variable.id}"
    )
    if statistic not in ("max", "min") or any(each.form == "number" for each in inherited):
        raise VerifdbError(
            f"'{variable.name}' cannot be a yes/no variable: --{statistic} gives numbers. "
            f"An event of a number has a threshold: '{variable.name}>=1'."
        )


def _observed_units(name: str, holdings: list[Holding]) -> str | None:
    observed = [each for each in holdings if each.kind == "observations" and each.units]
    # Ready-made sums hold observations too.
    observed = observed or [each for each in holdings if each.kind in _SUMS and each.units]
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
                    f"Some {each.kind.replace('_', ' ')} of '{name}' are in '{each.units}', which "
                    f"cannot be converted to '{units}'. If a file's units are wrong, load it "
                    "with --set units=..., after undoing any load that stored them."
                )
            conversions[each.unit_id] = found
    return conversions


def _convert_stored_values(session: Session, variable: Variable, old_units: str | None) -> None:
    conversions = variable.conversions_where("variable_id", "unit_id")
    for fact in WITH_UNITS:
        affected = {
            each.unit_id
            for each in variable.holdings
            if each.kind == fact.kind and each.units
            if {old_units, variable.units} - {None, each.units}
        }
        if affected:
            changes = (
                f"{name} = {sql}" for name, sql in fact.conversion(conversions, "value").items()
            )
            session.run(
                f"update {fact.table} set {', '.join(changes)} "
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
                f"own, as in --set {shlex.quote(f'model={model}:ens')} or "
                f"--set {shlex.quote(f'model={model}:prob')}."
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
