"""Build the amount over a period from buckets or from running totals, never from both.

A bucket is the amount over its own short period. A running total counts from the start of the run.
"""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from verifdb.errors import InputError
from verifdb.grids.fields import Field, Floats, format_period, format_time
from verifdb.grids.geometry import Geometry
from verifdb.grids.reading import FieldReader
from verifdb.grids.running import RunningTotal
from verifdb.units import amount_of, canonical_units, conversion

# Sums of values in these units, or in any that convert to them, mean nothing. mm/h is a speed.
_RATES, _STATES = ("m/s", "W m-2", "m3 s-1"), ("K", "Pa", "dBZ")


@dataclass(frozen=True, slots=True)
class Total:
    """The sum of some fields, of which the first may be a running total. Often a single field."""

    added: tuple[Field, ...]
    # The running total at the start of the period, where it is not 0.
    subtracted: Field | None = None
    is_running: bool = False
    # The running totals within the period, which are looked at for falls and restarts.
    between: tuple[Field, ...] = ()
    # The times after which an observed running total starts again. None leaves it to the values.
    restarts: tuple[datetime, ...] | None = ()

    @property
    def last(self) -> Field:
        """The field that gives the total its time, its units and its grid."""
        return self.added[-1]

    @property
    def fields(self) -> tuple[Field, ...]:
        """Those that its values come from, and that identify a load."""
        fields = (*self.added, self.subtracted) if self.subtracted else self.added
        return *fields, *self.between

    @property
    def period(self) -> int | None:
        start = self.subtracted.end if self.subtracted else self.added[0].start
        return round((self.last.end - start).total_seconds()) or None

    def read(self, reader: FieldReader) -> tuple[Floats, Geometry]:
        """The values in double precision, missing where any part is missing."""
        values, grid = reader.read(self.last)
        if self.is_running and len(self.added) == 1:
            values = self._gain(values, grid, reader)
        for field in self.added[:-1]:
            part = reader.read_beside(field, self.last, grid)
            is_running = self.is_running and field is self.added[0]
            values = values + (self._gain(part, grid, reader) if is_running else part)
        return values, grid

    def _gain(self, final: Floats, grid: Geometry, reader: FieldReader) -> Floats:
        first, steps = np.zeros(final.shape), [*self.between, self.added[0]]
        before = self.subtracted
        if before:
            first = reader.read_beside(before, self.last, grid)
            first = np.nan_to_num(first) if before.period == 0 else first
        step = max(each.resolution for each in [*steps, before] if each)
        total = RunningTotal(first, self.last.units, step, final, reader.is_rain(self.last))
        has_just_restarted = False
        for field in steps:
            values = final if field is steps[-1] else reader.read_beside(field, self.last, grid)
            restarts = bool(before and before.end in (self.restarts or ()))
            if not restarts and (fall := total.general_fall(values)):
                if self.restarts is not None or has_just_restarted or not before:
                    raise InputError(
                        f"the running total falls by {fall:.6g} on the way to "
                        f"{format_time(field.end)}",
                        where=field.path,
                        remedy="If these are buckets, give their length, as in --set period=3h or "
                        "--set observed_period=3h. If an analysis starts again, give the times, "
                        "as in --set observed_period=running --set observed_restart=00:00.",
                    )
                restarts = True
                reader.note_restart(before.end)
            total.advance(values, after_restart=restarts)
            before, has_just_restarted = field, restarts
        gain, fallen = total.gain()
        reader.note_falls(self.last, fallen)
        return gain


class GapError(InputError):
    """Part of a period has no field."""


class Series:
    """The accumulations of one model run or, with no issue time, of an unbroken series."""

    def __init__(
        self, fields: Iterable[Field], issue: datetime | None, *, observed: bool = False
    ) -> None:
        self._fields = sorted(map(_as_amount, fields), key=lambda each: (each.end, each.start))
        self._issue, self._is_observed = issue, observed
        for field in self._fields:
            _check_summable(field, observed=observed)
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
            if self._is_observed and len({each.period for each in nearby}) > 1:
                remedy = "For totals that grow and start again, add --set observed_period=running."
            raise _gap(f"nothing covers {_span(*hole)}", start, end, remedy)
        if not running and not buckets and self._skips(start):
            raise _gap(f"the running total at {format_time(start)} is missing", start, end)
        return running

    def _ending(self, after: datetime, until: datetime) -> list[Field]:
        return self._fields[bisect.bisect(self._ends, after) : bisect.bisect(self._ends, until)]

    def _running(self, start: datetime, end: datetime) -> Total | None:
        second = timedelta(seconds=1)
        for later in self._ending(end - second, end):
            own = [each for each in self._ending(start - second, end) if each.start == later.start]
            earlier = next((each for each in own if each.end == start), None)
            if earlier or later.start == start:
                between = tuple(each for each in own if start < each.end < end)
                return Total((later,), earlier, is_running=True, between=between)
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


class RestartingSeries:
    """Observed running totals that start again from 0, as ERA5-Land's do after 00 UTC."""

    def __init__(self, fields: Iterable[Field], times_of_day: Sequence[int]) -> None:
        self._fields = sorted(fields, key=lambda each: each.end)
        self._ends = [each.end for each in self._fields]
        for field in self._fields:
            _check_summable(replace(field, period=0), observed=True)
        self._restarts: set[datetime] | None = None
        if times_of_day:
            first = datetime.combine(self._ends[0].date(), datetime.min.time())
            days = range(-1, (self._ends[-1] - first).days + 1)
            self._restarts = {first + timedelta(day, each) for day in days for each in times_of_day}
        elif all(each.issue and each.lead for each in self._fields):
            self._restarts = {each.issue for each in self._fields if each.issue}
        elif len({each.period for each in self._fields if each.period}) > 1:
            self._restarts = {each.start for each in self._fields if each.period}
        steps = (later - earlier for earlier, later in itertools.pairwise(self._ends))
        self._step = min(filter(None, steps), default=timedelta.max)

    def total(self, end: datetime, seconds: int) -> Total | None:
        """The period up to `end`, or None if it is outside the series."""
        start, restarts = end - timedelta(seconds=seconds), self._restarts
        is_fresh = start in (restarts or ())
        if end > self._ends[-1] or (start < self._ends[0] and not is_fresh) or end < self._ends[0]:
            return None
        own = self._fields[bisect.bisect_left(self._ends, start) : bisect.bisect(self._ends, end)]
        own = [each for each in own if not (is_fresh and each.end == start)]
        inner = tuple(sorted(each for each in restarts or () if start < each < end))
        # Where the restarts are not known, one could hide in any missing step.
        count = 0 if restarts is not None else (end - start) // self._step
        needed = {end, *inner, *(start + self._step * at for at in range(count))}
        needed |= set() if is_fresh else {start}
        if absent := needed - {each.end for each in own}:
            raise _gap(f"the running total at {format_time(min(absent))} is missing", start, end)
        return Total(
            (replace(own[-1], period=seconds),), None if is_fresh else own[0], is_running=True,
            between=tuple(own[not is_fresh : -1]), restarts=None if restarts is None else inner,
        )  # fmt: skip


def _as_amount(field: Field) -> Field:
    """A day's value in mm/day, as CHIRPS and CPC give it, is that day's amount."""
    amount = amount_of(field.units)
    per_second = amount and conversion(field.units, f"{amount}/s")
    if amount and per_second and math.isclose(per_second[0] * (field.period or 0), 1):
        return replace(field, units=canonical_units(amount))
    return field


def _check_summable(field: Field, *, observed: bool) -> None:
    if not field.summable:
        cause = f"'{field.name}' is a mean or an extreme over time, which --accumulate cannot add"
        raise InputError(cause, where=field.path)
    is_rate = any(conversion(field.units, each) for each in _RATES)
    if not field.chance and (is_rate or any(conversion(field.units, each) for each in _STATES)):
        label = "observed_units" if observed else "units"
        raise InputError(
            f"'{field.name}' is in {field.units}, and --accumulate adds only amounts",
            where=field.path,
            remedy="Only if each value is the whole amount of its period, give the units of that, "
            f"as in --set {label}=mm." * is_rate,
        )
    if field.period is None:
        remedy = (
            "Give it, as in --set observed_period=1h, or --set observed_period=running for totals "
            "that grow until they start again."
            if observed
            else "Give it with --set period=3h for buckets, or --set period=running for totals "
            "since the start of the run."
        )
        cause = f"--accumulate needs the period that '{field.name}' covers, which is not stated"
        raise InputError(cause, where=field.path, remedy=remedy)
    if field.chance:
        cause = f"'{field.name}' is a probability, which --accumulate cannot add"
        raise InputError(cause, where=field.path, remedy="Give --accumulate its own period.")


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
