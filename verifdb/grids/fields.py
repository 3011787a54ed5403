"""The header of one two-dimensional field in a file: enough to pair it without reading it."""

from __future__ import annotations

import calendar
import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_MEMBER = re.compile(
    r"(?i)number|sample|ens(emble)?\d*|(ens(emble)?_?)?mem(bers?)?(_?id|\d*)|reali[sz]ation\d*"
)


class Chance(NamedTuple):
    """The event whose probability a field holds. The threshold is in the field's `units`."""

    operator: str
    threshold: float
    # The value that stands for certainty: 100 or 1.
    certain: float


class Term(NamedTuple):
    """A field's place in `RAINC+RAINNC` or `speed(10u,10v)`."""

    operation: Literal["sum", "speed"]
    names: tuple[str, ...]
    position: int


@dataclass(frozen=True, slots=True)
class Field:
    """Times are UTC and lengths of time are seconds. None is what the file does not say."""

    # Absolute, since a worker has another working folder.
    path: str
    format: Literal["grib", "netcdf"]
    # Where in the file, in the format's own terms.
    address: tuple[Any, ...]
    name: str
    # Other names that `--field` accepts. The first describes the field.
    aliases: tuple[str, ...]
    # What tells apart fields of one name and time: (dimension, value), such as a level or member.
    layer: tuple[tuple[str, str], ...]
    units: str
    # Equal for fields whose grids are laid out alike.
    grid_key: str
    # For an accumulation, its end.
    valid: datetime | None = None
    issue: datetime | None = None
    lead: int | None = None
    period: int | None = None
    # False for a mean, maximum or minimum over the period.
    summable: bool = True
    # What was assumed in reading the header.
    assumption: str = ""
    # Why it cannot be read. That matters only if it is chosen.
    fault: str = ""
    # Whether it stands for all the times of its variable: see `files.outline`.
    has_more_times: bool = False
    # The dimension along which WRF's times lie, and its length: `T2@Time=0` picks one by number.
    records: tuple[str, int] = ("", 0)
    # For a dimension that has another name in `layer`: (its name in the file, that name).
    renamed: tuple[tuple[str, str], ...] = ()
    # The start of the run, where the file gives it only as a default that --set may overrule.
    default_issue: datetime | None = None
    # False where nothing gives a run or a lead, so that its lead is 0.
    has_run: bool = True

    # In words that do not depend on the format, or '' where unknown: see `traits`.
    level: str = ""
    statistic: str = ""
    # Of a field whose layer has a member. None for a lone member 0, as many converters number a
    # forecast that belongs to no ensemble.
    in_ensemble: bool | None = False
    chance: Chance | None = None
    # For a wind along the grid: 'x' or 'y', and a name that it shares with the other component.
    along_grid: tuple[str, str] | None = None

    # The step between packed values, or 0.
    resolution: float = 0.0
    # The provider's own codes, each with the value that it stands for. None is missing.
    codes: tuple[tuple[float, float | None], ...] = ()
    # The earth's radius in metres, where it is not the one that the format states.
    earth_radius: float | None = None
    # Whether its grid lies elsewhere at other times.
    moves: bool = False

    # The dimensions of its layer that `--field` named.
    asked: tuple[str, ...] = ()
    # The one of its `records` that `--field` named.
    record: int | None = None
    term: Term | None = None
    # A field that is worked out from others has the header of the first that was asked for.
    operation: Literal["", "sum", "speed", "east", "north"] = ""
    parts: tuple[Field, ...] = ()

    @property
    def member(self) -> str:
        """'' for a forecast that belongs to no ensemble."""
        return "" if self.in_ensemble is False else dict(self.layer).get("member", "")

    @property
    def run(self) -> datetime | None:
        """The start of its run. Fields that have none form one series, as analyses do."""
        return self.issue if self.has_run else None

    @property
    def strand(self) -> tuple[str, Chance | None]:
        """What tells apart the fields that together make one forecast."""
        return self.member, self.chance

    @property
    def variable(self) -> str:
        """The name that it is stored under, unless the user gives one."""
        if self.term is None:
            return self.name.rpartition("/")[2] if self.format == "netcdf" else self.name
        names = (each.partition("@")[0] for each in self.term.names)
        return "+".join(names) if self.term.operation == "sum" else "wind_speed"

    @property
    def sources(self) -> tuple[Field, ...]:
        """The fields in files that give its values."""
        return tuple(each for part in self.parts for each in part.sources) or (self,)

    @property
    def end(self) -> datetime:
        """The valid time of a field that has been dated."""
        assert self.valid is not None
        return self.valid

    @property
    def start(self) -> datetime:
        """Where the period begins."""
        return self.end - timedelta(seconds=self.period or 0)


def format_time(time: datetime) -> str:
    """'2005-08-07 12:00'."""
    return time.isoformat(" ", "seconds" if time.second else "minutes")


def format_period(seconds: int) -> str:
    """'12h', '15min': as `--accumulate` takes it."""
    if seconds % 3600 == 0:
        return f"{seconds // 3600}h"
    return f"{seconds // 60}min" if seconds % 60 == 0 else f"{seconds}s"


def nominal_period(seconds: int | None) -> int | None:
    """One length for all months, and one for all years."""
    days = (seconds or 0) / 86400
    return 30 * 86400 if 28 <= days <= 31 else 365 * 86400 if 365 <= days <= 366 else seconds


def add_months(time: datetime, months: float) -> datetime:
    """Calendar months later. A fraction is of the month in which it falls."""

    def whole(count: int) -> datetime:
        year, month = divmod(time.year * 12 + time.month - 1 + count, 12)
        day = min(time.day, calendar.monthrange(year, month + 1)[1])
        return time.replace(year, month + 1, day)

    count = math.floor(months)
    return whole(count) + (whole(count + 1) - whole(count)) * (months - count)


def is_member_name(name: str) -> bool:
    """Whether a dimension of this name numbers an ensemble's members."""
    return bool(_MEMBER.fullmatch(name))
