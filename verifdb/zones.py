"""The zones that `--timezone` names."""

from __future__ import annotations

import re
from datetime import timedelta, timezone, tzinfo

from verifdb.errors import UsageError, suggestion

OFFSET = r"(?:z|(?:utc|gmt)?[-+][0-9]{1,2}(?::?[0-5][0-9])?|utc|gmt)"


def parse_offset(text: str) -> timedelta:
    """How far a match of OFFSET is ahead of UTC."""
    match = re.search(r"([-+])([0-9]{1,2}?):?([0-9]{2})?$", text)
    if not match:
        return timedelta()
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    if offset > timedelta(hours=14):
        raise ValueError(text)
    return offset if match[1] == "+" else -offset


def zone_named(name: str) -> tzinfo:
    import zoneinfo

    if re.fullmatch(OFFSET, name.lower()):
        return timezone(parse_offset(name))
    return zoneinfo.ZoneInfo(name)


def checked_zone(name: str) -> str:
    """The name of a zone or of a fixed offset, in its proper case."""
    import zoneinfo

    try:
        zone_named(name)
    except (KeyError, ValueError, OSError):
        known = {each.lower(): each for each in zoneinfo.available_timezones()}
        if name.lower() in known:
            return known[name.lower()]
        places = [each for key, each in known.items() if key.endswith(f"/{name.lower()}")]
        hint = f"Did you mean '{places[0]}'?" if places else suggestion(name, known.values())
        if not hint.startswith("Did"):
            hint = "Write it like Europe/Oslo or +01:00."
        raise UsageError(f"--timezone: there is no zone '{name}'. {hint}") from None
    return name


def zone_and_shift(name: str | None) -> tuple[str, int]:
    """As sql/values/local_time.sql takes it: a zone's name, or UTC and an offset in seconds."""
    if name and not re.fullmatch(OFFSET, name.lower()):
        return name, 0
    return "UTC", int(parse_offset(name or "").total_seconds())
