"""What can be declared of a variable, as the command line, verifdb.toml and Python spell it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import time, timedelta
from typing import Any, NamedTuple

from verifdb.durations import LONGEST_LEAD_SECONDS, parse_duration
from verifdb.errors import UsageError, listing
from verifdb.units import canonical_units, conversion
from verifdb.zones import checked_zone

DAY = 86400
STATISTICS = ("sum", "max", "min", "mean")
# The keys of a derivation in verifdb.toml.
DERIVATION_KEYS = ("from", *STATISTICS, "ending", "timezone", "max_gap", "stamp")
_ROUNDING_MM = 0.01
_SHORTEST_DEFAULT_GAP = 3 * 3600
_LONGEST_TOLERANCE = 31 * DAY


def rounding_tolerance(units: str | None) -> float:
    """How far a running total may fall by rounding alone: 0.01 mm, or 0.01 of any other unit."""
    factor, _ = conversion("mm", units or "mm") or (1.0, 0.0)
    return _ROUNDING_MM * factor


class Derivation(NamedTuple):
    """How a variable is worked out from others. Times are in seconds."""

    sources: tuple[str, ...]
    statistic: str
    window: int
    # After midnight.
    ending: int = 0
    timezone: str | None = None
    given_max_gap: int | None = None
    is_by_date: bool = False

    @property
    def max_gap(self) -> float:
        default = max(self.window / 8, _SHORTEST_DEFAULT_GAP)
        return default if self.given_max_gap is None else self.given_max_gap

    def spelt(self) -> dict[str, Any]:
        """As `parse_derivation` reads it, without the defaults."""
        keys = {
            "from": [*self.sources],
            self.statistic: spell_duration(self.window),
            "ending": self.ending and f"{self.ending // 3600:02}:{self.ending // 60 % 60:02}",
            "timezone": self.timezone,
            "max_gap": self.given_max_gap and spell_duration(self.given_max_gap),
            "stamp": self.is_by_date and "date",
        }
        return {key: value for key, value in keys.items() if value}


def parse_derivation(given: Mapping[str, Any]) -> Derivation:
    """From the DERIVATION_KEYS. None is not given."""
    named = given.get("from") or ()
    sources = tuple(dict.fromkeys(str(each).strip() for each in _several(named, split=False)))
    if not sources or not all(sources):
        raise UsageError("A derived variable needs --from VARIABLE.")
    chosen = [each for each in STATISTICS if given.get(each) is not None]
    if len(chosen) != 1:
        raise UsageError("Give one of --sum, --max, --min and --mean, as in --sum 24h.")
    statistic, zone, gap = chosen[0], given.get("timezone"), given.get("max_gap")
    window = _duration(f"--{statistic}", given[statistic])
    if window < 60:
        raise UsageError(f"--{statistic} needs a window of at least a minute, such as 24h.")
    if gap is not None and statistic == "sum":
        raise UsageError("--max-gap is for --max, --min and --mean. A sum needs all of its parts.")
    stamp = str(given.get("stamp") or "end").lower()
    if stamp not in ("end", "date"):
        raise UsageError(f"--stamp is 'end' or 'date', not '{given['stamp']}'.")
    if stamp == "date" and window % DAY:
        raise UsageError(f"--stamp date needs a window of whole days, as in --{statistic} 24h.")
    return Derivation(
        sources,
        statistic,
        window,
        _time_of_day(given.get("ending") or "00:00"),
        None if zone is None else checked_zone(str(zone).strip()),
        None if gap is None else _duration("--max-gap", gap),
        stamp == "date",
    )


def parse_settings(given: Mapping[str, Any]) -> dict[str, object]:
    """The columns of `variables` that these SETTINGS change. Empty clears, None is not given."""
    columns: dict[str, object] = {}
    for key, value in given.items():
        if value is not None:
            columns |= SETTINGS[key](value)
    return columns


def spell_settings(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `parse_settings`, for a row of `variables`."""
    lowest, highest = columns["lowest_valid"], columns["highest_valid"]
    ends = ",".join(
        "" if each is None else repr(each).removesuffix(".0") for each in (lowest, highest)
    )
    period = columns["period_seconds"]
    keys = {
        "units": columns["declared_units"],
        "order": columns["category_order"],
        "within": columns["within_seconds"] and spell_duration(columns["within_seconds"]),
        "valid_range": ends != "," and ends,
        "period": "running" if columns["is_running"] else period and spell_duration(period),
    }
    return {key: value for key, value in keys.items() if value}


def spell_duration(seconds: int) -> str:
    """`10min`, `24h` or `7d`."""
    if seconds > 2 * DAY and not seconds % DAY:
        return f"{seconds // DAY}d"
    size, unit = next(
        each for each in ((3600, "h"), (60, "min"), (1, "s")) if not seconds % each[0]
    )
    return f"{seconds // size}{unit}"


def _units(value: object) -> dict[str, object]:
    if not isinstance(value, str):
        raise UsageError(f"--units takes text, not {value!r}.")
    return {"declared_units": canonical_units(value) or None}


def _order(value: object) -> dict[str, object]:
    words = [word for each in _several(value) if (word := str(each).strip().lower())]
    return {"category_order": words or None}


def _within(value: object) -> dict[str, object]:
    if str(value).strip() in ("", "0"):
        return {"within_seconds": None}
    if (seconds := _duration("--within", value)) > _LONGEST_TOLERANCE:
        raise UsageError(f"--within {value} is longer than a month. Write it like 10min or 3h.")
    return {"within_seconds": seconds or None}


def _valid_range(value: object) -> dict[str, object]:
    texts = [str("" if each is None else each).strip() for each in _several(value)]
    try:
        low, high = (float(each) if each else None for each in (texts if any(texts) else ("", "")))
    except ValueError:
        low = high = math.nan
    lowest, highest = (-math.inf if low is None else low), (math.inf if high is None else high)
    if not lowest <= highest:
        raise UsageError(
            f"--valid-range {listing(texts)} is not a lowest and a highest value. Write it like "
            "180,340, or 0, for no upper limit."
        )
    # Values are compared in single precision, which holds nothing much larger.
    return {
        "lowest_valid": lowest if lowest > -1e38 else None,
        "highest_valid": highest if highest < 1e38 else None,
    }


def _period(value: object) -> dict[str, object]:
    text = str(value).strip().lower()
    seconds = None if text in ("", "running") else _duration("--period", value)
    return {"period_seconds": seconds, "is_running": text == "running" or None}


# Each gives the columns of `variables` that hold it.
SETTINGS: dict[str, Callable[[object], dict[str, object]]] = {
    "units": _units,
    "order": _order,
    "within": _within,
    "valid_range": _valid_range,
    "period": _period,
}


def _several(value: object, *, split: bool = True) -> list[object]:
    if isinstance(value, str):
        return [*value.split(",")] if split else [value]
    return [*value] if isinstance(value, Iterable) else [value]


def _duration(flag: str, value: object) -> int:
    text = f"{value.total_seconds()}s" if isinstance(value, timedelta) else str(value).strip()
    # A bare 10 could be minutes as well as hours.
    if not text[-1:].isalpha():
        raise UsageError(f"{flag} '{value}' has no unit. Write it like 10min, 6h or 7d.")
    seconds = parse_duration(text)
    if seconds > LONGEST_LEAD_SECONDS or not (seconds or flag == "--within"):
        raise UsageError(f"{flag} cannot be {value}. Write it like 10min, 6h or 7d.")
    return seconds


def _time_of_day(value: object) -> int:
    text = value.strftime("%H:%M") if isinstance(value, time) else str(value).strip()
    match = re.fullmatch(r"([01]?[0-9]|2[0-4])(?::([0-5][0-9]))?(?::00)?", text)
    if not match:
        raise UsageError(f"--ending '{value}' is not a time of day. Write it like 06:00.")
    return (int(match[1]) * 3600 + int(match[2] or 0) * 60) % DAY
