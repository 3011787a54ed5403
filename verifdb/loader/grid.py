"""Loads the sums of gridded forecasts and analyses."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from verifdb.errors import VerifdbError
from verifdb.grids import GridOptions, grid_jobs
from verifdb.loader.inputs import JobInput
from verifdb.loader.paths import expand_paths
from verifdb.loader.run import Loader
from verifdb.loads import Load
from verifdb.store.loading import earlier_load
from verifdb.store.session import Session


def grid_files(given: Iterable[Path | str]) -> list[Path]:
    """GRIB files often have no extension, so a folder gives all of its files."""
    files, faults = expand_paths(given, None)
    if faults:
        raise VerifdbError("\n".join(f"{path}: {fault}" for path, fault in faults.items()))
    return files


def load_grids(
    loader: Loader, forecasts: list[Path], observed: list[Path], options: GridOptions
) -> list[Load]:
    session = Session(loader.connection)
    units = dict(
        session.rows("select name, declared_units from variables where declared_units > ''")
    )
    loader.observer.progress("reading the grids' headers")
    with grid_jobs(forecasts, observed, options, units) as jobs:
        earlier = [(job, earlier_load(session, job)) for job in jobs]
        jobs.skip(job for job, found in earlier if found and not (found[1] and loader.revives))
        return loader.load([JobInput(job) for job in jobs])
