"""Loads the sums of gridded forecasts and analyses."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from verifdb.errors import VerifdbError, listing
from verifdb.grids.options import GridOptions
from verifdb.loader.inputs import Input
from verifdb.loader.paths import expand_paths
from verifdb.loader.precedents import History
from verifdb.loader.run import Loader
from verifdb.loader.stored import what_is_stored
from verifdb.loads import Load
from verifdb.sqltext import literal
from verifdb.staging import Job
from verifdb.store.readings import STANDS
from verifdb.store.session import Session

_METHOD = {
    "period_seconds": "another period",
    "units": "thresholds in other units",
    "area_weights": "other weights",
}


def grid_files(given: Iterable[Path | str]) -> list[Path]:
    """GRIB files often have no extension, so a folder gives all of its files."""
    files, faults = expand_paths(given, None)
    if faults:
        raise VerifdbError("\n".join(f"{path}: {fault}" for path, fault in faults.items()))
    return files


def load_grids(
    loader: Loader,
    forecasts: list[Path],
    observed: list[Path],
    options: GridOptions,
    make_input: Callable[[Job], Input],
) -> list[Load]:
    from verifdb.grids.jobs import GridJobs

    session = Session(loader.connection)
    loader.observer.progress("reading the grids' headers")
    with GridJobs(forecasts, observed, options, what_is_stored(session)) as jobs:
        inputs = [make_input(job) for job in jobs]
        checksums = literal([job.checksum for job in jobs])
        known = set(session.column(f"select checksum from loads where checksum in {checksums}"))
        pairs = [pair for pair in zip(inputs, jobs, strict=True) if pair[1].checksum in known]
        jobs.skip(job for each, job in pairs if History(session, each, job).repeated())
        loads = loader.load(inputs)
        _warn_of_other_methods(loader, jobs)
        return loads


def _warn_of_other_methods(loader: Loader, jobs: list[Job]) -> None:
    """Sums are keyed by their event or variable, which says nothing of how they were made."""
    now = jobs[-1].options
    stored = Session(loader.connection).column(
        f"select distinct options from loads where {STANDS} "
        "and (json_exists(options, '$.events') or json_exists(options, '$.amounts'))"
    )
    earlier = [*map(json.loads, stored)]
    for key, what in _METHOD.items():
        subjects = _subjects(now, key)
        alike = [each for each in earlier if {*_subjects(each, key)} & {*subjects}]
        values = {now.get(key), *(each.get(key) for each in alike)}
        if len(values if key == "area_weights" else values - {None}) > 1:
            loader.observer.warning(
                f"Earlier grids of {listing(subjects, 3)} were counted with {what}. These replace "
                "them or pool with them: to keep the two apart, give the variable another name."
            )


def _subjects(options: Mapping[str, Any], key: str) -> list[str]:
    """The events and the variable of a load that an option bears on. Errors' units convert."""
    has_amounts = "amounts" in options and key != "units"
    return [*options.get("events", ()), *([options["amounts"]] if has_amounts else [])]
