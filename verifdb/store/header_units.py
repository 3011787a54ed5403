"""Drops the units of a header such as `rain (mm/day)` where the variable is in `mm`.

A header often describes the period in that way, so it is no reason to refuse the file.
"""

from __future__ import annotations

import shlex
from dataclasses import replace

from verifdb.sqltext import literal
from verifdb.staging import Staged
from verifdb.store.facts import FACTS
from verifdb.store.session import Session
from verifdb.units import canonical_units, conversion


def without_unfit_header_units(session: Session, staged: Staged) -> Staged:
    if not staged.header_units:
        return staged
    measured = [each for each in staged.batches if FACTS[each.kind].is_measurement]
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
    dropped = []
    for variable, units in (each for each in own if each[1] in staged.header_units):
        others = {canonical_units(text or "") for name, text in firm if name == variable} - {""}
        if unlike := sorted(each for each in others if not conversion(units, each)):
            dropped.append(f"variable = {literal(variable)} and units = {literal(units)}")
            session.warnings.append(
                f"The '{units}' in a header does not convert to the '{unlike[0]}' of '{variable}', "
                "so the values are compared as they are. If that is right, say so with "
                f"--set {shlex.quote(f'units={unlike[0]}')}."
            )
    if not dropped:
        return staged
    blanked = f"select * replace (if({' or '.join(dropped)}, '', units) as units)"
    batches = [
        replace(each, sql=f"{blanked} from ({each.sql})") if each in measured else each
        for each in staged.batches
    ]
    return replace(staged, batches=batches)
