"""A grid file's values at the known sites, as forecasts to pair with gauges."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from verifdb.errors import InputError, counted, listing
from verifdb.grids import files
from verifdb.grids.catalogue import distinct, guess_model
from verifdb.grids.choice import choose
from verifdb.grids.dating import dated_forecasts, report_assumptions
from verifdb.grids.fields import Field, format_period, format_time
from verifdb.grids.geometry import Geometry
from verifdb.grids.labels import FORECAST_LABELS, checked_labels, forecast_labels, parse_period
from verifdb.grids.pairing import periods, runs
from verifdb.grids.sampling import Sampler, point_sampler
from verifdb.grids.totals import Total
from verifdb.readers.options import IngestOptions
from verifdb.sqltext import literal, values_clause
from verifdb.staging import Batch, Staged, Workspace


def stage_at_sites(path: Path, name: str, options: IngestOptions, workspace: Workspace) -> Staged:
    """One forecast per site and field; for an ensemble, one per member."""
    method = options.interpolate or "nearest"
    period = parse_period(options.accumulate, "--accumulate") if options.accumulate else None
    labels = forecast_labels(checked_labels(options.set, FORECAST_LABELS), options.path, name)
    scanned = files.scan(str(path.absolute()))
    chosen = choose(scanned, options.field, [labels.variable], "--field", all_members=True)
    if not workspace.sites:
        raise InputError(
            "a grid is read at the known sites, and no site has coordinates yet",
            remedy="Ingest a table of site, lat and lon. To verify against a grid, use `grid`.",
        )
    fields = dated_forecasts(chosen, labels)
    model, variable = labels.model or guess_model(name), labels.variable or chosen[0].name
    staged = Staged()
    report_assumptions(fields, staged.notes, staged.warnings)
    if not (labels.model and labels.variable):
        staged.notes.append(
            f"The model is '{model}' and the variable '{variable}'. --set gives them other names."
        )
    staged.understood = [(chosen[0].name, f"forecast of '{variable}', {method} at the sites")]
    totals = _totals(fields, period, staged)
    if totals:
        _sample(totals, model, variable, method, workspace, staged)
    else:
        staged.skipped = len(chosen) * len(workspace.sites)
        staged.notes.append("No field covers the period asked for, so nothing was taken.")
    return staged


def _totals(fields: list[Field], period: int | None, staged: Staged) -> list[tuple[str, Total]]:
    """Each member's fields, or the periods built from them. A lone forecast is the member ''."""
    by_member: dict[str, list[Field]] = {}
    for field in fields:
        by_member.setdefault(dict(field.layer).get("member", ""), []).append(field)
    totals = []
    for member, own in by_member.items():
        own, member = distinct(own), member if len(by_member) > 1 else ""
        if period is None:
            totals += [(member, Total((field,))) for field in own]
            continue
        for run, ends in runs(own):
            for end in ends:
                if total := run.total(end, period):
                    totals.append((member, total))
                elif run.reaches(end, period):
                    staged.warnings.append(
                        f"The file does not make up the {format_period(period)} to "
                        f"{format_time(end)}. All parts of a period must be in one file."
                    )
    staged.warnings = list(dict.fromkeys(staged.warnings))
    covered = [total for _, total in totals]
    if len({total.period for total in covered}) > 1:
        raise InputError(
            f"'{fields[0].name}' covers {periods(covered)}, and a variable has one period",
            remedy="Build one with --accumulate, as in --accumulate 12h.",
        )
    if covered and covered[0].period and period is None:
        staged.notes.append(f"Each value covers {periods(covered)}, as the gauges must too.")
    return totals


def _sample(
    totals: Sequence[tuple[str, Total]],
    model: str,
    variable: str,
    method: str,
    workspace: Workspace,
    staged: Staged,
) -> None:
    sites = workspace.sites
    lat, lon = np.array([(site.lat, site.lon) for site in sites], float).T
    samplers: dict[Geometry, Sampler] = {}
    positions, values = [], []
    for number, (_, total) in enumerate(totals):
        field, grid = total.read()
        sampler = samplers[grid] = samplers.get(grid) or point_sampler(grid, lat, lon, method)
        inside = np.flatnonzero(sampler.inside)
        positions.append(number * len(sites) + inside)
        values.append(sampler(field)[inside])
        staged.skipped += len(sites) - len(inside)
    for grid, sampler in samplers.items():
        if outside := [site.name for site in itertools.compress(sites, ~sampler.inside)]:
            (staged.notes if sampler.inside.any() else staged.warnings).append(
                f"Outside the grid ({grid.describe()}), and skipped: "
                f"{counted(len(outside), 'site')}, {listing(outside, 5)}."
            )
    headers = values_clause(
        (number, member, total.last.end, total.last.lead, total.last.units)
        for number, (member, total) in enumerate(totals)
    )
    is_ensemble = any(member for member, _ in totals)
    query = f"""
        select
            position, {literal(model)} as model, {literal(variable)} as variable, site,
            valid_time, '' as report, lead_seconds::integer as lead_seconds, units,
            if(isfinite(value), value, null) as value, null::varchar as word
            {", member" if is_ensemble else ""}
        from sampled
        join ({headers}) as headers (field, member, valid_time, lead_seconds, units)
            on position // {len(sites)} = field
        join (select unnest({literal([site.name for site in sites])}) as site,
            unnest(range({len(sites)})) as place) on position % {len(sites)} = place
    """
    sampled = {"position": np.concatenate(positions), "value": np.concatenate(values)}
    workspace.connection.register("sampled", sampled)
    try:
        table = workspace.new_table(query)
    finally:
        workspace.connection.unregister("sampled")
    staged.batches.append(
        Batch("members" if is_ensemble else "forecasts", f"select * from {table}")
    )
    staged.locate = lambda position: (
        f"site '{sites[position % len(sites)].name}' at "
        f"{format_time(totals[position // len(sites)][1].last.end)}"
    )
