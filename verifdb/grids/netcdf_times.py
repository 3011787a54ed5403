"""When each slice of a NetCDF variable is valid, from dimensions, scalars or attributes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from verifdb.errors import InputError
from verifdb.grids.fields import Floats
from verifdb.grids.netcdf_values import attribute, decoded, is_numeric, netcdf4
from verifdb.options.fields import LEAD_SECONDS, field_of

_EPOCH = datetime(1970, 1, 1)
_SINCE = re.compile(r"(\w+)\s+since\s+(.+)", re.IGNORECASE)
_UNIT_SECONDS = {
    **dict.fromkeys(("day", "d"), 86400.0), **dict.fromkeys(("hour", "hr", "h"), 3600.0),
    **dict.fromkeys(("minute", "min"), 60.0), **dict.fromkeys(("second", "sec", "s"), 1.0),
    "millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9,
}  # fmt: skip
_LEAD_NAMES = ("forecast_period", "prediction_timedelta", "forecast_time")


@dataclass(frozen=True)
class _Axis:
    """Seconds (for a time, since 1970) over some of a variable's dimensions."""

    dimensions: tuple[str, ...]
    seconds: Floats
    bounds: Floats | None = None

    def at(self, index: Mapping[str, int]) -> tuple[float, Floats | None]:
        where = tuple(index[dimension] for dimension in self.dimensions)
        return float(self.seconds[where]), None if self.bounds is None else self.bounds[where]


class Times:
    """The valid time, issue time, lead and period along a variable's other dimensions."""

    def __init__(self, variables: Mapping[str, Any], variable: Any, others: list[str]) -> None:
        listed = attribute(variable, "coordinates").split()
        bounds = {attribute(each, "bounds") for each in variables.values()}
        by_role: dict[str, list[Any]] = {"valid": [], "issue": [], "lead": [], "": []}
        for each in variables.values():
            if set(each.dimensions) <= set(others) and each.name not in bounds:
                by_role[time_role(each)].append(each)
        for found in by_role.values():
            found.sort(key=lambda each: (
                each.name != "valid_time", each.name not in others + listed,
                attribute(each, "standard_name") != "time", -each.ndim,
            ))  # fmt: skip
        self.assumption = ""
        valid, issue, lead = (next(iter(by_role[key]), None) for key in ("valid", "issue", "lead"))
        plain = [each for each in by_role["valid"] if _is_plain_time(each)]
        if plain and valid is not None and issue is None and lead is not None:
            if valid.name == "valid_time":
                issue = plain[0]
            elif valid is plain[0] and set(lead.dimensions) - set(plain[0].dimensions):
                valid, issue = None, valid
                self.assumption = (
                    f"'time' was taken as the issue time, since '{lead.name}' is a dimension of "
                    "its own. If it is the valid time, give it the standard_name 'time'."
                )
        methods = attribute(variable, "cell_methods")
        method = re.search(r"(?:time|step|period)\w*:\s*(?:\w+:\s*)*(\w+)", methods)
        self.summable = not method or method[1] in ("sum", "point")
        has_period = not method or method[1] != "point"
        self._valid, self._issue, self._lead = (
            None if each is None else _axis(variables, each, has_period)
            for each in (valid, issue, lead)
        )
        # MET's tools write times as attributes.
        self._valid = self._valid or _from_attribute(variable, "valid_time_ut")
        self._issue = self._issue or _from_attribute(variable, "init_time_ut")
        self._period = _from_attribute(variable, "accum_time_sec")
        axes = (self._valid, self._issue, self._lead)
        self.dimensions = {name for axis in axes if axis for name in axis.dimensions}

    def at(self, index: Mapping[str, int]) -> dict[str, Any] | None:
        """The times of one slice, as the fields of a header; None for an unwritten record."""
        (valid, valid_bounds), (issue, _), (lead, lead_bounds), (period, _) = (
            axis.at(index) if axis else (None, None)
            for axis in (self._valid, self._issue, self._lead, self._period)
        )
        if any(each is not None and np.isnan(each) for each in (valid, issue, lead)):
            return None
        if issue is None and valid is not None and lead is not None:
            issue = valid - lead
        # A period is dated by its end, wherever in it the file puts its time.
        if valid_bounds is not None and np.ptp(valid_bounds) > 0:
            valid, period = valid_bounds.max(), np.ptp(valid_bounds)
        elif lead_bounds is not None and np.ptp(lead_bounds) >= 0:
            lead, period = lead_bounds.max(), np.ptp(lead_bounds)
            valid = None if issue is not None else valid
        if issue is not None:
            valid = issue + lead if valid is None and lead is not None else valid
            lead = None if valid is None else valid - issue
        if valid_bounds is not None and np.ptp(valid_bounds) == 0 and lead == 0:
            period = 0
        return {
            "valid": None if valid is None else _EPOCH + timedelta(seconds=valid),
            "issue": None if issue is None else _EPOCH + timedelta(seconds=issue),
            "lead": None if lead is None else round(lead),
            "period": round(period) if period or (period == 0 and lead == 0) else None,
        }


def time_role(variable: Any) -> str:
    """'valid', 'issue', 'lead', or '' for a variable that is no time."""
    if not is_numeric(variable):
        return ""
    standard, usual = attribute(variable, "standard_name"), field_of(variable.name)
    if _SINCE.fullmatch(attribute(variable, "units")):
        description = f"{standard} {variable.name} {attribute(variable, 'long_name')}".lower()
        is_issue = usual == "issue_time" or re.search("reference.time|reftime|initial", description)
        return "issue" if is_issue and standard != "time" else "valid"
    is_lead = standard == "forecast_period" or variable.name in _LEAD_NAMES or usual in LEAD_SECONDS
    return "lead" if is_lead else ""


def _is_plain_time(variable: Any) -> bool:
    return variable.name == "time" and not attribute(variable, "standard_name")


def _from_attribute(variable: Any, name: str) -> _Axis | None:
    text = attribute(variable, name)
    return _Axis((), np.array(float(text))) if text.isdecimal() and int(text) else None


def _axis(variables: Mapping[str, Any], variable: Any, with_bounds: bool) -> _Axis:
    bounds = variables.get(attribute(variable, "bounds")) if with_bounds else None
    if with_bounds and bounds is None:
        bounds = variables.get(f"{variable.name}_bnds", variables.get(f"{variable.name}_bounds"))
    if bounds is None or bounds.shape != (*variable.shape, 2):
        return _Axis(variable.dimensions, _seconds(variable, variable))
    described = bounds if attribute(bounds, "units") else variable
    return _Axis(variable.dimensions, _seconds(variable, variable), _seconds(bounds, described))


def _seconds(variable: Any, described: Any) -> Floats:
    units = attribute(described, "units")
    since = _SINCE.fullmatch(units)
    unit = (since[1] if since else units).lower()
    factor = _UNIT_SECONDS.get(unit, _UNIT_SECONDS.get(unit.removesuffix("s")))
    if not units:
        factor = LEAD_SECONDS.get(field_of(described.name) or "")
    if factor is None:
        raise InputError(
            f"the units of '{variable.name}' are '{units}'",
            remedy="Times must be in days, hours, minutes or seconds.",
        )
    # Single precision cannot hold a fraction of a day to the second.
    step = 60 if variable.dtype == np.float32 and factor > 60 else 1
    seconds = np.array(decoded(variable) * factor / step).round() * step
    seconds = np.array(np.where(np.abs(seconds) < 1e12, seconds, np.nan))
    if variable.dtype == np.int64:
        # pandas marks a missing time with the lowest integer.
        seconds[np.asarray(variable[...]) == np.iinfo(np.int64).min] = np.nan
    if since:
        known = np.isfinite(seconds)
        calendar = attribute(described, "calendar").lower() or "standard"
        try:
            dates = netcdf4.num2date(seconds[known], f"seconds since {since[2]}", calendar)
            seconds[known] = [
                (datetime(*each.timetuple()[:6]) - _EPOCH).total_seconds() for each in dates
            ]
        except (ValueError, OverflowError, TypeError) as error:
            raise InputError(
                f"'{variable.name}' ({units}, {calendar} calendar) holds no real dates: {error}"
            ) from None
    return seconds
