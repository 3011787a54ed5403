"""What can be declared of a variable, as the command line, verifdb.toml and Python spell it."""

from __future__ import annotations

import calendar
import math
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from verifdb.durations import LONGEST_LEAD_SECONDS, parse_duration
from verifdb.errors import UsageError, listing
from verifdb.units import canonical_units, conversion
from verifdb.zones import checked_zone

DAY = 86400
STATISTICS = ("sum", "max", "min", "mean")
_WINDOW_KEYS = ("ending", "timezone", "max_gap", "stamp")
_REFERENCE_KEYS = ("by_month", "min_days")
# Each way to derive a variable, with the keys that may go with it.
_WAYS = dict.fromkeys(STATISTICS, _WINDOW_KEYS) | {
    "percentile": _REFERENCE_KEYS,
    "anomaly": _REFERENCE_KEYS,
    "minus": (),
}
# The keys of a derivation in verifdb.toml.
DERIVATION_KEYS = ("from", *_WAYS, *_WINDOW_KEYS, *_REFERENCE_KEYS)
# Few enough for one February, or for twenty years of monthly values.
_DEFAULT_MIN_DAYS = 20
_ROUNDING_MM = 0.01
_SHORTEST_DEFAULT_GAP = 3 * 3600
_LONGEST_TOLERANCE = 31 * DAY


def rounding_tolerance(units: str | None) -> float:
    """How far a running total may fall by rounding alone: 0.01 mm, or 0.01 of any other unit."""
    factor, _ = conversion("mm", units or "mm") or (1.0, 0.0)
    return _ROUNDING_MM * factor


class Derivation(NamedTuple):
    """How a variable is worked out from windows of others. Times are in seconds."""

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


class Climate(NamedTuple):
    """How a variable is worked out from others, relative to each site."""

    sources: tuple[str, ...]
    # percentile, anomaly or minus.
    statistic: str
    # The reference days, or else the label.
    first_day: date | None = None
    last_day: date | None = None
    is_by_month: bool = False
    given_min_days: int | None = None
    label: str | None = None

    @property
    def min_days(self) -> int:
        return self.given_min_days or _DEFAULT_MIN_DAYS

    def units(self, of_sources: str | None) -> str | None:
        return "%" if self.statistic == "percentile" else of_sources

    def spelt(self) -> dict[str, Any]:
        """As `parse_derivation` reads it, without the defaults."""
        keys = {
            "from": [*self.sources],
            self.statistic: self.label or f"{self.first_day},{self.last_day}",
            "by_month": self.is_by_month,
            "min_days": self.given_min_days,
        }
        return {key: value for key, value in keys.items() if value}


def parse_derivation(given: Mapping[str, Any]) -> Derivation | Climate:
    """From the DERIVATION_KEYS. None is not given."""
    named = given.get("from") or ()
    sources = tuple(dict.fromkeys(str(each).strip() for each in _several(named, split=False)))
    if not sources or not all(sources):
        raise UsageError("A derived variable needs --from VARIABLE.")
    chosen = [each for each in _WAYS if given.get(each) is not None]
    if len(chosen) != 1:
        raise UsageError(
            "Give one of --sum, --max, --min, --mean, --percentile, --anomaly and --minus, as in "
            "--sum 24h. For two of them, derive one variable from another."
        )
    (way,) = chosen
    for key in (*_WINDOW_KEYS, *_REFERENCE_KEYS):
        if key not in _WAYS[way] and given.get(key) is not None and given[key] is not False:
            ways = ", ".join(f"--{each}" for each, keys in _WAYS.items() if key in keys)
            raise UsageError(
                f"--{key.replace('_', '-')} does not go with --{way}, only with {ways}."
            )
    return (_windows if way in STATISTICS else _climate)(sources, way, given)


def _climate(sources: tuple[str, ...], statistic: str, given: Mapping[str, Any]) -> Climate:
    if statistic == "minus":
        if not isinstance(label := given["minus"], str) or not label.strip():
            raise UsageError("--minus takes the name of a label of sites, such as flood_stage.")
        # As the readers spell a label.
        return Climate(sources, statistic, label=re.sub(r"\s+", "_", label.strip().lower()))
    first, last = _reference_days(f"--{statistic}", given[statistic])
    by_month, least = given.get("by_month") or False, given.get("min_days")
    if not isinstance(by_month, bool):
        raise UsageError(f"--by-month is true or false, not {by_month!r}.")
    if least is not None and not re.fullmatch(r"[1-9][0-9]{0,5}", str(least)):
        raise UsageError(f"--min-days is a whole number of days, 1 or more, not {least!r}.")
    climate = Climate(sources, statistic, first, last, by_month, least and int(least))
    if (days := (last - first).days + 1) < climate.min_days:
        raise UsageError(
            f"A site needs observations on {climate.min_days} days, but from {first} to {last} "
            f"there are only {days}. Give more days, or a lower --min-days."
        )
    return climate


def _reference_days(flag: str, value: object) -> tuple[date, date]:
    """Each end is a day, a month or a year, and is included."""
    texts = [str(each).strip().removesuffix(" 00:00:00") for each in _several(value)]
    try:
        (first, _), (_, last) = map(_days_of, texts)
    except ValueError:
        raise UsageError(
            f"{flag} '{','.join(texts)}' is not a first and a last day. Write it like "
            "1991-01-01,2020-12-31 or 1991,2020."
        ) from None
    if first > last:
        raise UsageError(f"{flag} ends before it starts. Write the earlier day first.")
    return first, last


def _days_of(text: str) -> tuple[date, date]:
    match = re.fullmatch(r"([0-9]{4})(?:-([0-9]{2})(?:-([0-9]{2}))?)?", text)
    if not match:
        raise ValueError(text)
    year, month, day = int(match[1]), int(match[2] or 12), match[3]
    last = date(year, month, int(day or calendar.monthrange(year, month)[1]))
    return date(year, int(match[2] or 1), int(day or 1)), last


def _windows(sources: tuple[str, ...], statistic: str, given: Mapping[str, Any]) -> Derivation:
    zone, gap = given.get("timezone"), given.get("max_gap")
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
    within, period = columns["declared_within_seconds"], columns["period_seconds"]
    keys = {
        "units": columns["declared_units"],
        "order": columns["category_order"],
        "within": within and spell_duration(within),
        "valid_range": ends != "," and ends,
        "period": "running" if columns["is_running"] else period and spell_duration(period),
        "circular": columns["full_circle"],
        "track": columns["is_tracked"],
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
        return {"declared_within_seconds": None}
    if (seconds := _duration("--within", value)) > _LONGEST_TOLERANCE:
        raise UsageError(f"--within {value} is longer than a month. Write it like 10min or 3h.")
    return {"declared_within_seconds": seconds or None}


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


def _circular(value: object) -> dict[str, object]:
    try:
        circle = float(str(value).strip() or 0)
    except ValueError:
        circle = math.nan
    if not 0 <= circle < 1e38:
        raise UsageError(f"--circular {value} is not a full circle. For degrees, write 360.")
    return {"full_circle": circle or None}


def _track(value: object) -> dict[str, object]:
    if not isinstance(value, bool):
        raise UsageError(f"'track' takes true or false, not {value!r}.")
    return {"is_tracked": value or None}


# Each gives the columns of `variables` that hold it.
SETTINGS: dict[str, Callable[[object], dict[str, object]]] = {
    "units": _units,
    "order": _order,
    "within": _within,
    "valid_range": _valid_range,
    "period": _period,
    "circular": _circular,
    "track": _track,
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
