"""Lets the units of a header such as `rain (mm/day)` give way where the variable is in `mm`.

A header often describes the period in that way, so it is no reason to refuse a file or a
declaration. Whichever comes first, the values end up with the same units.
"""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace

from verifdb.sqltext import literal, literals
from verifdb.staging import Staged
from verifdb.store.facts import FACTS, MEASUREMENTS
from verifdb.store.holdings import Holding
from verifdb.store.names import ensure_names
from verifdb.store.session import Session
from verifdb.units import amount_of, canonical_units, conversion


def without_unfit_header_units(session: Session, staged: Staged) -> Staged:
    """The file, with its headers' units made to fit what is stored and its other columns."""
    measured = [each for each in staged.batches if FACTS[each.kind].is_measurement]
    if not staged.header_units or not measured:
        return staged
    own = session.rows(
        " union ".join(f"select distinct variable, units from ({each.sql})" for each in measured)
    )
    stored = session.rows(f"""
        select name, declared_units from variables
        union
        select variables.name, units.name from load_contents
        join variables on variable_id = variables.id join units on unit_id = units.id
        where {session.up_to_date}""")
    cases = ""
    for variable, text in sorted(own):
        units = canonical_units(text)
        others = (each for name, each in [*stored, *own] if name == variable)
        if units in staged.header_units and (other := _unlike(units, others)):
            fitted = _fitted(units, other)
            found = f"variable = {literal(variable)} and units = {literal(text)}"
            cases += f" when {found} then {literal(fitted)}"
            session.warnings.append(
                f"The file's '{units}' does not convert to the '{other}' of '{variable}', so the "
                f"values are {_taken(fitted)}. If that is right, say so with "
                f"--set {shlex.quote(f'units={fitted or other}')}. If not, undo the load, and see "
                "with --dry-run which columns were read."
            )
    if not cases:
        return staged
    refitted = f"select * replace (case{cases} else units end as units)"
    batches = [
        replace(each, sql=f"{refitted} from ({each.sql})") if each in measured else each
        for each in staged.batches
    ]
    return replace(staged, batches=batches)


def refit_stored_header_units(
    session: Session, variable: int, declared: str | None, holdings: Sequence[Holding]
) -> bool:
    """Do the same to a variable's stored values, now that it has other units. True if any were."""
    stated = {declared, *(each.units for each in holdings)}
    if not any(units and _unlike(units, stated) for units in stated):
        return False
    contents = session.rows(f"""
        select units.name, unit_id, list(distinct load_id order by load_id),
            list_contains(from_json(header_units, '["varchar"]'), units.name) is true
        from (from load_contents where variable_id = {variable} and {session.up_to_date})
        join units on unit_id = units.id left join readings using (load_id)
        group by all order by all""")
    firm = [declared, *(units for units, *_, is_of_header in contents if not is_of_header)]
    has_changed = False
    for units, unit_id, loads, is_of_header in contents:
        if not is_of_header or not (other := _unlike(units, firm)):
            continue
        fitted, has_changed = _fitted(units, other), True
        change = f"set unit_id = {ensure_names(session, 'units', [fitted])[fitted]}"
        where = f"variable_id = {variable} and unit_id = {unit_id}"
        where += f" and load_id in ({literals(loads)})"
        session.run(f"update load_contents {change} where {where}")
        for fact in MEASUREMENTS:
            session.run(f"update {fact.table} {change}, converted = null where {where}")
        session.stale.variables.add(variable)
        session.warnings.append(
            f"The '{units}' first seen in load {loads[0]} does not convert to the '{other}' of "
            f"'{session.name_of('variables', variable)}', so those values are {_taken(fitted)}. If "
            "that is wrong, undo them and load them with --set units=UNITS and any --scale."
        )
    return has_changed


def _unlike(units: str, others: Iterable[str | None]) -> str | None:
    """The first of the others to which these units do not convert."""
    stated = {canonical_units(each or "") for each in others} - {""}
    return min((each for each in stated if not conversion(units, each)), default=None)


def _fitted(units: str, other: str) -> str:
    """`mm` for `mm/day` beside `inch`. Otherwise none, so that the values are not converted."""
    amount = canonical_units(amount_of(units) or "")
    return amount if conversion(amount, other) else ""


def _taken(fitted: str) -> str:
    return f"taken to be in '{fitted}'" if fitted else "compared as they are"
