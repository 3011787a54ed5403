"""Build the amount over a period from buckets or from running totals, never from both.

A bucket is the amount over its own short period. A running total counts from the start of the run.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from verifdb.errors import InputError
from verifdb.grids import files
from verifdb.grids.fields import Field, Floats, format_period, format_time
from verifdb.grids.geometry import Geometry, alignment

# Packing can make a running total dip. A fall above this share of its maximum is a reset.
_GREATEST_DIP = 0.01


@dataclass(frozen=True, slots=True)
class Total:
    """The sum of some fields, or one running total minus an earlier one. Often a single field."""

    added: tuple[Field, ...]
    subtracted: Field | None = None

    @property
    def last(self) -> Field:
        """The field that gives the total its time, its units and its grid."""
        return self.added[-1]

    @property
    def fields(self) -> tuple[Field, ...]:
        return (*self.added, self.subtracted) if self.subtracted else self.added

    @property
    def period(self) -> int | None:
        start = self.subtracted.end if self.subtracted else self.added[0].start
        return round((self.last.end - start).total_seconds()) or None

    def read(self) -> tuple[Floats, Geometry]:
        """The values in double precision, missing where any part is missing."""
        with files.path_in_errors(self.last.path):
            values, grid = files.read(self.last)
        for field in self.added[:-1]:
            values = values + self._part(field, grid)
        if self.subtracted:
            values = self._difference(values, self._part(self.subtracted, grid))
        return values, grid

    def _part(self, field: Field, grid: Geometry) -> Floats:
        with files.path_in_errors(field.path):
            values, own = files.read(field)
            align = np.asarray if field.grid_key == self.last.grid_key else alignment(own, grid)
            if align is None or field.units != self.last.units:
                raise InputError(
                    f"it has {own.describe()} in '{field.units}', and cannot be added to "
                    f"{self.last.path}, which has {grid.describe()} in '{self.last.units}'"
                )
            return align(values)

    def _difference(self, later: Floats, earlier: Floats) -> Floats:
        gain = later - earlier
        gain[np.abs(gain) <= 1e-12 * np.abs(later)] = 0
        if (later < 0).any() or (earlier < 0).any() or not (gain < 0).any():
            return gain
        if (fall := -np.nanmin(gain)) > _GREATEST_DIP * np.nanmax(earlier):
            raise InputError(
                f"the running total falls by {fall:.6g} on the way to {format_time(self.last.end)}",
                where=self.last.path,
                remedy="If these are buckets, give their length, as in --set period=3h.",
            )
        return np.maximum(gain, 0)


class GapError(InputError):
    """Part of a period has no field."""


class Series:
    """The accumulations of one model run or, with no issue time, of the observations."""

    def __init__(self, fields: Iterable[Field], issue: datetime | None) -> None:
        self._fields = sorted(fields, key=lambda each: (each.end, each.start))
        self._issue = issue
        for field in self._fields:
            _check_summable(field, observed=issue is None)
        self._ends = [each.end for each in self._fields]
        self._first = min(each.start for each in self._fields)
        self._longest = max(each.end - each.start for each in self._fields)

    @property
    def name(self) -> str:
        """'from 2005-08-07 00:00', for a model run."""
        return f"from {format_time(self._issue or self._first)}"

    def reaches(self, end: datetime, seconds: int) -> bool:
        """Whether the run is old enough at `end` to have a period of this length behind it."""
        return self._issue is None or (end - self._issue).total_seconds() >= seconds

    def total(self, end: datetime, seconds: int) -> Total | None:
        """The period up to `end`; None if it is outside the series or does not fit its steps."""
        start = end - timedelta(seconds=seconds)
        if not self.reaches(end, seconds) or start < self._first or end > self._ends[-1]:
            return None
        inside = [each for each in self._ending(start, end) if each.start >= start]
        # The first bucket of a run is also a running total: its length tells it from the others.
        lengths = [each.period or 0 for each in inside if each.start != self._issue]
        buckets = [each for each in inside if (each.period or 0) <= max(lengths, default=0)]
        if tiling := _tiling(buckets, start, end):
            return Total(tiling)
        running = self._running(start, end)
        # With no file from within the period, one bucket at its end is no sign of a gap.
        if running and all(each.end == end for each in buckets):
            return running
        nearby = [
            each
            for each in self._ending(start, end + self._longest)
            if each.start != self._issue or each in buckets
        ]
        if buckets and (hole := _hole(nearby, start, end)):
            remedy = "To use the running totals, add --set period=running." if running else ""
            raise _gap(f"nothing covers {_span(*hole)}", start, end, remedy)
        if not running and not buckets and self._skips(start):
            raise _gap(f"the running total at {format_time(start)} is missing", start, end)
        return running

    def _ending(self, after: datetime, until: datetime) -> list[Field]:
        return self._fields[bisect.bisect(self._ends, after) : bisect.bisect(self._ends, until)]

    def _running(self, start: datetime, end: datetime) -> Total | None:
        second = timedelta(seconds=1)
        for later in self._ending(end - second, end):
            if later.start == start:
                return Total((later,))
            for earlier in self._ending(start - second, start):
                if earlier.start == later.start:
                    return Total((later,), earlier)
        return None

    def _skips(self, time: datetime) -> bool:
        """Whether a step is missing at this time, rather than the steps growing with the lead."""
        if self._issue is None or time in self._ends:
            return False
        steps = sorted({self._issue, *self._ends})
        at = bisect.bisect(steps, time)
        if not 0 < at < len(steps) - 1:
            return False
        return steps[at] - steps[at - 1] > steps[at + 1] - steps[at]


def _check_summable(field: Field, *, observed: bool) -> None:
    if field.period is None:
        remedy = (
            "Give it, as in --set observed_period=1h."
            if observed
            else "Give it with --set period=3h for buckets, or --set period=running for totals "
            "since the start of the run."
        )
        cause = f"--accumulate needs the period that '{field.name}' covers, which is not stated"
        raise InputError(cause, where=field.path, remedy=remedy)
    if not field.summable:
        cause = f"'{field.name}' is a mean or an extreme over time, which --accumulate cannot add"
        raise InputError(cause, where=field.path)


def _tiling(buckets: list[Field], start: datetime, end: datetime) -> tuple[Field, ...]:
    """The fewest buckets that fill the period end to end. They come in order of their ends."""
    reached: dict[datetime, tuple[Field, ...]] = {start: ()}
    for bucket in buckets:
        if bucket.start in reached:
            chain = (*reached[bucket.start], bucket)
            reached[bucket.end] = min(reached.get(bucket.end, chain), chain, key=len)
    return reached.get(end, ())


def _hole(fields: list[Field], start: datetime, end: datetime) -> tuple[datetime, datetime] | None:
    covered = start
    for field in sorted(fields, key=lambda each: each.start):
        if field.start > covered and covered < end:
            return covered, min(field.start, end)
        covered = max(covered, field.end)
    return (covered, end) if covered < end else None


def _span(start: datetime, end: datetime) -> str:
    return f"{format_time(start)} to {format_time(end)}"


def _gap(cause: str, start: datetime, end: datetime, remedy: str = "") -> GapError:
    period = format_period(round((end - start).total_seconds()))
    return GapError(
        f"there is a gap in the {period} up to {format_time(end)}: {cause}",
        remedy=f"Add the missing file. {remedy}",
    )
