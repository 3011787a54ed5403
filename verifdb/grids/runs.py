"""The amounts that a model's runs give: each field as it is, or one period built from them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from verifdb.declarations import rounding_tolerance
from verifdb.errors import InputError
from verifdb.grids.fields import Field
from verifdb.grids.reading import FieldReader
from verifdb.grids.totals import GapError, Series, Total


@dataclass
class Built:
    totals: list[Total] = field(default_factory=list)
    # The ends of the periods that the fields do not make up, though their run is old enough.
    unbuilt: list[datetime] = field(default_factory=list)
    # The run's name, and what it lacks.
    gaps: list[tuple[str, GapError]] = field(default_factory=list)


def build(fields: Iterable[Field], period: int | None, path: str | None = None) -> Built:
    """The totals of each run and member. With a `path`, only those that end in that file."""
    runs: dict[object, list[Field]] = {}
    for each in fields:
        runs.setdefault((each.run, each.strand), []).append(each)
    built = Built()
    for run in runs.values():
        start = next((each for each in run if each.period == 0), None)
        run = [each for each in run if each.period != 0]
        if period is None or (run and run[0].chance and period in {each.period for each in run}):
            totals = [Total((each,)) for each in run if period in (None, each.period)]
        else:
            totals = _periods(run, period, path, built) if run else []
        for total in (each for each in totals if path in (None, each.last.path)):
            is_from_start = total.subtracted is None and total.added[0].start == total.last.issue
            if start and is_from_start and total.last.period and not total.last.chance:
                total = replace(total, subtracted=start, is_running=True)
            built.totals.append(total)
    return built


def is_empty_start(field: Field) -> bool:
    """Whether it is the total at the start of a run, and 0 as usual, so that it can be left out."""
    if field.period == 0:
        with contextlib.suppress(InputError):
            noise = max(field.resolution / 2, rounding_tolerance(field.units) / 1000)
            return not (np.abs(FieldReader().read(field)[0]) > noise).any()
    return False


def _periods(run: list[Field], period: int, path: str | None, built: Built) -> list[Total]:
    series, totals = Series(run, run[0].run), []
    for end in sorted({each.end for each in run if path in (None, each.path)}):
        try:
            if total := series.total(end, period):
                totals.append(total)
            elif series.reaches(end, period):
                built.unbuilt.append(end)
        except GapError as error:
            built.gaps.append((series.name, error))
    return totals
