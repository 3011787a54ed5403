"""Tell NetCDF and GRIB by their first bytes."""

from __future__ import annotations

import re

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
# A bulletin's heading may stand before the first message. The eighth byte is the edition.
_GRIB = re.compile(rb"(?!PK|PAR1).{0,512}?GRIB...[\x01\x02]", re.DOTALL)


def grid_format(head: bytes) -> str | None:
    """'netcdf', 'grib' or None."""
    if head.startswith(_NETCDF):
        return "netcdf"
    return "grib" if _GRIB.match(head) else None
