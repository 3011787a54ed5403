"""Turns the arrays of a verif NetCDF file into cases, in chunks of issue times."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from verifdb.errors import InputError
from verifdb.grids.netcdf_values import attribute, least_length
from verifdb.readers.fixed_layout import Missing, Rejects
from verifdb.readers.format import SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.verif.cases import (
    MISSING_CODE,
    Cases,
    Column,
    Naming,
    Sites,
    is_lead,
    is_unix_time,
    probability_column,
)
from verifdb.staging import Staged, Workspace

_AXES = ("time", "leadtime", "location")
_COORDINATES = {"lat": "lat", "lon": "lon", "altitude": "elevation"}
_LEAD_UNITS = {
    "": 3600, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
    "min": 60, "minute": 60, "sec": 1, "second": 1,
}  # fmt: skip
_VALUES_AT_ONCE = 8_000_000
_WHERE = (
    "'time ' || make_timestamp(issued * 1000000) || ', leadtime ' || lead_seconds / 3600"
    " || ', location ' || site"
)


def stage_dataset(
    dataset: Any,
    source: SourceFile,
    given: Mapping[str, str],
    options: IngestOptions,
    workspace: Workspace,
) -> Staged:
    if source.path.stat().st_size < least_length(dataset):
        raise OSError("it is shorter than its header says")
    sites, columns = Sites(given), _columns(dataset)
    issued, leads, names = _issue_times(dataset), _leads(dataset), _site_names(dataset, sites)
    flat = [column for each in columns.values() for column in each]
    missing = Missing(options, code=MISSING_CODE)
    cases = Cases(flat, missing, Rejects(workspace, options.skip_bad), workspace)
    shape = len(issued), len(leads), len(names)
    per_time = len(leads) * len(names)
    site_rows = workspace.table_from_rows({"place": "bigint", "site": "varchar"}, enumerate(names))
    step = max(1, _VALUES_AT_ONCE // max(1, per_time * len(flat)))
    for start in range(0, len(issued) if per_time and flat else 0, step):
        times = slice(start, min(start + step, len(issued)))
        lines = np.arange(times.start * per_time, times.stop * per_time)
        time, lead, place = np.unravel_index(lines, shape)
        cells = np.concatenate([_cells(dataset[name], times) for name in columns])
        # An unlimited dimension can end in slots that were never written.
        timed = np.isfinite(issued[time] + leads[lead])
        untimed = cells[:, ~timed]
        if (np.isfinite(untimed) & (untimed != MISSING_CODE)).any():
            raise InputError("there are values whose time or leadtime is missing")
        arrays = {
            "line": lines,
            "place": place,
            "issued": issued[time],
            "lead_seconds": leads[lead],
        }
        arrays = {name: array[timed].astype(np.int64) for name, array in arrays.items()}
        arrays |= {f"c{index}": array[timed] for index, array in enumerate(cells)}
        workspace.connection.register("verif_arrays", arrays)
        try:
            cases.add(f"verif_arrays join {site_rows} using (place)", _WHERE)
        finally:
            workspace.connection.unregister("verif_arrays")

    def locate(position: int) -> str:
        line, header = cases.split(position)
        time, lead, place = np.unravel_index(line, shape)
        moment = f"{datetime.fromtimestamp(issued[time], UTC):%Y-%m-%d %H:%M}"
        return (
            f"time {moment}, leadtime {leads[lead] / 3600:g}, location {names[place]}, '{header}'"
        )

    ignored = {
        name: int(variable.size)
        for name, variable in dataset.variables.items()
        if name not in columns and set(_AXES) <= set(variable.dimensions)
    }
    variable = attribute(dataset, "long_name") or attribute(dataset, "standard_name")
    naming = Naming.of(source.own_name, given, variable, attribute(dataset, "units"))
    staged = cases.staged(naming, list(ignored))
    staged.skipped, staged.locate = sum(ignored.values()), locate
    staged.understood[:0] = zip(_AXES, ("issue_time", "lead", "site"), strict=True)
    sites.stage(staged, workspace)
    return staged


def _numbers(variable: Any, index: object = slice(None)) -> NDArray[Any]:
    """Floating-point values, NaN where they are missing."""
    values = np.ma.asarray(variable[index])
    if values.dtype.kind not in "fiu":
        raise InputError(f"the variable '{variable.name}' does not hold numbers")
    precision = np.float32 if values.dtype == np.float32 else np.float64
    numbers: NDArray[Any] = np.ma.filled(values.astype(precision), np.nan)
    numbers[np.abs(numbers) > 1e30] = np.nan
    if variable.ndim == 1:
        # Only for axes. In values, `Missing` finds the code later, so that --allow applies.
        numbers[numbers == MISSING_CODE] = np.nan
    return numbers


def _axis(dataset: Any, name: str, dimension: str) -> Any:
    variable = dataset.variables.get(name)
    if variable is None or variable.dimensions != (dimension,):
        raise InputError(f"a verif file needs a variable '{name}' over the dimension '{dimension}'")
    return variable


def _columns(dataset: Any) -> dict[str, list[Column]]:
    """The columns that each variable of values gives."""
    columns: dict[str, list[Column]] = {}
    for name, rank in {"obs": 3, "fcst": 3, "ensemble": 4, "cdf": 4}.items():
        if name not in dataset.variables:
            continue
        dimensions = dataset[name].dimensions
        extra = [each for each in dimensions if each not in _AXES]
        if len(dimensions) != rank or len(extra) != rank - 3 or len(set(dimensions)) != rank:
            wanted = ", ".join(_AXES) + (" and one more dimension" if rank == 4 else "")
            raise InputError(f"'{name}' is over {', '.join(dimensions)}, and must be over {wanted}")
        if name == "ensemble":
            members = map(str, range(len(dataset.dimensions[extra[0]])))
            columns[name] = [Column(f"ensemble {each}", "members", each) for each in members]
        elif name == "cdf":
            thresholds = _numbers(_axis(dataset, "threshold", extra[0]))
            columns[name] = [probability_column(f"cdf {at:g}", float(at)) for at in thresholds]
        else:
            columns[name] = [Column(name, "observations" if name == "obs" else "forecasts")]
    return {name: each for name, each in columns.items() if each}


def _cells(variable: Any, times: slice) -> NDArray[Any]:
    """One row for each of a variable's columns, in the order of the cases."""
    dimensions = variable.dimensions
    values = _numbers(variable, tuple(times if at == "time" else slice(None) for at in dimensions))
    values = np.moveaxis(values, [dimensions.index(axis) for axis in _AXES], [-3, -2, -1])
    return values.reshape(-1, int(np.prod(values.shape[-3:])))


def _issue_times(dataset: Any) -> NDArray[np.float64]:
    variable = _axis(dataset, "time", "time")
    seconds, units = _numbers(variable).astype(np.float64), attribute(variable, "units")
    known = np.isfinite(seconds)
    if " since " in units.lower() and known.any():
        try:
            times = netCDF4.num2date(
                seconds[known], units, attribute(variable, "calendar") or "standard",
                only_use_cftime_datetimes=False, only_use_python_datetimes=True,
            )  # fmt: skip
        except (ValueError, OverflowError, TypeError) as error:
            raise InputError(f"the times in '{units}' are not real dates ({error})") from None
        seconds[known] = np.array(times, "datetime64[us]").astype(np.int64) / 1e6
    elif known.any() and units.lower() not in ("", "s", "seconds", "unixtime", "unix time"):
        raise InputError(
            f"the units of 'time' are '{units}'",
            remedy="Give Unix time, or units like 'hours since 2025-01-01'.",
        )
    if not all(map(is_unix_time, seconds[known])):
        raise InputError("'time' holds a time that is not between 1700 and 2400")
    return np.round(seconds)


def _leads(dataset: Any) -> NDArray[np.float64]:
    variable = _axis(dataset, "leadtime", "leadtime")
    units = attribute(variable, "units").lower().partition(" since ")[0]
    factor = 1 if units == "s" else _LEAD_UNITS.get(units.removesuffix("s"))
    if factor is None:
        raise InputError(f"the units of 'leadtime' are '{units}'", remedy="Give leads in hours.")
    seconds = np.round(_numbers(variable).astype(np.float64) * factor)
    if not all(map(is_lead, seconds[np.isfinite(seconds)])):
        raise InputError("'leadtime' holds a lead of more than 68 years")
    return seconds


def _site_names(dataset: Any, sites: Sites) -> list[str]:
    coordinates = {
        # Through text, so that a single-precision 59.386 does not become 59.38600158691406.
        field: _numbers(_axis(dataset, name, "location")).astype(str).astype(float).tolist()
        for name, field in _COORDINATES.items()
        if name in dataset.variables
    }
    locations = _locations(dataset, has_places={"lat", "lon"} <= set(coordinates))
    return [
        sites.add(location, {
            field: None if np.isnan(values[index]) else values[index]
            for field, values in coordinates.items()
        })
        for index, location in enumerate(locations)
    ]  # fmt: skip


def _locations(dataset: Any, *, has_places: bool) -> list[str]:
    count = len(dataset.dimensions["location"])
    if "location" not in dataset.variables:
        # A place names a site better than an index, which differs from file to file.
        return [""] * count if has_places else [str(index) for index in range(count)]
    values = dataset["location"][:]
    if values.ndim == 2 and values.dtype.kind == "S":
        values = netCDF4.chartostring(values)
    if values.shape != (count,):
        raise InputError("a verif file needs a variable 'location' over the dimension 'location'")
    return [
        ""
        if value is None
        else str(value).strip().removesuffix(".0" if type(value) is float else "")
        for value in values.tolist()
    ]
