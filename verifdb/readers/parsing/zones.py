"""Local times."""

from __future__ import annotations

from datetime import datetime, tzinfo

from verifdb.readers.parsing import Unreadable


def to_utc(local: datetime, zone: tzinfo) -> datetime:
    """The one instant at which the zone's clocks showed this time."""
    first, second = (local.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1))
    assert first is not None and second is not None
    if first != second:
        raise Unreadable(
            f"occurs twice in {zone}, as the clocks go back"
            if first > second
            else f"never occurs in {zone}, as the clocks go forward",
            "Write the times with their UTC offsets or, if the clock keeps standard time all "
            f"year, give --timezone={offset_text(int(min(first, second).total_seconds()))}.",
        )
    return local - first


def offset_text(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"
