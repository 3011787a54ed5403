"""When each slice of a NetCDF variable is valid, from dimensions, scalars or attributes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from verifdb.grids.fields import Floats
from verifdb.grids.netcdf_dates import (
    DATE_AS_NUMBER,
    EPOCH,
    SINCE,
    is_time_unit,
    seconds_of,
    unread_zone,
    wrf_time,
)
from verifdb.grids.netcdf_files import NetcdfGroup
from verifdb.grids.netcdf_values import attribute, is_numeric, texts
from verifdb.options.fields import LEAD_SECONDS, UNITLESS_LEADS, field_of, plain_header
from verifdb.units import canonical_units, conversion

_LEAD_NAMES = ("forecast_period", "prediction_timedelta", "forecast_time")
# Quantities that grow with the length of their period, or are means over it by their nature.
_OVER_A_PERIOD = re.compile(
    r"amount|integral|accum|thickness|duration|number_of|precip|rain|snow|flux|rate"
)
_NAMED_STATISTIC = re.compile(r"max|min(?!ute)|mean(?![ _]sea)|average|avg|daily|monthly|gust")


class Times:
    """The valid time, issue time, lead and period along a variable's other dimensions.

    Each is an array of seconds over `dimensions`, since 1970 for a time, and NaN where unknown.
    """

    def __init__(self, group: NetcdfGroup, variable: Any, others: Sequence[str]) -> None:
        self._variables, self.assumption = group.variables, ""
        valid, issue, lead = self._coordinates(variable, others)
        written = group.variables.get("Times")
        are_written = _are_wrf_times(written, others)
        valid = written if are_written else valid
        axes = [each for each in (valid, issue, lead) if each is not None]
        self.dimensions = tuple(n for n in others if any(n in each.dimensions for each in axes))
        self.shape = tuple(variable.shape[variable.dimensions.index(n)] for n in self.dimensions)
        is_numbered = are_written and len(self.shape) == 1
        self.records = (self.dimensions[0], self.shape[0]) if is_numbered else ("", 0)
        self.default_issue = wrf_time(
            group.attribute("SIMULATION_START_DATE") or group.attribute("START_DATE")
        )
        for each in axes:
            self.assumption = self.assumption or unread_zone(each)
        methods = cell_methods(variable)
        names = {*self.dimensions, *(each.name for each in axes)}
        over_time = [
            method
            for name, method in methods
            if name in names or re.search("time|step|period", name)
        ]
        self.summable = all(each in ("sum", "point") for each in over_time)
        self.method = next((each for each in over_time if each != "sum"), "sum" * bool(over_time))
        has_period = self.method != "point" if self.method else not _is_instant(variable)
        self._settle(variable, valid, issue, lead, has_period)

    def at(self, position: tuple[int, ...]) -> dict[str, Any]:
        """The times at a position along `dimensions`, as the fields of a header."""
        valid, issue, lead, period = (
            None if np.isnan(each[position]) else round(each[position])
            for each in (self.valid, self.issue, self.lead, self.period)
        )
        return {"valid": _date(valid), "issue": _date(issue), "lead": lead, "period": period}

    def _coordinates(self, variable: Any, others: Sequence[str]) -> tuple[Any, Any, Any]:
        listed = attribute(variable, "coordinates").split()
        bounds = {attribute(each, "bounds") for each in self._variables.values()}
        by_role: dict[str, list[Any]] = {"valid": [], "issue": [], "lead": [], "": []}
        for each in self._variables.values():
            if set(each.dimensions) <= set(others) and each.name not in bounds:
                by_role[time_role(each)].append(each)
        for found in by_role.values():
            found.sort(key=lambda each: (
                each.name != "valid_time", each.name not in [*others, *listed],
                attribute(each, "standard_name") != "time", -each.ndim,
                bool(re.search("start|begin", each.name)),
            ))  # fmt: skip
        valid, issue, lead = (next(iter(by_role[key]), None) for key in ("valid", "issue", "lead"))
        plain = next(filter(_is_plain_time, by_role["valid"]), None)
        if plain is None or valid is None or issue is not None or lead is None:
            return valid, issue, lead
        if valid.name == "valid_time":
            return valid, plain, lead
        if valid is not plain:
            return valid, issue, lead
        # WeatherBench's `time` is the start of the run, also where one lead has been selected.
        if set(lead.dimensions) - set(plain.dimensions) or lead.name == "prediction_timedelta":
            self.assumption = (
                f"'time' was taken as the issue time, since '{lead.name}' gives the lead. "
                "If it is the valid time, give it the standard_name 'time'."
            )
            return None, valid, lead
        if not lead.ndim and plain_header(lead.name) in UNITLESS_LEADS:
            self.assumption = (
                f"'time' was taken as the valid time, since '{lead.name}' is no dimension. If it "
                "is the issue time, give it the standard_name 'forecast_reference_time'."
            )
        return valid, issue, lead

    def _settle(
        self, variable: Any, valid_axis: Any, issue_axis: Any, lead_axis: Any, has_period: bool
    ) -> None:
        # MET's tools write times as attributes.
        valid = self._seconds(valid_axis, _from_attribute(variable, "valid_time_ut"))
        issue = self._seconds(issue_axis, _from_attribute(variable, "init_time_ut"))
        lead, period = self._seconds(lead_axis), _from_attribute(variable, "accum_time_sec")
        # False for a record that was never written.
        self.written = np.ones(self.shape, bool)
        for axis, seconds in ((valid_axis, valid), (issue_axis, issue), (lead_axis, lead)):
            self.written &= axis is None or ~np.isnan(seconds)
        issue = np.where(np.isnan(issue), valid - lead, issue)
        # A period is dated by its end, wherever in it the file puts its time.
        valid_end, valid_length = self._bounds(valid_axis if has_period else None)
        lead_end, lead_length = self._bounds(lead_axis if has_period else None)
        by_valid = valid_length > 0
        by_lead = ~by_valid & (lead_length >= 0)
        valid = np.where(by_valid, valid_end, np.where(by_lead & ~np.isnan(issue), np.nan, valid))
        lead = np.where(by_lead, lead_end, lead)
        self.valid = np.where(np.isnan(valid), issue + lead, valid)
        self.issue, self.lead = issue, np.where(np.isnan(issue), lead, self.valid - issue)
        length = np.where(by_valid, valid_length, np.where(by_lead, lead_length, period))
        is_empty = (self.lead == 0) & ((valid_length == 0) | (length == 0))
        self.period = np.where(is_empty, 0, np.where(length > 0, length, np.nan))

    def _seconds(self, axis: Any, otherwise: float = np.nan) -> Floats:
        if axis is None:
            return np.full(self.shape, otherwise)
        if is_numeric(axis):
            return self._spread(seconds_of(axis, axis), axis.dimensions)
        times = [wrf_time(each) for each in texts(axis)]
        seconds = [(each - EPOCH).total_seconds() if each else np.nan for each in times]
        own = [name for name in axis.dimensions if name in self.dimensions]
        return self._spread(np.reshape(seconds, axis.shape[: len(own)]), own)

    def _bounds(self, axis: Any) -> tuple[Floats, Floats]:
        """The end and the length of each of an axis's periods."""
        if axis is not None:
            for name in (attribute(axis, "bounds"), f"{axis.name}_bnds", f"{axis.name}_bounds"):
                bounds = self._variables.get(name)
                if bounds is not None and bounds.shape == (*axis.shape, 2):
                    ends = seconds_of(bounds, bounds if attribute(bounds, "units") else axis)
                    end, length = ends.max(axis=-1), np.ptp(ends, axis=-1)
                    return self._spread(end, axis.dimensions), self._spread(length, axis.dimensions)
        return np.full(self.shape, np.nan), np.full(self.shape, np.nan)

    def _spread(self, values: Floats, dimensions: Sequence[str]) -> Floats:
        return np.broadcast_to(laid_along(values, dimensions, self.dimensions), self.shape)


def laid_along(values: Any, own: Sequence[str], dimensions: Sequence[str]) -> Any:
    """An array over some of the dimensions, with its axes placed so that it broadcasts."""
    ordered = np.transpose(values, [own.index(name) for name in dimensions if name in own])
    return np.expand_dims(ordered, [at for at, name in enumerate(dimensions) if name not in own])


def cell_methods(variable: Any) -> list[tuple[str, str]]:
    """Each axis and its method, from such as 'area: time: mean (interval: 1 hour)'."""
    text = re.sub(r"\(.*?\)", "", attribute(variable, "cell_methods"))
    entries = re.findall(r"((?:\w+\s*:\s*)+)(\w+)", text)
    return [
        (name, method.lower()) for names, method in entries for name in re.findall(r"\w+", names)
    ]


def time_role(variable: Any) -> str:
    """'valid', 'issue', 'lead', or '' for a variable that is no time."""
    if not is_numeric(variable):
        return ""
    standard, usual = attribute(variable, "standard_name"), field_of(variable.name)
    units = attribute(variable, "units")
    if SINCE.fullmatch(units) or units == DATE_AS_NUMBER:
        description = f"{standard} {variable.name} {attribute(variable, 'long_name')}".lower()
        is_issue = usual == "issue_time" or re.search("reference.time|reftime|initial", description)
        return "issue" if is_issue and standard != "time" else "valid"
    is_lead = standard == "forecast_period" or variable.name in _LEAD_NAMES or usual in LEAD_SECONDS
    # GraphCast and its kin count `time` from the start of the run.
    is_elapsed = variable.name == "time" and variable.size > 1
    is_lead = is_lead or (is_elapsed and is_time_unit(units))
    return "lead" if is_lead else ""


def _are_wrf_times(variable: Any, others: Sequence[str]) -> bool:
    """WRF writes its times as text, and its XTIME only in single precision or not at all."""
    if variable is None or is_numeric(variable) or not variable.size:
        return False
    dimensions = variable.dimensions[:-1] if variable.dtype == "S1" else variable.dimensions
    return set(dimensions) <= set(others) and wrf_time(texts(variable)[0]) is not None


def _is_instant(variable: Any) -> bool:
    """Without a cell method, CF takes a temperature or the like as an instant, bounds or not."""
    standard = attribute(variable, "standard_name")
    words = f"{variable.name} {standard} {attribute(variable, 'long_name')}".lower()
    if _OVER_A_PERIOD.search(words) or _NAMED_STATISTIC.search(words):
        return False
    units = canonical_units(attribute(variable, "units"))
    is_state = units in ("m/s", "knots", "%") or conversion(units, "K") or conversion(units, "Pa")
    return bool(is_state or (standard and not conversion(units, "mm")))


def _is_plain_time(variable: Any) -> bool:
    return variable.name == "time" and not attribute(variable, "standard_name")


def _from_attribute(variable: Any, name: str) -> float:
    text = attribute(variable, name)
    return float(text) if text.isdecimal() and int(text) else np.nan


def _date(seconds: int | None) -> datetime | None:
    return None if seconds is None else EPOCH + timedelta(seconds=seconds)
