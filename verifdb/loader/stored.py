"""What the readers of grids are told of the database."""

from __future__ import annotations

import json

from verifdb.staging import Stored
from verifdb.store.session import Session

_CONTENTS = """load_contents
    join models on model_id = models.id join variables on variable_id = variables.id"""


def what_is_stored(session: Session) -> Stored:
    stored = Stored(models=set(session.column("select name from models")))
    for name, units, within, is_running, circle in session.rows(
        "select name, declared_units, within_seconds, is_running, full_circle from variables"
    ):
        stored.variables.add(name)
        stored.declared_units |= {name: units} if units else {}
        stored.within |= {name: within} if within else {}
        stored.running |= {name} if is_running else set()
        stored.circular |= {name: circle} if circle else {}
    for model, variable, kinds in session.rows(
        "select models.name, variables.name, list(distinct load_contents.kind) "
        f"from {_CONTENTS} group by all"
    ):
        stored.kinds[model, variable] = set(kinds)
    for model, variable, traits, _ in session.rows(f"""
        select models.name, variables.name, field_traits, max(load_id) as latest
        from {_CONTENTS} join readings using (load_id)
        where field_traits is not null group by all order by latest"""):
        stored.traits.setdefault((model, variable), {}).update(json.loads(traits))
    return stored
