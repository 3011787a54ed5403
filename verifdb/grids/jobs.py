"""Turn a set of grid files into loads: one per valid time, computed ahead in parallel."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import itertools
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Self

from verifdb.errors import InputError
from verifdb.grids import agreement, files
from verifdb.grids.averaging import cell_area
from verifdb.grids.cases import CaseSums, Method, sum_case
from verifdb.grids.catalogue import Catalogue, Messages
from verifdb.grids.fields import Field, format_period, format_time
from verifdb.grids.labels import observed_labels
from verifdb.grids.options import Box, GridOptions
from verifdb.grids.pairing import Case, pair
from verifdb.grids.regions import open_regions
from verifdb.grids.runners import open_runner
from verifdb.grids.staged import stage_sums
from verifdb.grids.totals import Total
from verifdb.staging import Job, Staged, Stored, Workspace

_DIGESTS_PER_TASK = 64


class GridJobs(list[Job]):
    """One job per valid time, in order, and a failing job for each unusable file or period.

    Close it, or use it in a `with`, to stop the work under way.
    """

    def __init__(
        self,
        forecasts: Sequence[Path],
        observed: Sequence[Path],
        options: GridOptions,
        stored: Stored,
    ) -> None:
        self._messages = Messages()
        self._runner = open_runner(options.scheduler, options.workers)
        self.close = weakref.finalize(self, self._runner.close)
        # By a job's checksum: its cases while it is still to be staged, and its started tasks.
        self._expected: dict[str, list[Case]] = {}
        self._started: dict[str, list[Callable[[], CaseSums]]] = {}
        try:
            self._plan(forecasts, observed, options, stored)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def skip(self, loaded: Iterable[Job]) -> None:
        """Say which jobs will not be staged, so that they are not worked out ahead."""
        for job in loaded:
            self._expected.pop(job.checksum, None)

    def _plan(
        self,
        forecast_paths: Sequence[Path],
        observed_paths: Sequence[Path],
        options: GridOptions,
        stored: Stored,
    ) -> None:
        runner, messages = self._runner, self._messages
        regions = open_regions(options.regions)
        catalogue = Catalogue(options, stored, runner, messages)
        variable, models = catalogue.forecasts(forecast_paths)
        observed = catalogue.observations(observed_paths)
        within = stored.within.get(variable, 0) if options.within is None else options.within
        labels = observed_labels(options.set, None, "")
        cases = pair(models, observed, labels, options.accumulate, within, messages)
        units = agreement.threshold_units(cases, variable, stored, messages)
        events = tuple(dataclasses.replace(each, variable=variable) for each in options.events)
        agreement.check_events(models, events, units)
        if options.variable:
            agreement.check_amounts(models, observed, options, messages)
        self._traits = agreement.common_traits(models, observed, variable, stored, messages)
        self._method = method = Method(
            variable=variable,
            events=events,
            has_amounts=bool(options.variable),
            units=units,
            windows=options.windows,
            edges=options.edges,
            regrid=options.regrid,
            area_weights=options.area_weights,
            regions=regions,
            missing=options.missing,
            allow=options.allow,
            target=self._coarsest(cases) if options.regrid == "mean" else None,
            circle=stored.circular.get(variable),
        )
        digests = self._digests(cases)
        self += [_failing_job(*fault) for fault in messages.faults]
        recorded = _recorded(method, cases)
        for _, group in itertools.groupby(cases, key=lambda case: case.valid):
            together = list(group)
            checksum = _checksum(together, method, digests)
            self._expected[checksum] = together
            stage = functools.partial(self._stage, checksum, together)
            name, fields = _name(variable, together), _fields_checksum(together, digests)
            self.append(Job(name, checksum, recorded, stage, fields_checksum=fields))

    def _coarsest(self, cases: list[Case]) -> Field | None:
        """One grid serves all the cases, so that their windows have one size in km."""
        by_grid = {total.last.grid_key: total.last for case in cases for total in case.totals}
        found = self._runner.map(_cell_area, ((each,) for each in by_grid.values()))
        areas = dict(zip(by_grid, found, strict=True))
        coarsest = max(sorted(areas), key=areas.__getitem__)
        observed = max(areas[case.observed.last.grid_key] for case in cases)
        return by_grid[coarsest] if areas[coarsest] > 1.01 * observed else None

    def _digests(self, cases: list[Case]) -> dict[Field, str]:
        by_file: dict[str, dict[Field, None]] = {}
        for field in (each for case in cases for total in case.totals for each in _sources(total)):
            by_file.setdefault(field.path, {})[field] = None
        groups = [
            fields[first : first + _DIGESTS_PER_TASK]
            for fields in map(list, by_file.values())
            for first in range(0, len(fields), _DIGESTS_PER_TASK)
        ]
        digests = self._runner.map(_digest, ((group,) for group in groups))
        chain = itertools.chain.from_iterable
        return dict(zip(chain(groups), chain(digests), strict=True))

    def _stage(self, checksum: str, cases: list[Case], workspace: Workspace) -> Staged:
        if checksum in self._expected:
            for passed in list(itertools.takewhile(checksum.__ne__, self._expected)):
                del self._expected[passed]
                self._started.pop(passed, None)
            del self._expected[checksum]
        waits = self._started.pop(checksum, None) or self._start(cases)
        under_way = 0
        for later, its_cases in self._expected.items():
            if under_way >= self._runner.capacity:
                break
            self._started[later] = self._started.get(later) or self._start(its_cases)
            under_way += len(its_cases)
        results = [(case, wait()) for case, wait in zip(cases, waits, strict=True)]
        staged = stage_sums(results, self._method, workspace)
        staged.field_traits = self._traits
        # Messages about the whole command are given once, with the first load.
        staged.notes[:0], staged.warnings[:0] = self._messages.notes, self._messages.warnings
        self._messages = Messages()
        return staged

    def _start(self, cases: list[Case]) -> list[Callable[[], CaseSums]]:
        return [self._runner.submit(sum_case, case, self._method) for case in cases]


def _sources(total: Total) -> list[Field]:
    return [source for field in total.fields for source in field.sources]


def _cell_area(field: Field) -> float:
    try:
        return cell_area(files.read_grid(field))
    except InputError:
        return 0.0


def _digest(fields: list[Field]) -> list[str]:
    try:
        return files.digest(fields)
    except InputError:
        # Reading will fail again, in the jobs that need these fields and in no others.
        return [_digest([each])[0] for each in fields] if len(fields) > 1 else ["unreadable"]


def _name(variable: str, cases: list[Case]) -> str:
    """Loads of one name count as versions of each other, so the name holds the models and leads."""
    models = ", ".join(sorted({model for case in cases for model in case.forecasts}))
    leads = " to ".join(dict.fromkeys(format_period(case.lead) for case in (cases[0], cases[-1])))
    return f"{variable} of {models} at {format_time(cases[0].valid)}, lead {leads}"


def _checksum(cases: list[Case], method: Method, digests: Mapping[Field, str]) -> str:
    """A checksum of the fields used at one valid time. File names and other fields are left out."""
    parts: list[object] = [
        (each.checksum, each.field.grid_key) for each in method.regions if not isinstance(each, Box)
    ]
    if method.target:
        parts.append(method.target.grid_key)
    for case in cases:
        parts.append((case.valid.isoformat(), case.lead, list(case.forecasts)))
        for total in case.totals:
            fields = [(digests[each], each.grid_key, each.units) for each in _sources(total)]
            parts.append((fields, total.subtracted is None))
            # Left out where they are plain, so that such loads keep the checksum of release 0.1.0.
            last = total.last
            how = last.operation, last.member, last.chance, total.restarts
            parts += [how] if how != ("", "", None, ()) else []
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _fields_checksum(cases: list[Case], digests: Mapping[Field, str]) -> str:
    """Of a valid time's values alone, so that it stays the same under other names and units."""
    fields = {digests[each] for case in cases for total in case.totals for each in _sources(total)}
    return hashlib.sha256(repr((cases[0].valid.isoformat(), sorted(fields))).encode()).hexdigest()


def _recorded(method: Method, cases: list[Case]) -> dict[str, object]:
    """The options that identify a load: those that change its sums, so not --workers."""
    periods = (total.period for case in cases for total in case.totals)
    options = {
        "events": [event.name for event in method.events],
        "amounts": method.has_amounts and method.variable,
        "full_circle": (method.has_amounts or method.regrid == "mean") and method.circle,
        "units": method.units,
        "period_seconds": next(filter(None, periods), None),
        "windows": list(method.windows),
        "edges": method.edges if method.windows else None,
        "regrid": method.regrid,
        "missing": list(method.missing),
        "allow": list(method.allow),
        "area_weights": method.area_weights,
        "regions": {
            name: definition
            for each in method.regions
            for name, definition in (
                [(each.name, list(dataclasses.astuple(each)[1:]))]
                if isinstance(each, Box)
                else [(name, [each.field.name, code]) for name, code in each.codes]
            )
        },
    }
    return {key: value for key, value in options.items() if value}


def _failing_job(name: str, reason: str) -> Job:
    def stage(_: Workspace) -> Staged:
        raise InputError(reason)

    return Job(name, hashlib.sha256(repr((name, reason)).encode()).hexdigest(), {}, stage)
