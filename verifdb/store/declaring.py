"""Stores what is declared of a variable, and refuses what cannot hold."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from graphlib import CycleError

import duckdb

from verifdb.declarations import Climate, Derivation, spell_duration
from verifdb.errors import UsageError, VerifdbError, listing, suggestion
from verifdb.sqltext import literal
from verifdb.store.climate import NORMALS, RANKS
from verifdb.store.names import ensure_names
from verifdb.store.rules import Rule, read_rules, stored_settings, windowed_origins
from verifdb.store.session import Session
from verifdb.store.variables import check_values, settle_variable
from verifdb.zones import zone_and_shift

# Columns of `variables` whose change has no bearing on pairs, or is seen to by settle_variable.
_NOT_OF_PAIRING = {"declared_units", "category_order"}
# Those that bear only on the kept sums of amounts.
_OF_SUMS = {"full_circle", "is_tracked"}
# The columns of `derivations` that hold the fields of each sort, after its sources.
_COLUMNS = {
    Derivation: "statistic window_seconds ending_seconds timezone max_gap_seconds is_by_date",
    Climate: "statistic first_day last_day is_by_month min_days label",
}


def declare_variable(session: Session, name: str, columns: Mapping[str, object]) -> None:
    """Change the columns that `parse_settings` gave."""
    _warn_if_unknown(session, name)
    order = columns.get("category_order")
    if isinstance(order, list) and len(set(order)) < len(order):
        raise VerifdbError(f"The order of '{name}' names a word twice: {listing(order)}.")
    number = _id_of(session, name)
    changed = {
        column
        for column, value in columns.items()
        if session.column(
            f"update variables set {column} = {literal(value)} "
            f"where id = {number} and {column} is distinct from {literal(value)}"
        )[0]
    }
    if changed - _NOT_OF_PAIRING - _OF_SUMS:
        session.stale.variables.add(number)
    if changed & _OF_SUMS:
        session.stale.sums.add(number)
    session.stale.names |= any(columns[each] is None for each in changed)
    _validate(session, number)


def untrack_variable(session: Session, name: str) -> None:
    """Stop keeping a variable's sums. No value is removed."""
    tracked = session.column("select name from variables where is_tracked")
    if name not in tracked:
        raise VerifdbError(f"The variable '{name}' is not tracked. {suggestion(name, tracked)}")
    declare_variable(session, name, {"is_tracked": None})


def derive_variable(session: Session, name: str, derivation: Derivation | Climate) -> None:
    """Declare how a variable is derived, in place of any earlier way."""
    if isinstance(derivation, Derivation):
        _check_zone(session, derivation.timezone)
    elif derivation.label:
        _warn_if_no_label(session, derivation.label)
    for source in derivation.sources:
        _warn_if_unknown(session, source)
    sources = [_id_of(session, each) for each in derivation.sources]
    number = _id_of(session, name)
    session.stale.names |= bool(_forget_derivation(session, number))
    columns = dict(zip(_COLUMNS[type(derivation)].split(), derivation[1:], strict=True))
    session.insert("derivations", {"variable_id": number, "source_ids": sources, **columns})
    _validate(session, number)


def underive_variable(session: Session, name: str) -> None:
    """Stop deriving a variable. Values that were loaded under its name stay."""
    rules = read_rules(session).values()
    derived = {rule.name: rule.id for rule in rules if rule.recipe}
    if name not in derived:
        raise VerifdbError(f"'{name}' is not a derived variable. {suggestion(name, derived)}")
    sums = [
        rule.name
        for rule in rules
        if rule.derivation and rule.derivation.statistic == "sum"
        if derived[name] in rule.source_ids
    ]
    if sums and not stored_settings(session)[name]["period_seconds"]:
        raise VerifdbError(
            f"'{sums[0]}' is a sum of '{name}', which would have no period left. First run: "
            f"verifdb variable underive {shlex.quote(sums[0])}"
        )
    _forget_derivation(session, derived[name])
    session.stale.names = True
    _validate(session, derived[name])


def _forget_derivation(session: Session, number: int) -> int:
    session.stale.variables.add(number)
    for table in (NORMALS, RANKS):
        session.run(f"delete from {table} where variable_id = {number}")
    return int(session.column(f"delete from derivations where variable_id = {number}")[0])


def _id_of(session: Session, name: str) -> int:
    if not name.strip():
        raise UsageError("A variable needs a name.")
    return ensure_names(session, "variables", [name])[name]


def _warn_if_unknown(session: Session, name: str) -> None:
    stored = session.column("select name from variables where kind is not null")
    if stored and name not in session.ids("variables"):
        session.warnings.append(f"Nothing of '{name}' is stored yet, only of {listing(stored)}.")


def _warn_if_no_label(session: Session, label: str) -> None:
    labels = session.column("select distinct label from site_label_values order by all")
    if label in {"lat", "lon", "elevation"} and label not in labels:
        session.warnings.append(
            f"'{label}' is a coordinate, and --minus takes a label. Load those numbers in the "
            "source's units under another name, such as reference_level, and give that."
        )
    elif labels and label not in labels:
        session.warnings.append(f"No site has the label '{label}' yet. {suggestion(label, labels)}")


def _check_zone(session: Session, name: str | None) -> None:
    zone, _ = zone_and_shift(name)
    try:
        session.run(f"select timezone({literal(zone)}, timestamp '2000-01-01')")
    except duckdb.NotImplementedException:
        raise UsageError(f"DuckDB does not know the zone '{zone}'. Name another.") from None


def _validate(session: Session, number: int) -> None:
    try:
        rules = read_rules(session)
    except CycleError as error:
        circle = (session.name_of("variables", each) for each in reversed(error.args[1]))
        raise VerifdbError(
            f"A variable cannot be derived from itself: {' from '.join(map(repr, circle))}. "
            "Give the derived one a name of its own."
        ) from None
    directions = session.column("select id from variables where full_circle is not null")
    for rule in rules.values():
        if rule.recipe and rule.is_running:
            raise VerifdbError(f"'{rule.name}' is derived, so it is not a running total.")
        for source in rule.source_ids:
            if source in directions:
                raise VerifdbError(
                    f"'{rule.name}' cannot be derived from '{rules[source].name}', which is "
                    "circular: directions cannot be ranked, added or averaged as numbers are."
                )
            _check_source(rule, rules[source], windowed_origins(rules, source))
    check_values(session, settle_variable(session, number))


def _check_source(rule: Rule, source: Rule, origins: list[Derivation]) -> None:
    if not rule.derivation:
        if source.is_running:
            raise VerifdbError(
                f"'{source.name}' is a running total, which grows with the lead, so it cannot be "
                f"set against a site's own number. Derive totals from it with --sum, and "
                f"'{rule.name}' from those."
            )
        return
    window, statistic = rule.derivation.window, rule.derivation.statistic
    for origin in (each for each in origins if each.is_by_date):
        raise VerifdbError(
            f"'{source.name}' is stamped by date, so its times do not tell what falls in a window "
            f"of '{rule.name}'. Derive that from {listing(origin.sources)}."
        )
    if statistic != "sum":
        if source.is_running:
            raise VerifdbError(
                f"'{source.name}' is a running total, so its {statistic} means nothing. Derive "
                f"totals from it with --sum, and '{rule.name}' from those."
            )
    elif not source.is_running and not source.period:
        raise VerifdbError(
            f"'{rule.name}' is a sum of '{source.name}', which then needs a period. Say what each "
            f"of its values covers, as in: verifdb variable set {shlex.quote(source.name)} "
            "--period 1h (or --period running, for totals since the start of the run)"
        )
    elif not source.is_running and window % (source.period or 1):
        raise VerifdbError(
            f"The {spell_duration(window)} of '{rule.name}' cannot be covered by parts of "
            f"'{source.name}', which are {spell_duration(source.period or 0)} long. Choose a "
            "multiple of that."
        )
