"""Drops the units of a header such as `rain (mm/day)` where the variable is in `mm`.

A header often describes the period in that way, so it is no reason to refuse the file. Where such
a file came first, the `mm` of later ones is dropped instead.
"""

from __future__ import annotations

import shlex
from dataclasses import replace

from verifdb.sqltext import literal, literals
from verifdb.staging import Staged
from verifdb.store.facts import FACTS
from verifdb.store.session import Session
from verifdb.units import amount_of, are_same, canonical_units, conversion


def without_unfit_header_units(session: Session, staged: Staged) -> Staged:
    measured = [each for each in staged.batches if FACTS[each.kind].is_measurement]
    rates = _stored_rates(session) if measured else []
    if not staged.header_units and not rates:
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
    firm = [*stored, *(each for each in own if each[1] not in staged.header_units)]
    unfit: list[tuple[str, str, str]] = []
    for variable, units in (each for each in own if each[1] in staged.header_units):
        others = {canonical_units(text or "") for name, text in firm if name == variable} - {""}
        if unlike := sorted(each for each in others if not conversion(units, each)):
            unfit.append((variable, units, unlike[0]))
    unfit += [
        (variable, units, rate)
        for variable, units in own
        for name, rate in rates
        if name == variable and units not in staged.header_units
        if are_same(units, amount_of(rate) or rate) and not conversion(units, rate)
    ]
    dropped = []
    for variable, units, other in unfit:
        dropped.append(f"variable = {literal(variable)} and units = {literal(units)}")
        session.warnings.append(
            f"The file's '{units}' does not convert to the '{other}' of '{variable}', so the "
            "values are compared as they are. If that is right, say so with "
            f"--set {shlex.quote(f'units={other}')}."
        )
    if not dropped:
        return staged
    blanked = f"select * replace (if({' or '.join(dropped)}, '', units) as units)"
    batches = [
        replace(each, sql=f"{blanked} from ({each.sql})") if each in measured else each
        for each in staged.batches
    ]
    return replace(staged, batches=batches)


def _stored_rates(session: Session) -> list[tuple[str, str]]:
    """Each variable's units such as `mm/day`, where only a table has stated them."""
    rates = [name for name in session.ids("units") if amount_of(name)]
    if not rates:
        return []
    return session.rows(f"""
        select variables.name, units.name
        from (from load_contents where {session.up_to_date})
        join variables on variable_id = variables.id join units on unit_id = units.id
        join loads on load_id = loads.id left join readings using (load_id)
        where units.name in ({literals(rates)}) and declared_units is null
        group by all
        having not bool_or(field_traits is not null or contains(options, 'units'))
        order by all""")
