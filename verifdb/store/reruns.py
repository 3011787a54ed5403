"""Notices a rerun of MET that would be counted beside the first run, and not in its place."""

from __future__ import annotations

from collections.abc import Iterator

from verifdb.errors import counted
from verifdb.sqltext import literals
from verifdb.store.readings import load_list
from verifdb.store.session import Session
from verifdb.store.survey import Survey

# In the name of a report from MET, its value follows this.
_VALUE_MARK = " ="


def rerun_warnings(session: Session, number: int, surveyed: Survey) -> Iterator[str]:
    """A report's value is part of its name, so a corrected observation is another report."""
    reports = surveyed.ids.get("report", ())
    if surveyed.fact.kind != "forecasts" or not any(_VALUE_MARK in each for each in reports):
        return
    ((size, loads),) = session.rows(f"""
        select count(*), flatten(list(earlier)) from (
            select list(distinct load_id) filter (load_id != {number}) as earlier
            from forecast_values as said join reports on report_id = reports.id
            where is_current and {surveyed.in_span("said")}
                and model_id in ({literals(surveyed.ids["model"].values())})
            group by model_id, variable_id, site_id, valid_time, lead_seconds,
                split_part(reports.name, '{_VALUE_MARK}', 1)
            having bool_or(load_id = {number}) and earlier is not null)""")
    if size:
        yield (
            f"For {counted(size, 'case')}, {load_list(loads)} paired the same forecast with "
            "another value of the same report, and both pairs count. If this is a corrected rerun, "
            f"run: verifdb undo {' '.join(map(str, sorted(set(loads))))}"
        )
