"""Lengths of time as users write them: leads, ranges of leads, `30d`, `12h`."""

from __future__ import annotations

import re
from collections.abc import Iterable

from verifdb.errors import UsageError

SECONDS = {"s": 1, "min": 60, "m": 60, "h": 3600, "d": 86400, "w": 604800, "y": 31536000}
LONGEST_LEAD_SECONDS = 2**31 - 1

_DURATION = re.compile(r"([0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)\s*(min|[smhdwy]|)")


def parse_duration(text: str, *, default_unit: str = "h") -> int:
    """Seconds in `90min`, `12h`, `30d`, `2w` or a bare number of the default unit."""
    match = _DURATION.fullmatch(text.strip().lower())
    if not match:
        raise UsageError(f"'{text}' is not a length of time. Write it like 30min, 12h or 30d.")
    return round(float(match[1]) * SECONDS[match[2] or default_unit])


def parse_leads(texts: Iterable[str]) -> tuple[tuple[int, int], ...]:
    """Inclusive ranges in seconds, from leads such as `24,48`, `0-72`, `30min` or `1-3d`."""
    ranges = []
    for part in (part for text in texts for part in text.split(",")):
        first, dash, last = part.partition("-")
        end = _DURATION.fullmatch((last if dash else first).strip().lower())
        if not end or not _DURATION.fullmatch(first.strip().lower()):
            raise UsageError(f"'{part}' is not a lead. Write hours like 24,48 or 0-72, or 30min.")
        low, high = parse_duration(first, default_unit=end[2] or "h"), parse_duration(end[0])
        if low > high:
            raise UsageError(f"The leads '{part}' run backwards. Write {last}-{first}.")
        ranges.append((low, high))
    return tuple(ranges)
