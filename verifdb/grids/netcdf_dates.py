"""CF's ways to write a time: a count of days, hours or months since a date in some zone."""

from __future__ import annotations

import re
from datetime import datetime
from typing import Any

import numpy as np

from verifdb.errors import InputError
from verifdb.grids.fields import Floats, add_months
from verifdb.grids.netcdf_values import attribute, decoded, netcdf4
from verifdb.options.fields import LEAD_SECONDS, field_of

EPOCH = datetime(1970, 1, 1)
SINCE = re.compile(r"(\w+)\s+since\s+(.+)", re.IGNORECASE)
# CDO's "absolute" time axis, in which 20250131.5 is noon of that day.
DATE_AS_NUMBER = "day as %Y%m%d.%f"

_UNIT_SECONDS = {
    **dict.fromkeys(("day", "d"), 86400.0), **dict.fromkeys(("hour", "hr", "h"), 3600.0),
    **dict.fromkeys(("minute", "min"), 60.0), **dict.fromkeys(("second", "sec", "s"), 1.0),
    "week": 604800.0, "millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9,
}  # fmt: skip
_UNIT_MONTHS = {"month": 1, "calendar_month": 1, "year": 12, "calendar_year": 12}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
# The date library drops any offset that is not written like -06:00, so the origin is read here.
_ORIGIN = re.compile(
    r"""(?P<year>\d{4}(?=\d{4})|-?\d{1,4}) (?:[-/]?(?P<month>\d\d?) (?:[-/]?(?P<day>\d\d?))?)?
    (?:(?:[T_]|\s*) (?P<hour>\d\d?) (?::?(?P<minute>\d\d?) (?::?(?P<second>\d\d?)(?:\.\d*)?)?)?)?
    \s* (?:Z|UTC|GMT|UT)? \s*
    (?:(?P<sign>[-+]?) (?P<hours>\d\d??) (?::?(?P<minutes>\d\d))? (?!\d))? \s* (?P<rest>.*)""",
    re.VERBOSE | re.IGNORECASE,
)


def seconds_of(variable: Any, described: Any) -> Floats:
    """Lengths of time, or times since 1970. `described` has the units, which bounds may lack."""
    units = attribute(described, "units")
    if units == DATE_AS_NUMBER:
        return np.asarray(np.vectorize(_written_date, [float])(decoded(variable)))
    since = SINCE.fullmatch(units)
    unit = (since[1] if since else units).lower()
    months = _UNIT_MONTHS.get(unit.removesuffix("s")) if since else None
    factor = _UNIT_SECONDS.get(unit, _UNIT_SECONDS.get(unit.removesuffix("s")))
    if not units:
        factor = LEAD_SECONDS.get(field_of(described.name) or "")
    if months:
        counts = np.array(decoded(variable) * months)
    elif factor:
        # Single precision cannot hold a fraction of a day to the second.
        step = 60 if variable.dtype == np.float32 and factor > 60 else 1
        counts = np.array(np.round(decoded(variable) * factor / step) * step)
    else:
        raise InputError(
            f"the units of '{variable.name}' are '{units}'",
            remedy="Times must be in days, hours, minutes or seconds, or in months since a date.",
        )
    counts[~(np.abs(counts) < 1e12)] = np.nan
    if variable.dtype == np.int64:
        # pandas marks a missing time with the lowest integer.
        counts[np.asarray(variable[...]) == np.iinfo(np.int64).min] = np.nan
    if since:
        known = np.isfinite(counts)
        calendar = attribute(described, "calendar").lower() or "standard"
        try:
            counts[known] = _since_epoch(counts[known], since[2], calendar, in_months=bool(months))
        except (ValueError, OverflowError, TypeError) as error:
            raise InputError(
                f"'{variable.name}' ({units}, {calendar} calendar) holds no real dates: {error}"
            ) from None
    return counts


def is_time_unit(units: str) -> bool:
    return units.removesuffix("s") in _UNIT_SECONDS


def unread_zone(variable: Any) -> str:
    """A warning, where an axis's origin ends in something that is no offset from UTC."""
    since = SINCE.fullmatch(attribute(variable, "units"))
    origin = since and _ORIGIN.fullmatch(since[2])
    if not origin or origin["rest"].strip("() ").upper() in ("", "UTC", "GMT", "Z"):
        return ""
    return (
        f"The times of '{variable.name}' were taken as UTC, though its units end in "
        f"'{origin['rest']}'. For another zone, write its offset there, as in -6:00."
    )


def wrf_time(text: str) -> datetime | None:
    """The time in such as 2005-08-28_00:00:00."""
    try:
        return datetime.strptime(text.replace("_", ":"), "%Y-%m-%d:%H:%M:%S")
    except ValueError:
        return None


def _written_date(number: float) -> float:
    try:
        day = datetime.strptime(f"{int(number):08}", "%Y%m%d")
    except ValueError:
        return np.nan
    return (day - EPOCH).total_seconds() + round(number % 1 * 86400)


def _since_epoch(counts: Floats, text: str, calendar: str, *, in_months: bool) -> Floats:
    found = _ORIGIN.fullmatch(text)
    if not found:
        raise ValueError("the origin is no date")
    year, month, day = (int(found[key] or 1) for key in ("year", "month", "day"))
    hour, minute, second = (int(found[key] or 0) for key in ("hour", "minute", "second"))
    offset = int(found["hours"] or 0) * 3600 + int(found["minutes"] or 0) * 60
    offset = -offset if found["sign"] == "-" else offset
    units = f"seconds since {year}-{month}-{day} {hour}:{minute}:{second}"

    def in_calendar(count: float) -> float:
        if in_months:
            date = add_months(datetime(year, month, day, hour, minute, second), count)
        else:
            date = datetime(*netcdf4.num2date(count, units, calendar).timetuple()[:6])
        return round((date - EPOCH).total_seconds()) - offset

    if counts.size > 2 and not in_months and calendar in _REAL_CALENDARS:
        # The last is converted too, since it may lie beyond any date.
        first, _ = in_calendar(counts.min()), in_calendar(counts.max())
        return np.asarray(counts - counts.min() + first)
    distinct, where = np.unique(counts, return_inverse=True)
    return np.array([in_calendar(each) for each in distinct], float)[where]
