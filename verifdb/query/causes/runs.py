"""Whether models share no case only because their runs are minutes apart."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from verifdb.declarations import spell_duration
from verifdb.query import steps
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.sqltext import literal, literals

# In seconds. Of steps that give as many common cases, the first is offered.
_STEPS = [60 * minutes for minutes in (60, 180, 360, 720, 1440, 30, 15, 10, 5)]
# Enough to judge by, and few enough to try every step.
_SITES_TRIED = 20


def rounding_advice(plan: QueryPlan, target: Target, models: Collection[int]) -> str:
    """The --round-issue that gives most common cases, if it at least doubles them. Else ''."""
    models = [each for each in models if each > 0]
    if len(models) < 2 or not target.has_pairs:
        return ""
    variable, days = target.variable_id, literals((plan.start, plan.end))
    said = (
        f"from usable_values join site_lanes using (site_id) where variable_id = {variable} "
        f"and model_id in ({literals(models)}) and on_days(valid_time, {days})"
    )
    at_any_lead = replace(plan, selection=replace(plan.selection, leads=(), issue_hours=()))
    shared = (
        f"select site_id from ({steps.selected(at_any_lead, said)}) "
        f"semi join observed_amounts({variable}, {days}) using (site_id, valid_time) "
        f"group by site_id having count(distinct model_id) = {len(models)} "
        f"order by site_id limit {_SITES_TRIED}"
    )
    runs = plan.catalog.keep(
        "runs",
        "select distinct model_id, site_id, group_id, valid_time, lead_seconds, made_at "
        f"from ({said}) where site_id in ({literals(plan.catalog.column(shared))})",
    )
    rounded = steps.from_file("rounded_runs", given_runs=runs, tried_steps=literal(_STEPS))
    # Runs at different full hours, such as 00 and 12, are not alike, and stay apart.
    sizes = dict(
        plan.catalog.rows(f"""
            select step, count(*) from (
                select step from ({steps.selected(plan, rounded["rounded_runs"])})
                semi join observed_amounts({variable}, {days}) using (site_id, valid_time)
                group by step, site_id, valid_time, lead_seconds
                having count(distinct model_id) = {len(models)} and (
                    bool_or(made_at != date_trunc('hour', made_at))
                    or max(made_at) - min(made_at) <= interval 1 hour))
            group by step""")
    )
    best = max(_STEPS, key=lambda each: sizes.get(each, 0))
    if sizes.get(best, 0) <= 2 * sizes.get(0, 0):
        return ""
    step = spell_duration(best).replace("24h", "1d")
    return (
        "Their runs are issued at different times, so their leads differ. Load the "
        f'forecasts again with --round-issue {step} (in verifdb.toml, round_issue = "{step}").'
    )
