"""Give analyses that are stamped a little early or late the times that the forecasts need."""

from __future__ import annotations

import bisect
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from verifdb.grids.fields import Field, format_period

# Beyond this, an analysis is more likely of another step than late.
_NEAR_SECONDS = 1800


def restamped(
    observed: Sequence[Field],
    ends: Collection[datetime],
    within: int,
    period: int | None,
    *,
    running: bool,
) -> list[Field]:
    """The nearest analysis within so many seconds of each end; of two as near, the earlier.

    Where a period is built, the one nearest the end of each of its parts stands for that part.
    """
    by_period: dict[int | None, list[Field]] = {}
    for each in sorted(observed, key=lambda each: each.end):
        by_period.setdefault(each.period, []).append(each)
    found = []
    for own, fields in by_period.items():
        stamps = [each.end for each in fields]
        # Running totals are looked for at least at every hour, however long they have run.
        step = math.gcd(period, own or 3600, 3600 * running) if period else 1
        back = [timedelta(seconds=each) for each in range(0, (period or 0) + 1, step)]
        # No analysis may stand for two parts.
        reach = min(within, (step - 1) // 2) if period else within
        for time in sorted({end - each for end in ends for each in back}):
            nearest = _nearest(stamps, time)
            if abs((stamps[nearest] - time).total_seconds()) <= reach:
                found.append(replace(fields[nearest], valid=time))
    return found


def within_advice(observed: Sequence[Field], ends: Collection[datetime]) -> str:
    """The option that would pair these forecasts, where their analyses are only a little off."""
    stamps = sorted({each.end for each in observed})
    apart = (abs((stamps[_nearest(stamps, end)] - end).total_seconds()) for end in ends if stamps)
    if not (near := [round(each) for each in apart if 0 < each < _NEAR_SECONDS]):
        return ""
    return (
        f" Analyses lie up to {format_period(max(near))} from those times: add --within "
        f"{format_period(math.ceil(max(near) / 60) * 60)}."
    )


def _nearest(stamps: list[datetime], time: datetime) -> int:
    at = bisect.bisect_left(stamps, time)
    return min(range(max(0, at - 1), min(len(stamps), at + 1)), key=lambda n: abs(stamps[n] - time))
