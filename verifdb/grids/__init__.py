"""Gridded forecasts and analyses, reduced to counts and to the sums behind FSS.

Files are scanned into field headers, headers are paired into cases, and each case is summed by a
pure function. Nothing here knows of the database, and importing this module imports nothing heavy.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from verifdb.grids.options import GridOptions, make_grid_options

if TYPE_CHECKING:
    from verifdb.grids.jobs import GridJobs

__all__ = ["GridOptions", "grid_jobs", "make_grid_options"]


def grid_jobs(
    forecasts: Sequence[Path],
    observed: Sequence[Path],
    options: GridOptions,
    declared_units: Mapping[str, str],
) -> GridJobs:
    """One job per valid time, and a failing job for each file or period that cannot be used."""
    from verifdb.grids.jobs import GridJobs

    return GridJobs(forecasts, observed, options, declared_units)
