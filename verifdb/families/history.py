"""What was observed and forecast at one site, on the days around a case."""

from __future__ import annotations

from datetime import date, datetime, timedelta

from verifdb.errors import VerifdbError, suggestion
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.results import fetch_table
from verifdb.query.targets import Target
from verifdb.sqltext import literal, literals
from verifdb.table import Table


def site_history(catalog: Catalog, target: Target, site: str, time: datetime, days: int) -> Table:
    """Up to `days` before and after. An observation's row has no model."""
    sites = dict(catalog.rows("select name, id from sites"))
    if site not in sites:
        raise VerifdbError(f"There is no site '{site}'. {suggestion(site, sites)}")
    variable, today = catalog.variables[target.event.variable], time.date()
    first = today - min(timedelta(days), today - date.min)
    last = today + min(timedelta(days), date.max - today)
    has_chances = not (target.is_variable or target.is_multiway)
    comparison = (target.operator, target.threshold) if has_chances else (None, None)
    named = steps.from_file(
        "site_history",
        the_variable=str(variable.id),
        the_site=str(sites[site]),
        the_days=literals((first, last)),
        variable_and_days=literals((variable.id, first, last)),
        event_question=literals((variable.id, *comparison, first, last)),
        full_turn=literal(variable.circle),
    )
    value, ends = "amount", ["lowest", "highest"]
    if variable.kind == "word":
        value, ends = "case when is_one_value then word_of('word', amount) end", []
    columns = [
        "models.name as model", "valid_time", "issued_at(valid_time, lead_seconds) as issue_time",
        "lead_seconds / 3600 as lead_hours",
        f"case when model_id is not null then {value} end as forecast", *ends, "probability",
        f"case when model_id is null then {value} end as observed",
    ]  # fmt: skip
    rows = steps.select(columns, "site_history left join models on model_id = models.id")
    sql = steps.with_steps(named, f"{rows}\norder by valid_time, model nulls first, lead_hours;")
    table = fetch_table(catalog.connection, sql, f"{target.heading} at {site}, {first} to {last}")
    table.sql = sql
    return table
