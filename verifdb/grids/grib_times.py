"""When a GRIB message is valid, and the period that it covers."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import NamedTuple

from verifdb.grids.fields import add_months
from verifdb.grids.grib_messages import Message, eccodes

# Code table 4.4.
_UNIT_SECONDS = {0: 60, 1: 3600, 2: 86400, 10: 3 * 3600, 11: 6 * 3600, 12: 12 * 3600, 13: 1}
_UNIT_MONTHS = {3: 1, 4: 12}
# ecCodes counts a step of one month as so many seconds.
_MONTH = 30 * 86400
_END_KEYS = ("year", "month", "day", "hour", "minute", "second")


class Timing(NamedTuple):
    issue: datetime
    # None for a product that has no step, such as a satellite's.
    valid: datetime | None
    period: int | None = None


def timing(message: Message) -> Timing:
    """The end that a message states goes before its step, which centres count in several ways."""
    date, time = message.get("dataDate", int), message.get("dataTime", int)
    issue = datetime(date // 10000, date // 100 % 100, date % 100, time // 100, time % 100)
    issue += timedelta(seconds=message.get("second", int) or 0)
    # Asked first, since `_steps` changes the unit.
    is_in_months = message.get("indicatorOfUnitOfTimeRange", int) == 3
    stated, steps = _stated_end(message), _steps(message)
    if steps:
        start, end = steps
        if is_in_months and start % _MONTH == end % _MONTH == 0:
            times = (add_months(issue, each // _MONTH) for each in steps)
            start, end = (round((each - issue).total_seconds()) for each in times)
        by_step = issue + timedelta(seconds=end)
        # A tool that changes a message's date may leave its end as it was, before the run.
        if stated in (None, by_step) or (stated and stated < issue <= by_step):
            is_empty = message.get("stepType") == "accum" and end == 0
            return Timing(issue, by_step, end - start if end > start or is_empty else None)
    return Timing(issue, stated, _length(message, stated) if stated else None)


def _stated_end(message: Message) -> datetime | None:
    if message.get("yearOfEndOfOverallTimeInterval", int) is None:
        return None
    try:
        return datetime(
            *(message.get(f"{key}OfEndOfOverallTimeInterval", int) for key in _END_KEYS)
        )
    except (ValueError, TypeError):
        return None


def _steps(message: Message) -> tuple[int, int] | None:
    """The seconds from the start of the run to the start and the end of the period."""
    first = message.get("forecastTime", int) if message.get("edition") == "2" else 0
    if first is not None and first < 0:
        # GRIB has a sign bit, but some centres write a negative step in two's complement.
        first = -(2**31 + first) if first < -(2**30) else first
        unit = _UNIT_SECONDS.get(message.get("indicatorOfUnitOfTimeRange", int))
        length = (message.first("lengthOfTimeRange") or 0) * _UNIT_SECONDS.get(
            message.first("indicatorOfUnitForTimeRange") or 0, 0
        )
        return (first * unit, first * unit + length) if unit else None
    try:
        eccodes.codes_set(message.handle, "stepUnits", "s")
        start, end = message.get("startStep", int), message.get("endStep", int)
    except eccodes.CodesInternalError:
        return None
    return None if start is None or end is None else (start, end)


def _length(message: Message, end: datetime) -> int | None:
    length = message.first("lengthOfTimeRange") or 0
    unit = message.first("indicatorOfUnitForTimeRange") or 0
    if length >= 2**31 - 1:
        return None
    if unit in _UNIT_MONTHS:
        return round((end - add_months(end, -length * _UNIT_MONTHS[unit])).total_seconds()) or None
    return length * _UNIT_SECONDS.get(unit, 0) or None
