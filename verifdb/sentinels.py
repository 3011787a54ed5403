"""The numbers that files use as codes for a missing value, in tables and in grids alike."""

from __future__ import annotations

# Codes for missing that are hardly ever real. So is all from FILL_VALUES up, such as 9.97e36.
SENTINELS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0)
FILL_VALUES = 1e20
# Codes that may be a real pressure, visibility or flux. The variable's other values decide.
DOUBTFUL_SENTINELS = (
    -99.0, -99.9, -99.99, -777.0, -888.0, -7777.0, -8888.0, -32767.0, -32768.0,
    999.0, 999.9, 999.99, 9999.0, 9999.9, 32767.0, 65535.0, 99999.0, 999999.0,
)  # fmt: skip
# A doubtful code is refused where the other values stay below the first share of it, and is
# warned of where they stay below the second.
REFUSED_BELOW, WARNED_BELOW = 0.2, 0.8


def sentinel_remedy(number: float) -> str:
    return f"If it is one, add --missing={number:g}. If it is real, add --allow={number:g}."
