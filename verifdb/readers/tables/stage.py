"""From a table to staged rows."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from verifdb.errors import InputError
from verifdb.events import parse_event
from verifdb.options import stated_options
from verifdb.options.fields import DATES, LEAD_SECONDS
from verifdb.options.patterns import path_fields
from verifdb.readers import limits
from verifdb.readers.options import IngestOptions
from verifdb.readers.parsing.dates import is_day_first
from verifdb.readers.tables.advice import check_has_header
from verifdb.readers.tables.blocks import passed_over
from verifdb.readers.tables.cells import Cells
from verifdb.readers.tables.clashes import has_unused_key, tell_apart
from verifdb.readers.tables.columns import Columns, find_columns
from verifdb.readers.tables.effects import find_unused, refuse_parts_of_totals
from verifdb.readers.tables.explain import explain, zone_warning
from verifdb.readers.tables.faults import LateIssueInBlock, resolve_faults, set_places
from verifdb.readers.tables.joined import join_columns
from verifdb.readers.tables.layout import Part, lay_out
from verifdb.readers.tables.names import read_names
from verifdb.readers.tables.periods import find_periods, with_hours
from verifdb.readers.tables.pooling import pool_pairs
from verifdb.readers.tables.reading import TableReading
from verifdb.readers.tables.reshaping import with_rows
from verifdb.readers.tables.spellings import DecimalComma, read_spellings
from verifdb.readers.tables.summary import TableSummary, summarise
from verifdb.readers.tables.table import RawTable, WantedColumns
from verifdb.readers.tables.times import Conventions, read_day, read_times
from verifdb.readers.tables.unread import unread_columns, warn_of_unread
from verifdb.readers.tables.values import check_points_in_counts, read_values
from verifdb.sqltext import identifier, literals
from verifdb.staging import COLUMNS, Batch, Kind, Staged, Workspace
from verifdb.units import BARE_DEGREE, canonical_units, is_common

_MODEL_SUFFIXES: dict[Kind, str] = {"forecasts": "", "members": ":ens", "probabilities": ":prob"}


def stage_table(table: RawTable, name: str, options: IngestOptions, workspace: Workspace) -> Staged:
    """Read and check a table. `name` is its file's path, for `--path`."""
    check_has_header(table, options, is_unfit=False)
    try:
        joined, columns = understand(table, name, options)
        parts = lay_out(columns)
    except InputError:
        check_has_header(table, options, is_unfit=True)
        raise
    rows = with_rows(joined, columns.kept, workspace)
    if options.date_format == "period_hours" and "valid_time" in columns.keys:
        rows = with_hours(rows, columns.keys["valid_time"], workspace)
    try:
        with suppress(DecimalComma):
            return _stage(rows, columns, parts, options, workspace, options.decimal or ".")
        return _stage(rows, columns, parts, options, workspace, ",")
    except LateIssueInBlock:
        issue = columns.keys["issue_time"]
        warning = passed_over(table.headers[issue], "it is later than the rows")
        table = replace(table, spare={*table.spare, issue}, warnings=[*table.warnings, warning])
        return stage_table(table, name, options, workspace)


def understand(table: RawTable, name: str, options: IngestOptions) -> tuple[RawTable, Columns]:
    """The table with the columns that `--map` joins, and which field each column holds."""
    constants = {**options.set, **path_fields(options.path, name)}
    limits.check_columns(len(table.headers))
    if options.timezone:
        table = replace(table, offset=None)
    joined = join_columns(table, options)
    columns = find_columns(joined.table, joined.mapped, constants, options.keep)
    columns.joined = joined.parts
    return joined.table, columns


def _stage(
    table: RawTable,
    columns: Columns,
    parts: Sequence[Part],
    options: IngestOptions,
    workspace: Workspace,
    decimal_mark: str,
) -> Staged:
    keys = {origin for part in parts for origin in part.origins.values() if isinstance(origin, int)}
    groups = sorted({indices for part in parts for indices in part.measures.values()})
    counts = [i for p in parts if p.kind == "counts" for each in p.measures.values() for i in each]
    mark_is_unknown = decimal_mark == "." and not options.decimal
    text_counts = [i for i in counts if mark_is_unknown and i not in table.types]
    unread = unread_columns(columns, parts)
    rows = table.fetch(WantedColumns(sorted({*keys, *text_counts, *unread}), groups, decimal_mark))
    staged = Staged(notes=list(table.notes), warnings=[*table.warnings, *rows.warnings])
    staged.unused += rows.unused
    explain(columns, parts, staged)
    find_unused(columns, parts, options, staged)
    summary = summarise(table, rows, parts, groups, workspace)
    reading = TableReading(table, rows, summary, options, workspace, staged)
    if not summary.rows and not rows.left_out:
        reading.warn("The table has a header but no rows.")
    warn_of_unread(reading, parts[0], columns, unread)

    all_cells = [Cells(reading, part) for part in parts]
    staged.skipped = rows.left_out * sum(each.width for each in all_cells if each.part.tallied)
    for cells in all_cells:
        read_names(cells)
    spellings = read_spellings(reading, all_cells, decimal_mark)
    if text_counts:
        check_points_in_counts(reading, text_counts)
    dates = {text for cells in all_cells for field in DATES for text in cells.texts(field)}
    day_first = is_day_first(dates, options.date_format, may_skip=options.skip_bad)
    conventions = Conventions(day_first, spellings.decimal_mark, options.date_format)
    for cells in all_cells:
        if cells.part.measures:
            read_times(cells, conventions)
        elif cells.part.kind == "day_labels":
            read_day(cells, conventions)
        read_values(cells, spellings)
    if any(cells.has_local_clock for cells in all_cells) and (text := zone_warning(columns)):
        reading.warn(text)

    dropping = resolve_faults(reading, all_cells)
    _check_yes_no_events(reading, all_cells)
    for cells in all_cells:
        find_periods(cells)
    # Four counts are one value, so an error names their row but no column.
    is_row = len(parts) == 1 and parts[0].kind == "counts" and all_cells[0].width == 1
    set_places(reading, with_column=not is_row)
    staged.batches = _separate_models_by_kind(reading, _batches(reading, all_cells, dropping))
    if parts[0].is_timeless:
        has_lead = any(part.origins.keys() & LEAD_SECONDS.keys() for part in parts)
        staged.batches = pool_pairs(reading, columns, has_lead=has_lead)
        staged.locate = lambda position: "the table of the pairs"
    else:
        staged.tell_apart = functools.partial(tell_apart, reading, columns, parts)
        staged.has_unused_key = has_unused_key(columns)
    staged.header_units = _uncommon_header_units(columns, summary)
    if period := stated_options(options).get("accumulate"):
        refuse_parts_of_totals(reading, str(period))
    return staged


def _uncommon_header_units(columns: Columns, summary: TableSummary) -> set[str]:
    beside = (text for i in columns.unit_columns.values() for text in summary.texts.get(i, ()))
    found = {*columns.header_units, *(canonical_units(text or "") for text in beside)}
    at = columns.keys.get("units")
    stated = [
        columns.constants.get("units"),
        *(summary.texts.get(at, ()) if at is not None else ()),
    ]
    found |= {canonical_units(text) for text in stated if text in BARE_DEGREE}
    return {units for units in found if units and not is_common(units)}


def _batches(
    reading: TableReading, parts: Sequence[Cells], dropping: Sequence[Cells]
) -> list[Batch]:
    queries: dict[tuple[Kind, bool], list[str]] = {}
    for cells in parts:
        for kind, conditions in _kinds(cells):
            if cells in dropping:
                conditions.append(f"{cells.fault_code} is null")
            if not cells.part.tallied:
                conditions.append(f"not {cells.absent}")
            named = [f"{cells.columns[name]} as {identifier(name)}" for name in COLUMNS[kind]]
            query = cells.select(", ".join([f"{cells.position} as position", *named]))
            where = f" where {' and '.join(conditions)}" if conditions else ""
            queries.setdefault((kind, cells.part.tallied), []).append(query + where)
    batches = []
    for (kind, tallied), selects in queries.items():
        sql = " union all ".join(selects)
        if not tallied:
            names = ", ".join(map(identifier, COLUMNS[kind]))
            once = f"select max(position) as position, {names} from ({sql}) group by all"
            sql = f"select * from {reading.workspace.new_table(once)}"
        batches.append(Batch(kind, sql, tallied))
    return batches


def _kinds(cells: Cells) -> list[tuple[Kind, list[str]]]:
    """The kinds of row in a part, and how to tell each: a forecast with a member is a member."""
    if "member" not in cells.columns:
        return [(cells.part.kind, [])]
    member = cells.columns["member"]
    if "member" not in cells.sometimes_empty:
        return [("members", [])]
    return [("forecasts", [f"{member} = ''"]), ("members", [f"{member} != ''"])]


def _separate_models_by_kind(reading: TableReading, batches: list[Batch]) -> list[Batch]:
    """Where one model forecasts a variable in several ways, add ':ens' or ':prob' to its name."""
    by_kind = {batch.kind: batch for batch in batches if batch.kind in _MODEL_SUFFIXES}
    if len(by_kind) < 2:
        return batches
    seen: set[tuple[str, str]] = set()
    for kind in (kind for kind in _MODEL_SUFFIXES if kind in by_kind):
        sql = by_kind[kind].sql
        about, word = ("event", "null") if kind == "probabilities" else ("variable", "word")
        held = {
            (model, parse_event(name).variable if about == "event" else name)
            for model, name in reading.ask(
                f"select distinct model, {about} from ({sql}) "
                f"where value is not null or {word} is not null"
            )
        }
        if shared := sorted({model for model, _ in held & seen}):
            suffix = _MODEL_SUFFIXES[kind]
            renamed = f"if(model in ({literals(shared)}), model || '{suffix}', model) as model"
            by_kind[kind] = Batch(kind, f"select * replace ({renamed}) from ({sql})")
            reading.note(f"The {kind} of '{shared[0]}' are the model '{shared[0]}{suffix}'.")
        seen |= held
    return [by_kind.get(batch.kind, batch) for batch in batches]


def _check_yes_no_events(reading: TableReading, parts: Sequence[Cells]) -> None:
    """`precip>=5` is never true of an observation that says only "yes"."""
    if not reading.staged.yes_no_variables:
        return
    for cells in (cells for cells in parts if cells.part.kind == "probabilities"):
        for (name,) in reading.ask(cells.select(f"distinct {cells.columns['event']}")):
            event = parse_event(name) if name else None
            if event and event.thresholds and event.variable in reading.staged.yes_no_variables:
                raise InputError(
                    f"the event '{name}' needs amounts, but '{event.variable}' is yes or no",
                    remedy="Give the variable and the event one bare name, such as 'rain'.",
                )
