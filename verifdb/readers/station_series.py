"""CF series at stations as forecasts or observations, with the stations' own names and places."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from verifdb.durations import LONGEST_LEAD_SECONDS
from verifdb.errors import InputError
from verifdb.grids import naming
from verifdb.grids.choice import choose
from verifdb.grids.dating import NO_LEAD, labelled
from verifdb.grids.fields import Field, Floats, format_period
from verifdb.grids.labels import FORECAST_LABELS, Labels, checked_labels, forecast_labels
from verifdb.grids.netcdf_dates import EPOCH
from verifdb.grids.netcdf_files import check_whole, opened
from verifdb.grids.probabilities import event_of
from verifdb.grids.reading import FieldReader
from verifdb.grids.stations import Block, Stations, find_stations
from verifdb.readers.arrays_in_bulk import Arrays, table_of_arrays
from verifdb.readers.format import SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.parsing.numbers import declared_numbers
from verifdb.sqltext import literal
from verifdb.staging import COLUMNS, Batch, Kind, Staged, Workspace

_LABELS = tuple(each for each in FORECAST_LABELS if each != "period")


def stage_series(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    """They are forecasts if they have a model, a run or a lead, and otherwise observations."""
    labels = forecast_labels(checked_labels(options.set, _LABELS), options.path, source.name)
    staged = Staged()
    with opened(source.path) as dataset:
        check_whole(source.path, dataset)
        stations = find_stations(dataset)
        assert stations
        names, places = stations.names, stations.places
        if not (outline := stations.outline(str(source.path))):
            raise InputError("it holds no series of numbers at its stations")
        chosen = choose(outline, options.field, [labels.variable], "--field", as_forecast=True)
        if chosen[0].term:
            raise InputError("series at stations cannot be combined", remedy="Name one in --field.")
        fields = labelled(chosen, labels)
        first, variable = fields[0], labels.variable or fields[0].variable
        reader = FieldReader(variable, declared_numbers(options.missing), options.allow)
        table = table_of_arrays(workspace, _rows(stations, fields, labels, reader))
    has_run = any(each is not None for each in (first.issue, first.lead, labels.issue, labels.lead))
    kind: Kind = "forecasts" if has_run or labels.model else "observations"
    kind = "probabilities" if first.chance else "members" if first.in_ensemble else kind
    model = (
        ""
        if kind == "observations"
        else naming.model_names(labels.model, source.name, fields).ensemble
    )
    staged.notes.append(
        f"Read '{first.name}' as {kind} of '{variable}'"
        + (f", by the model '{model}'." if model else ". For forecasts, add --set model=NAME.")
    )
    staged.notes += [NO_LEAD] * bool(model and not has_run)
    if first.period:
        staged.notes.append(f"Each value covers {format_period(first.period)}, up to its time.")
    staged.warnings += [*filter(None, [first.assumption]), *reader.warnings]
    staged.understood = [(first.name, f"{kind} of '{variable}'")]
    events = [event_of(each, variable, each.units).name if each.chance else "" for each in fields]
    if first.chance and first.units:
        staged.threshold_units[variable] = first.units
    rows = f"""
        select
            position, {literal(model)} as model, {literal(variable)} as variable,
            ({literal(names)})[station + 1] as site, '' as report,
            ({literal([each.member for each in fields])})[layer + 1] as member,
            ({literal(events)})[layer + 1] as event,
            make_timestamp(valid * 1000000) as valid_time, lead::integer as lead_seconds,
            {literal(first.units)} as units, if(isfinite(value), value, null) as value,
            null::varchar as word
        from {table}"""
    staged.batches.append(Batch(kind, f"select position, {', '.join(COLUMNS[kind])} from ({rows})"))
    staged.locate = lambda position: f"value {position + 1:,} of '{first.name}'"
    if located := _coordinates(names, places):
        staged.batches.append(workspace.batch_from_rows("site_coordinates", located, tallied=False))
    return staged


def _rows(
    stations: Stations, fields: list[Field], labels: Labels, reader: FieldReader
) -> Iterator[Arrays]:
    done = 0
    for layer, field in enumerate(fields):
        for block in stations.blocks(field):
            valid, lead = _times(block, field, labels)
            values = reader.screened(block.values, field) if len(valid) else block.values
            yield {
                "position": np.arange(done, done + len(valid)), "layer": np.full(len(valid), layer),
                "station": block.stations, "valid": valid.astype(np.int64),
                "lead": lead.astype(np.int64), "value": values,
            }  # fmt: skip
            done += len(valid)


def _times(block: Block, field: Field, labels: Labels) -> tuple[Floats, Floats]:
    """The valid times and the leads. As for a grid, the labels only give what the file lacks."""
    given = Block(
        block.values, block.stations, *map(_seconds, (labels.valid, labels.issue, labels.lead))
    )
    valid, issue, lead = (
        np.where(np.isnan(own), other, own) for own, other in zip(block[2:], given[2:], strict=True)
    )
    valid = np.where(np.isnan(valid), issue + lead, valid)
    if np.isnan(valid).any():
        raise InputError(
            f"'{field.name}' has no valid time",
            remedy="Give valid_time, or issue_time and lead_hours, with --set or --path.",
        )
    lead = np.nan_to_num(np.where(np.isnan(issue), lead, valid - issue))
    for found, other in zip((valid, valid - lead, lead), given[2:], strict=True):
        if (np.abs(found - other) > 0).any():
            raise InputError(
                f"--set or --path contradicts the times of '{field.name}'",
                remedy="They only give what the file lacks.",
            )
    if not ((lead >= 0) & (lead <= LONGEST_LEAD_SECONDS)).all():
        raise InputError(f"'{field.name}' is valid before its issue time, or far too long after it")
    return valid, lead


def _seconds(value: datetime | int | None) -> Floats:
    seconds = (value - EPOCH).total_seconds() if isinstance(value, datetime) else value
    return np.array(seconds, float)


def _coordinates(names: list[str], places: dict[str, Floats]) -> list[tuple[object, ...]]:
    if len(places) < 2:
        return []
    lat, lon = places["lat"], np.where(places["lon"] > 180, places["lon"] - 360, places["lon"])
    if (np.abs(lat) > 90).any() or (np.abs(lon) > 180).any():
        raise InputError("a station's latitude or longitude is off the globe")
    return [
        (at, names[at], coordinate, float(f"{values[at]:.7g}"))
        for at in np.flatnonzero(np.isfinite(lat + lon)).tolist()
        for coordinate, values in (("lat", lat), ("lon", lon))
    ]
