"""The header of one two-dimensional field in a file: enough to pair it without reading it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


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
