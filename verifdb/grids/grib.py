"""GRIB 1 and 2 through ecCodes, message by message and with no index files."""

from __future__ import annotations

import contextlib
import hashlib
import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from verifdb.errors import InputError, require
from verifdb.grids.fields import Field, Floats
from verifdb.grids.geometry import Geometry, curvilinear_grid

eccodes = require("eccodes", extra="grid", purpose="Reading GRIB")

# ecCodes' own marker is 9999, which is a fine visibility or height.
_MISSING = 3e38
_LAYER_KEYS = {
    "level": "level", "level_type": "typeOfLevel", "bottom": "bottomLevel", "step_type": "stepType",
    "member": "perturbationNumber", "derived": "derivedForecast", "percentile": "percentileValue",
    "probability": "probabilityType", "lower": "lowerLimit", "upper": "upperLimit",
}  # fmt: skip
_SPACING_KEYS = [
    ("DxInMetres", "DyInMetres"), ("DiInMetres", "DjInMetres"),
    ("xDirectionGridLengthInMetres", "yDirectionGridLengthInMetres"),
]  # fmt: skip
_UNSUMMABLE = ("avg", "max", "min", "rms", "sd", "cov", "ratio", "stdanom")


class _Message:
    def __init__(self, handle: int) -> None:
        self.handle = handle

    def get(self, key: str, type_: type = str) -> Any:
        """A key's value, or None where it is absent or marked as missing."""
        if not eccodes.codes_is_defined(self.handle, key):
            return None
        value = eccodes.codes_get(self.handle, key, type_)
        missing = ("MISSING", eccodes.CODES_MISSING_LONG, eccodes.CODES_MISSING_DOUBLE)
        return None if value in missing else value

    def shape(self) -> tuple[int, int]:
        height, width = self.get("Nj", int), self.get("Ni", int)
        if not height or not width or height * width != self.get("numberOfDataPoints", int):
            raise InputError(
                f"the grid is '{self.get('gridType')}', which has no rows and columns",
                remedy="Interpolate it to a regular grid first, for example with CDO.",
            )
        return height, width

    def unravel(self, flat: Floats) -> Floats:
        height, width = self.shape()
        by_columns = self.get("jPointsAreConsecutive", int)
        return flat.reshape(width, height).T if by_columns else flat.reshape(height, width)


def scan(file: Path, path: str) -> list[Field]:
    """The header of each message."""
    fields: list[Field] = []
    with file.open("rb") as stream:
        while True:
            with _decoding(f"message {len(fields) + 1}"):
                handle = eccodes.codes_grib_new_from_file(stream)
                if handle is None:
                    return fields
                with _released(handle) as message:
                    fields.append(_header(message, path))


def digest(file: Path, fields: list[Field]) -> list[str]:
    """A checksum of each field's content."""
    return [hashlib.sha256(_bytes(file, field)).hexdigest() for field in fields]


def read_values(file: Path, field: Field) -> Floats:
    """Rows and columns in the order of scanning, with NaN for what is missing."""
    with _opened(file, field) as message:
        if eccodes.codes_get_size(message.handle, "values") != math.prod(message.shape()):
            raise ValueError("the number of values is not that of the grid")
        eccodes.codes_set(message.handle, "missingValue", _MISSING)
        flat = np.asarray(eccodes.codes_get_values(message.handle), float)
        flat[flat == _MISSING] = np.nan
        # Undo the error of multiplying by a tenth, where the packing holds exact decimals.
        decimals = message.get("decimalScaleFactor", int) or 0
        whole_steps = (message.get("binaryScaleFactor", int) or 0) >= 0
        whole_reference = (message.get("referenceValue", float) or 0.0).is_integer()
        packed = message.get("bitsPerValue", int) and message.get("packingType") != "grid_ieee"
        if decimals > 0 and packed and whole_steps and whole_reference:
            flat = flat.round(decimals)
        values = message.unravel(flat)
        if message.get("alternativeRowScanning", int):
            lines = values.T if message.get("jPointsAreConsecutive", int) else values
            lines[1::2] = lines[1::2, ::-1].copy()
        return values


def read_grid(file: Path, field: Field) -> Geometry:
    """Where the cells lie."""
    with _opened(file, field) as message:
        height, width = message.shape()
        steps = ([message.get(key, float) for key in keys] for keys in _SPACING_KEYS)
        dx, dy = next((each for each in steps if all(each)), (0.0, 0.0))
        east = -1 if message.get("iScansNegatively", int) else 1
        north = 1 if message.get("jScansPositively", int) else -1
        if dx and (east < 0 or north < 0 or message.get("jPointsAreConsecutive", int)):
            # On a projection ecCodes counts from the south-west, however the message is scanned.
            pyproj = require("pyproj", extra="grid", purpose="Reading a projected grid")
            project = pyproj.Proj(message.get("projString"))
            first = (f"{name}OfFirstGridPointInDegrees" for name in ("longitude", "latitude"))
            x, y = project(*(message.get(key, float) for key in first))
            xs, ys = x + east * dx * np.arange(width), y + north * dy * np.arange(height)
            lon, lat = project(*np.meshgrid(xs, ys), inverse=True)
        else:
            lat, lon = (
                message.unravel(eccodes.codes_get_double_array(message.handle, key))
                for key in ("latitudes", "longitudes")
            )
        return curvilinear_grid(lat, lon, (dx * dy) ** 0.5 / 1000 or None)


def _header(message: _Message, path: str) -> Field:
    name = message.get("shortName")
    if name in (None, "unknown", "~"):
        keys = ["discipline", "parameterCategory", "parameterNumber"]
        keys = ["table2Version", "indicatorOfParameter"] if message.get("edition") == "1" else keys
        name = "param" + ".".join(str(message.get(key, int)) for key in keys)
    aliases = (message.get(key) for key in ("name", "cfVarName", "cfName"))
    layer = ((dimension, message.get(key)) for dimension, key in _LAYER_KEYS.items())
    step_type = message.get("stepType")
    issue = _time(message.get("dataDate", int), message.get("dataTime", int))
    issue += timedelta(seconds=message.get("second", int) or 0)
    eccodes.codes_set(message.handle, "stepUnits", "s")
    start, end = message.get("startStep", int), message.get("endStep", int)
    return Field(
        path=path,
        format="grib",
        address=(message.get("offset", int), message.get("totalLength", int)),
        name=name,
        aliases=tuple(each for each in aliases if each not in (None, "unknown", "~")),
        layer=tuple((dimension, value) for dimension, value in layer if value is not None),
        units=message.get("units") or "",
        grid_key=f"{message.get('md5GridSection')} {message.get('gridDefinition')}",
        valid=issue + timedelta(seconds=end),
        issue=issue,
        lead=end,
        period=end - start if end > start or (step_type == "accum" and end == 0) else None,
        summable=step_type not in _UNSUMMABLE,
    )


def _time(date: int, time: int) -> datetime:
    return datetime(date // 10000, date // 100 % 100, date % 100, time // 100, time % 100)


def _bytes(file: Path, field: Field) -> bytes:
    offset, length = field.address
    with file.open("rb") as stream:
        stream.seek(offset)
        content = stream.read(length)
    if not (content.startswith(b"GRIB") and content.endswith(b"7777")):
        raise InputError("the file changed while it was being read", remedy="Run this again.")
    return content


@contextlib.contextmanager
def _opened(file: Path, field: Field) -> Iterator[_Message]:
    content = _bytes(file, field)
    with (
        _decoding(f"the message at byte {field.address[0]:,}"),
        _released(eccodes.codes_new_from_message(content)) as message,
    ):
        yield message


@contextlib.contextmanager
def _released(handle: int) -> Iterator[_Message]:
    try:
        yield _Message(handle)
    finally:
        eccodes.codes_release(handle)


@contextlib.contextmanager
def _decoding(where: str) -> Iterator[None]:
    try:
        yield
    except (eccodes.CodesInternalError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"it cannot be decoded ({error})",
            where=where,
            remedy="The file is damaged or cut short: fetch it again.",
        ) from None
