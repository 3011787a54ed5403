"""Regions as masks on a grid: from a box, or from a mask file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from verifdb.errors import InputError, UsageError, listing
from verifdb.grids import files
from verifdb.grids.choice import choose
from verifdb.grids.fields import Field, Floats, Mask
from verifdb.grids.geometry import DEGREE_NOISE, Geometry
from verifdb.grids.options import Box, MaskFile
from verifdb.grids.regrid import on_grid

_MAX_CODES = 1000


@dataclass(frozen=True)
class MaskField:
    """A field that marks regions, and which value marks each. None stands for any but 0."""

    field: Field
    checksum: str
    codes: tuple[tuple[str, float | None], ...]


Region = Box | MaskField


def open_regions(given: Sequence[Box | MaskFile]) -> tuple[Region, ...]:
    """Look into the mask files, and check that no two regions share a name."""
    regions: list[Region] = []
    for each in given:
        if isinstance(each, Box):
            regions.append(each)
        else:
            with files.path_in_errors(each.path):
                regions += _mask_fields(each)
    names = [name for region in regions for name in _names(region)]
    taken = sorted({name for name in names if names.count(name) > 1 or name.lower() == "all"})
    if taken:
        raise UsageError(f"More than one region is named {listing(taken)}.")
    return tuple(regions)


def region_masks(regions: Sequence[Region], grid: Geometry, regrid: str | None) -> dict[str, Mask]:
    """The cells of each region."""
    masks = {}
    for region in regions:
        if isinstance(region, Box):
            masks[region.name] = _in_box(region, grid)
            continue
        with files.path_in_errors(region.field.path):
            values, own = files.read(region.field)
            values = on_grid(values, own, grid, regrid and "nearest")
        for name, code in region.codes:
            masks[name] = _marked(values) if code is None else values == code
    for region in regions:
        names = _names(region)
        if not any(masks[name].any() for name in names):
            raise InputError(
                f"the region {listing(names)} has no cell on the grid ({grid.describe()})",
                remedy="A box is SOUTH,NORTH,WEST,EAST." if isinstance(region, Box) else "",
            )
    return {name: mask for name, mask in masks.items() if mask.any()}


def _names(region: Region) -> list[str]:
    return [region.name] if isinstance(region, Box) else [name for name, _ in region.codes]


def _mask_fields(mask: MaskFile) -> list[MaskField]:
    fields = files.scan(os.path.abspath(mask.path))  # noqa: PTH100
    if mask.name or mask.field:
        fields = choose(fields, mask.field, [mask.name], f"--region {mask.name}={mask.path}:FIELD")
    if len({field.name for field in fields}) < len(fields):
        raise InputError("a mask must have one time and one level")
    return [
        MaskField(field, checksum, ((mask.name, None),) if mask.name else _codes(field))
        for field, checksum in zip(fields, files.digest(fields), strict=True)
    ]


def _codes(field: Field) -> tuple[tuple[str, float | None], ...]:
    if flags := files.read_flags(field):
        return tuple((name, value) for value, name in flags.items())
    values = files.read(field)[0]
    found = np.unique(values[np.isfinite(values) & (values != 0)])
    if len(found) < 2 or (found[0] > 0 and found[-1] <= 1):
        return ((field.name, None),)
    if len(found) > _MAX_CODES or (found % 1).any():
        raise InputError(
            f"'{field.name}' is no mask: it holds neither codes nor fractions",
            remedy="Pick the mask, as in --region masks.nc:land.",
        )
    return tuple((f"{field.name}_{code:.0f}", float(code)) for code in found)


def _marked(values: Floats) -> Mask:
    """Cells with any code but 0, or with a fraction (of land, for example) of at least 0.5."""
    return np.abs(values) >= 0.5


def _in_box(box: Box, grid: Geometry) -> Mask:
    if grid.lat is None or grid.lon is None:
        raise InputError(
            f"the box '{box.name}' needs latitudes and longitudes, and the grid is "
            f"{grid.describe()}",
            remedy="Use a mask file.",
        )
    width = 360 if box.east - box.west >= 360 else (box.east - box.west) % 360
    along = (grid.lon - box.west + DEGREE_NOISE) % 360 <= width + 2 * DEGREE_NOISE
    return along & (grid.lat >= box.south - DEGREE_NOISE) & (grid.lat <= box.north + DEGREE_NOISE)
