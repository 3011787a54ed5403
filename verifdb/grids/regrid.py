"""Put a field on the grid on which it is verified."""

from __future__ import annotations

from collections.abc import Callable

from verifdb.errors import InputError
from verifdb.grids import files
from verifdb.grids.amounts import mean_direction
from verifdb.grids.averaging import cell_means
from verifdb.grids.fields import Floats
from verifdb.grids.geometry import Geometry, alignment
from verifdb.grids.sampling import nearest_sampler


def on_grid(
    values: Floats,
    source: Geometry,
    target: Geometry,
    regrid: str | None,
    circle: float | None = None,
) -> Floats:
    """The values on the target's cells: as they are, or by the method that was asked for."""
    if source is target:
        return values
    transform = files.cached((source, target, regrid), lambda: _transform(source, target, regrid))
    return mean_direction(transform, values, circle if regrid == "mean" else None)


def _transform(
    source: Geometry, target: Geometry, regrid: str | None
) -> Callable[[Floats], Floats]:
    if align := alignment(source, target):
        return align
    both = f"its grid ({source.describe()}) is not that of the observations ({target.describe()})"
    if not regrid:
        raise InputError(
            both,
            remedy="To take the nearest cell, add --regrid nearest. To average the finer field "
            "over the coarser one's cells, add --regrid mean.",
        )
    if regrid == "mean":
        return cell_means(source, target)
    sampler = nearest_sampler(source, target)
    if sampler is None:
        raise InputError(both, remedy="--regrid needs coordinates of one kind in both files.")
    if not sampler.inside.any():
        raise InputError(f"{both}, and the two do not overlap")
    return sampler
