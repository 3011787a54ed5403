"""GRIB 1 and 2 through ecCodes, message by message and with no index files."""

from __future__ import annotations

import hashlib
import itertools
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from verifdb.errors import InputError, require
from verifdb.grids import grib_messages
from verifdb.grids.fields import Field, Floats
from verifdb.grids.geometry import Geometry, curvilinear_grid, reduced_grid
from verifdb.grids.grib_headers import header
from verifdb.grids.grib_messages import Address, Message, eccodes, unsupported

# ecCodes' own marker is 9999, which is a fine visibility or height.
_MISSING = 3e38
_SPACING_KEYS = [
    ("DxInMetres", "DyInMetres"), ("DiInMetres", "DjInMetres"),
    ("xDirectionGridLengthInMetres", "yDirectionGridLengthInMetres"),
]  # fmt: skip
# The spacing of the HRAP grid, on which NCEP analyses rain. GRIB 1 holds only whole metres.
_HRAP_METRES = 4762.5


def outline(file: Path, path: str) -> list[Field]:
    """The header of each field of each message."""
    fields: list[Field] = []
    # ecCodes reads ahead in its stream, so the sections are looked at through another.
    with file.open("rb") as stream, file.open("rb") as sections:
        for number in itertools.count(1):
            with grib_messages.decoding(f"message {number}"):
                handle = eccodes.codes_grib_new_from_file(stream)
                if handle is None:
                    break
                with grib_messages.released(handle) as message:
                    place = message.get("offset", int), message.get("totalLength", int)
                    fields.append(header(message, path, Address(*place)))
                    may_hold_more = message.get("edition") == "2"
                later = grib_messages.later_fields(sections, *place) if may_hold_more else []
            for address in later:
                with grib_messages.opened(file, address) as message:
                    fields.append(header(message, path, address))
    return fields


def digest(file: Path, fields: list[Field]) -> list[str]:
    """A checksum of each field's content."""
    contents = (grib_messages.content(file, Address(*field.address)) for field in fields)
    return [hashlib.sha256(each).hexdigest() for each in contents]


def read_values(file: Path, field: Field) -> Floats:
    """Rows and columns in the order of scanning, with NaN for what is missing."""
    with grib_messages.opened(file, Address(*field.address)) as message:
        if eccodes.codes_get_size(message.handle, "values") != math.prod(_shape(message)):
            raise ValueError("the number of values is not that of the grid")
        eccodes.codes_set(message.handle, "missingValue", _MISSING)
        try:
            flat = np.asarray(eccodes.codes_get_values(message.handle), float)
        except (eccodes.FunctionNotImplementedError, eccodes.FunctionalityNotEnabledError):
            raise InputError(unsupported(f"its packing '{message.get('packingType')}'")) from None
        flat[flat == _MISSING] = np.nan
        # Undo the error of multiplying by a tenth, where the packing holds exact decimals.
        decimals = message.get("decimalScaleFactor", int) or 0
        whole_steps = (message.get("binaryScaleFactor", int) or 0) >= 0
        whole_reference = (message.get("referenceValue", float) or 0.0).is_integer()
        if decimals > 0 and field.resolution and whole_steps and whole_reference:
            flat = flat.round(decimals)
        values = _unravelled(message, flat)
        if message.get("alternativeRowScanning", int):
            lines = values.T if message.get("jPointsAreConsecutive", int) else values
            lines[1::2] = lines[1::2, ::-1].copy()
        return values


def read_grid(file: Path, field: Field) -> Geometry:
    """Where the cells lie."""
    with grib_messages.opened(file, Address(*field.address)) as message:
        steps = ([message.get(key, float) for key in keys] for keys in _SPACING_KEYS)
        dx, dy = next((each for each in steps if all(each)), (0.0, 0.0))
        east = -1 if message.get("iScansNegatively", int) else 1
        north = 1 if message.get("jScansPositively", int) else -1
        # On a projection ecCodes counts from the south-west, however the message is scanned.
        is_reordered = east < 0 or north < 0 or message.get("jPointsAreConsecutive", int)
        try:
            if dx and (is_reordered or field.earth_radius):
                lat, lon = _projected(message, east * dx, north * dy, field.earth_radius)
            else:
                lat, lon = (
                    _unravelled(message, eccodes.codes_get_double_array(message.handle, key))
                    for key in ("latitudes", "longitudes")
                )
        except eccodes.CodesInternalError:
            raise InputError(_unsupported_grid(message)) from None
        if _is_reduced(message):
            return reduced_grid(lat[0], lon[0])
        grid = curvilinear_grid(lat, lon, (dx * dy) ** 0.5 / 1000 or None)
        return replace(grid, x_falls=east < 0)


def _projected(
    message: Message, dx: float, dy: float, radius: float | None
) -> tuple[Floats, Floats]:
    pyproj = require("pyproj", extra="grid", purpose="Reading a projected grid")
    if not (definition := message.get("projString")):
        raise InputError(_unsupported_grid(message))
    if radius:
        definition = re.sub(r"\+R=\S+", f"+R={radius}", definition)
        if "stere" in definition and abs(abs(dx) - _HRAP_METRES) < 1:
            dx, dy = math.copysign(_HRAP_METRES, dx), math.copysign(_HRAP_METRES, dy)
    try:
        project = pyproj.Proj(definition)
    except pyproj.exceptions.ProjError:
        raise InputError(_unsupported_grid(message)) from None
    first = (f"{name}OfFirstGridPointInDegrees" for name in ("longitude", "latitude"))
    x, y = project(*(message.get(key, float) for key in first))
    height, width = _shape(message)
    xs, ys = x + dx * np.arange(width), y + dy * np.arange(height)
    lon, lat = project(*np.meshgrid(xs, ys), inverse=True)
    return lat, lon


def _unsupported_grid(message: Message) -> str:
    number = message.get("gridDefinitionTemplateNumber", int)
    return unsupported(f"its grid template 3.{number} ('{message.get('gridType')}')")


def _is_reduced(message: Message) -> bool:
    return not message.get("Ni", int)


def _shape(message: Message) -> tuple[int, int]:
    cells = message.get("numberOfDataPoints", int)
    if _is_reduced(message):
        return 1, cells
    height, width = message.get("Nj", int), message.get("Ni", int)
    if height * width != cells:
        raise InputError(_unsupported_grid(message))
    return height, width


def _unravelled(message: Message, flat: Floats) -> Floats:
    height, width = _shape(message)
    by_columns = message.get("jPointsAreConsecutive", int)
    return flat.reshape(width, height).T if by_columns else flat.reshape(height, width)
