"""A grid file's values at the known sites, as forecasts to pair with gauges."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from verifdb.errors import InputError, counted, listing
from verifdb.grids import naming, traits
from verifdb.grids.amounts import mean_direction
from verifdb.grids.combining import TERM_REMEDY
from verifdb.grids.contents import Contents, read_contents
from verifdb.grids.dating import report_assumptions
from verifdb.grids.fields import Field, format_period, format_time, nominal_period
from verifdb.grids.geometry import Geometry
from verifdb.grids.labels import (
    FORECAST_LABELS,
    Labels,
    checked_labels,
    forecast_labels,
    parse_period,
)
from verifdb.grids.naming import Model, ModelNames
from verifdb.grids.pairing import periods
from verifdb.grids.probabilities import event_of
from verifdb.grids.reading import FieldReader
from verifdb.grids.sampling import Sampler, point_sampler
from verifdb.grids.siblings import FileTotals, Siblings, file_totals
from verifdb.grids.totals import Total
from verifdb.readers.arrays_in_bulk import Arrays, table_of_arrays
from verifdb.readers.format import SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.parsing.numbers import declared_numbers
from verifdb.sqltext import literal
from verifdb.staging import COLUMNS, Batch, Kind, Staged, Workspace

_KINDS: dict[str, Kind] = {
    "values": "forecasts", "members": "members", "probabilities": "probabilities",
}  # fmt: skip


class _GridFile:
    """The headers of one file, and of the others that are loaded with it where it needs them."""

    def __init__(self, source: SourceFile, options: IngestOptions) -> None:
        self._companions, self._options = source.companions, options
        self._constants = checked_labels(options.set, FORECAST_LABELS)
        self.period = (
            parse_period(options.accumulate, "--accumulate") if options.accumulate else None
        )
        self.path, self.labels = str(source.path.absolute()), self._labels(source.name)
        self.names, self.contents = self._read(self.path, source.name)
        if self.contents.lacking:
            raise InputError(self.contents.lacking)

    @cached_property
    def siblings(self) -> Siblings:
        def read(path: str) -> tuple[str, Contents]:
            names, contents = self._read(path, path)
            return names.ensemble, contents

        shared = self._companions.shared
        if "grids" not in shared:
            shared["grids"] = Siblings(self._companions.paths, read)
        found: Siblings = shared["grids"]
        return found

    def alone(self) -> FileTotals:
        return file_totals(self.contents, self.path, self.period)

    def needs_others(self, alone: FileTotals) -> bool:
        # A given period leaves hour 0 out, and running totals as they are store it as a value.
        is_as_stated = self.labels.period is None and not self.labels.running
        return alone.needs_others or (is_as_stated and alone.lacks_start)

    def with_others(self) -> FileTotals:
        if len(self._companions.paths) < 2:
            return self.alone()
        whole = self.siblings.completed(self.names.ensemble, self.contents, self._companions.own)
        return file_totals(whole, self.path, self.period)

    def other_members(self) -> set[str]:
        """They tell whether a lone member 0 belongs to an ensemble."""
        if self.contents.fields[0].in_ensemble is None and len(self._companions.paths) > 1:
            return self.siblings.members.get(self.names.ensemble, set())
        return set()

    def _labels(self, name: str) -> Labels:
        return forecast_labels(self._constants, self._options.path, name)

    def _read(self, path: str, name: str) -> tuple[ModelNames, Contents]:
        labels = self._labels(name)
        contents = read_contents(path, lambda: labels, self._options.field, [labels.variable])
        return naming.model_names(labels.model, name, contents.fields or contents.spares), contents


def checksum_of_others(source: SourceFile, options: IngestOptions) -> str | None:
    """See `FileFormat.depends_on`."""
    # A fault is reported when the file is read.
    with contextlib.suppress(InputError):
        file = _GridFile(source, options)
        # It is usually read next, and its headers are slow to get.
        source.companions.shared["last grid"] = source, file
        if file.contents.fields and file.needs_others(file.alone()):
            return file.with_others().checksum_of_others()
    return None


def stage_at_sites(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    """One forecast per site and field; for an ensemble, one per member."""
    last, file = source.companions.shared.pop("last grid", (None, None))
    file, staged = file if last is source else _GridFile(source, options), Staged()
    if not workspace.sites:
        raise InputError(
            "a grid is read at the known sites, and no site has coordinates yet",
            remedy="Ingest a table of site, lat and lon. To verify against a grid, use `grid`.",
        )
    fields, labels, stored = file.contents.fields, file.labels, workspace.stored
    if not fields:
        staged.notes.append("No field covers the period asked for, so nothing was taken.")
        return staged
    report_assumptions(fields, staged.notes, staged.warnings)
    variable = labels.variable or naming.variable_name(fields[0], stored)
    model = naming.settle_model(
        naming.as_stored(file.names, stored, staged.notes), variable, fields, stored,
        staged.warnings, on_grid=False, other_members=file.other_members(),
    )  # fmt: skip
    if not (labels.model and labels.variable):
        staged.notes.append(
            f"The model is '{model.name}' and the variable '{variable}'. "
            "--set gives them other names."
        )
    method = options.interpolate or "nearest"
    staged.understood = [(fields[0].name, f"{model.form} of '{variable}', {method} at the sites")]
    stays_running = not file.period and (labels.running or variable in stored.running)
    totals = _totals(file, staged, stays_running=stays_running)
    if not totals:
        staged.skipped = len(fields) * len(workspace.sites)
        staged.notes.append("No value is complete in this file, so nothing was taken from it.")
        return staged
    found = traits.traits_of(fields) | _period_trait(totals, stays_running=stays_running)
    # Maxima and means often change their period with the lead.
    is_asked = file.period or labels.period or stays_running or not fields[0].summable
    earlier = stored.traits.setdefault((model.name, variable), {})
    subject = f"'{variable}' of '{model.name}'"
    staged.warnings += traits.compare_with_stored(
        fields[0], found, earlier, subject, is_period_asked=bool(is_asked)
    )
    codes = declared_numbers(options.missing)
    reader = FieldReader(variable, codes, options.allow, stored.circular.get(variable))
    sampled = table_of_arrays(workspace, _sampled(totals, reader, method, workspace, staged))
    _stage(sampled, totals, model, variable, workspace, staged)
    staged.warnings += reader.warnings
    # The next file of the same command is read before this one is stored.
    staged.field_traits = found
    earlier.update(found)
    return staged


def _totals(file: _GridFile, staged: Staged, *, stays_running: bool) -> list[Total]:
    found = file.alone()
    if file.needs_others(found) or found.combined.unturned:
        found = file.with_others()
    if found.incomplete:
        raise InputError(found.incomplete[0], remedy=TERM_REMEDY)
    if found.built.gaps and not found.built.totals:
        raise found.built.gaps[0][1]
    staged.warnings += dict.fromkeys(f"In the run {run}, {gap}" for run, gap in found.built.gaps)
    staged.warnings += found.combined.warnings
    for end in sorted(set(found.built.unbuilt)):
        staged.warnings.append(
            f"The files do not make up the {format_period(file.period or 0)} to "
            f"{format_time(end)}. Give all of a run's files in one command."
        )
    if stays_running:
        # As they are, hour 0 included: a derived variable takes their differences.
        return [Total((each,)) for each in found.combined.fields if each.path == file.path]
    if not file.period and found.built.totals and found.built.totals[0].period:
        staged.notes.append(
            f"Each value covers {periods(found.built.totals)}, as the gauges must too."
        )
    return found.built.totals


def _period_trait(totals: Sequence[Total], *, stays_running: bool) -> dict[str, str]:
    if stays_running:
        return {"period": "since the start of the run"}
    period, *others = {nominal_period(total.period) for total in totals}
    if others:
        raise InputError(
            f"'{totals[0].last.name}' covers {periods(totals)}, and a variable has one period",
            remedy="Build one with --accumulate, as in --accumulate 12h, or pick one, as in "
            "--set period=3h.",
        )
    return {"period": format_period(period)} if period else {}


def _sampled(
    totals: Sequence[Total], reader: FieldReader, method: str, workspace: Workspace, staged: Staged
) -> Iterator[Arrays]:
    """Each total's values at the sites inside its grid."""
    sites = workspace.sites
    lat, lon = np.array([(site.lat, site.lon) for site in sites], float).T
    last: tuple[Geometry, Sampler] | None = None
    # A grid may move, or differ from one run to the next.
    outside: dict[tuple[str, ...], str] = {}
    for number, total in enumerate(totals):
        values, grid = total.read(reader)
        if last is None or last[0] is not grid:
            last = grid, point_sampler(grid, lat, lon, method)
            names = tuple(site.name for site in itertools.compress(sites, ~last[1].inside))
            outside.setdefault(names, grid.describe())
        inside = np.flatnonzero(last[1].inside)
        staged.skipped += len(sites) - len(inside)
        circle = reader.circle(total.last) if method == "bilinear" else None
        sampled = mean_direction(last[1], values, circle)
        yield {"position": number * len(sites) + inside, "value": sampled[inside]}
    for names, described in itertools.islice(outside.items(), 3):
        if names:
            (staged.notes if len(names) < len(sites) else staged.warnings).append(
                f"Outside the grid ({described}), and skipped: "
                f"{counted(len(names), 'site')}, {listing(names, 5)}."
            )


def _stage(
    sampled: str,
    totals: Sequence[Total],
    model: Model,
    variable: str,
    workspace: Workspace,
    staged: Staged,
) -> None:
    sites, kind = workspace.sites, _KINDS[model.form]

    def header(field: Field) -> tuple[object, ...]:
        event = event_of(field, variable, field.units).name if field.chance else ""
        return dict(field.layer).get("member", ""), event, field.end, field.lead, field.units

    headers = workspace.table_from_rows(
        {"field": "bigint", "member": "varchar", "event": "varchar", "valid_time": "timestamp",
         "lead_seconds": "integer", "units": "varchar"},
        ((number, *header(total.last)) for number, total in enumerate(totals)),
    )  # fmt: skip
    rows = f"""
        select
            * replace (if(isfinite(value), value, null) as value), {literal(model.name)} as model,
            {literal(variable)} as variable, '' as report, null::varchar as word
        from {sampled}
        join {headers} on position // {len(sites)} = field
        join (select unnest({literal([site.name for site in sites])}) as site,
            unnest(range({len(sites)})) as place) on position % {len(sites)} = place
    """
    table = workspace.new_table(f"select position, {', '.join(COLUMNS[kind])} from ({rows})")
    # Each table takes memory until its file is stored, and many files are stored together.
    workspace.connection.execute(f"drop table {sampled}; drop table {headers}")
    staged.batches.append(Batch(kind, f"select * from {table}"))
    if kind == "probabilities" and totals[0].last.units:
        staged.threshold_units[variable] = totals[0].last.units
    ends = [total.last.end for total in totals]
    staged.locate = lambda position: (
        f"site '{sites[position % len(sites)].name}' at {format_time(ends[position // len(sites)])}"
    )
