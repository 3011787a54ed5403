"""Dates, times of day and leads as people write them."""

from __future__ import annotations

import re
from collections.abc import Collection
from datetime import datetime, timedelta

from verifdb.durations import LONGEST_LEAD_SECONDS
from verifdb.errors import InputError, UsageError
from verifdb.readers.parsing import Unreadable
from verifdb.readers.parsing.numbers import parse_number, plain_text
from verifdb.zones import OFFSET, parse_offset

EARLIEST, LATEST = datetime(1700, 1, 1), datetime(2300, 1, 1)
OUT_OF_RANGE = Unreadable(f"is not between the years {EARLIEST.year} and {LATEST.year - 1}")
_PLAIN = re.compile(
    r"\d{4}-\d\d-\d\d(?:([ T])(?:[01]\d|2[0-3]):\d\d(:\d\d)?((?:\.0{1,6})?(?:Z|\+00(?::00)?)?))?",
    re.A,
)

# Formats that count from a fixed moment: that moment, and the seconds in one step.
_EPOCH_FORMATS = {
    "epoch": (datetime(1970, 1, 1), 1.0),
    "epoch_ms": (datetime(1970, 1, 1), 0.001),
    "excel": (datetime(1899, 12, 30), 86400.0),
}
# For ISO periods such as 2025-01-31T06:00Z/PT6H: one end dates the value, or each hour has it.
_PERIOD_FORMATS = ("period_start", "period_end", "period_hours")
_MAX_PERIOD_HOURS = 31 * 24
_PERIOD = re.compile(r"(\d{4}-\d\d-\d\dT[^/]+)/(P[0-9DTHMS]+|\d{4}-\d\d-\d\dT[^/]+)")
_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_MONTHS = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES, 1) for length in (3, 4, 9)
}
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR, _DAY, _NAME = r"(?P<y>\d{4})", r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})\.?"
_CLOCK_AFTER = r"(?:(?:[t_:-]|,? +(?:at )?|(?<=日))(?P<clock>\d.*)| ?(?P<zone>z|utc|gmt))?"
_DAY_OR_MONTH_FIRST = re.compile(
    rf"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?{_YEAR}{_CLOCK_AFTER}", re.A
)
_DATES = [
    re.compile(pattern, re.A)
    for pattern in (
        rf"{_YEAR}[-/._年](?P<m>\d\d?)[-/._月]{_DAY}日?{_CLOCK_AFTER}",
        rf"{_YEAR}(?P<m>\d\d)(?P<d>\d\d)[t_ -]?(?P<clock>\d\d(?:\d\d){{0,2}}(?:\D.*)?)?",
        rf"{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}{_CLOCK_AFTER}",
        rf"{_NAME}[-/ ]{_DAY},?[-/ ]{_YEAR}{_CLOCK_AFTER}",
        rf"{_YEAR}[-/ ]{_NAME}[-/ ]{_DAY}{_CLOCK_AFTER}",
        rf"{_YEAR}-(?P<m>\d\d)",
        rf"{_NAME}[- ]{_YEAR}",
        rf"{_YEAR}[- ]{_NAME}",
    )
]
_CLOCK = re.compile(
    r"(?P<h>\d\d?)(?:[:h]?(?P<m>[0-5]\d)(?::?(?P<s>[0-5]\d(?:[.,]\d+)?))?|h)?"
    rf" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>{OFFSET})?",
    re.A,
)
_LEAD_UNITS = {
    spelling: seconds
    for seconds, spellings in (
        (1, "s sec second seconds"), (60, "min mins minute minutes"),
        (3600, "h hr hrs hour hours"), (86400, "d day days"),
    )
    for spelling in spellings.split()
}  # fmt: skip
_DURATIONS = (
    re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.A),
    re.compile(r"p(?=.*\d)(?:(\d{1,6})d)?(?:t(?:(\d{1,6})h)?(?:(\d{1,9})m)?(?:(\d{1,10})s)?)?"),
)


def checked_format(date_format: str) -> str:
    if date_format.lower() in (*_EPOCH_FORMATS, *_PERIOD_FORMATS):
        return date_format.lower()
    moment = datetime.fromisoformat("2025-01-31T12:00+00:00")
    try:
        whole = datetime.strptime(moment.strftime(date_format), date_format).year == moment.year
    except (ValueError, re.error):
        whole = False
    if not whole or "%Z" in date_format:
        raise UsageError(
            f"--date-format '{date_format}' cannot read a date. Write it like '%d/%m/%Y' or "
            "'%m/%d/%y %H:%M', or give epoch, epoch_ms, excel, period_start, period_end or "
            "period_hours."
        )
    return date_format


def plain_format(text: str) -> str | None:
    """The strptime format of an ISO time that needs no shifting, or None for any other text."""
    if not (match := _PLAIN.fullmatch(text)):
        return None
    return (
        f"%Y-%m-%d{match[1]}%H:%M{':%S' if match[2] else ''}{match[3]}" if match[1] else "%Y-%m-%d"
    )


def is_day_first(
    texts: Collection[str], date_format: str | None, *, may_skip: bool = False
) -> bool | None:
    """Whether 01/02/2025 is in February, by the format or else by the file's other dates.

    With `may_skip` it is None where such dates are few and nothing tells.
    """
    if date_format and "%d" in date_format and "%m" in date_format:
        return date_format.index("%d") < date_format.index("%m")
    examples: dict[str, str] = {}
    for text in (text for text in texts if not _PLAIN.fullmatch(text)):
        match = _DAY_OR_MONTH_FIRST.fullmatch(_lower(text))
        if match and (a := int(match["a"])) != (b := int(match["b"])) and 0 < min(a, b) <= 12:
            proof = "either" if max(a, b) <= 12 else "day" if a > b else "month"
            if max(a, b) <= 31:
                examples[proof] = min(text.strip(), examples.get(proof, "~"))
    if len(examples.keys() - {"either"}) == 1 or not examples:
        return "day" in examples
    if may_skip and 2 * sum(bool(_DAY_OR_MONTH_FIRST.match(_lower(t))) for t in texts) < len(texts):
        return None
    example = examples.get("day") or examples["either"]
    mark = re.sub(r"[^-/.]", "", plain_text(example))[0]
    raise InputError(
        f"'{example}' has the day first, but '{examples['month']}' has the month first"
        if "day" in examples
        else f"dates such as '{example}' can be read with the day first or the month first",
        remedy=f"Say which with --date-format '%d{mark}%m{mark}%Y' or '%m{mark}%d{mark}%Y'.",
    )


def parse_moment(
    text: str, date_format: str | None, day_first: bool | None
) -> tuple[datetime, bool]:
    """A time, and whether it states its offset. If it does, it is given in UTC."""
    if "/" in text and (period := _PERIOD.fullmatch(text.strip())):
        return _period_moment(period[1], period[2], date_format)
    date_format = None if date_format in _PERIOD_FORMATS else date_format
    try:
        moment, stated = _by_format(text, date_format) or _usual_moment(text, day_first)
    except (ValueError, KeyError, OverflowError):
        if not re.search(r"\d", text):
            remedy = "If the row holds totals, units or a remark, remove it or set it aside."
            raise Unreadable("is not a date", remedy) from None
        if date_format:
            raise Unreadable(f"does not fit --date-format '{date_format}'") from None
        raise Unreadable("is not a date", _date_remedy(text.strip())) from None
    if not EARLIEST <= moment < LATEST:
        raise OUT_OF_RANGE
    return moment, stated


def _date_remedy(text: str) -> str:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return "If it is a spreadsheet's day number, add --date-format excel."
    if re.fullmatch(r"(1[7-9]|2[0-2])\d\d(\.0+)?", text):
        return (
            "If it is a year, give --map its month and day too, with commas between. For a year "
            "and a month alone add --date-format %Y-%m, and for a day of the year %Y-%j."
        )
    return "Write it like 2025-01-31 12:00, or give --date-format, such as '%d/%m/%y'."


def _period_moment(start: str, end: str, date_format: str | None) -> tuple[datetime, bool]:
    if date_format not in _PERIOD_FORMATS:
        raise Unreadable(
            "is a period",
            "For a total or an extreme over it, add --date-format period_end. For a value that "
            "holds throughout, add --date-format period_hours.",
        )
    if date_format == "period_hours":
        raise Unreadable(f"is not a period of 1 to {_MAX_PERIOD_HOURS} whole hours")
    moment, stated = parse_moment(start, None, False)
    if date_format == "period_start":
        return moment, stated
    if end.startswith("P"):
        return moment + timedelta(seconds=parse_lead(end, 1, None)), stated
    return parse_moment(end, None, False)


def period_seconds(text: str) -> int | None:
    """The length of a period such as 2025-01-31T06:00Z/PT6H, or None for any other text."""
    if not (period := _PERIOD.fullmatch(text.strip())):
        return None
    try:
        start, _ = _period_moment(period[1], period[2], "period_start")
        end, _ = _period_moment(period[1], period[2], "period_end")
    except Unreadable:
        return None
    return round((end - start).total_seconds())


def hours_of(text: str) -> list[str]:
    """The start of each hour of a period. There are none unless it is of whole hours."""
    hours, rest = divmod(period_seconds(text) or 0, 3600)
    if rest or not 0 < hours <= _MAX_PERIOD_HOURS:
        return []
    start, stated = parse_moment(text, "period_start", False)
    return [f"{start + timedelta(hours=at)}{'Z' if stated else ''}" for at in range(hours)]


def _by_format(text: str, date_format: str | None) -> tuple[datetime, bool] | None:
    """None means: try the usual spellings, since one format may not fit every column."""
    if date_format is None:
        return None
    text = plain_text(text)
    digits = re.fullmatch(r"-?\d+([.,]\d+)?", text)
    if date_format in _EPOCH_FORMATS:
        if not digits:
            return None
        start, step = _EPOCH_FORMATS[date_format]
        seconds = round(float(text.replace(",", ".")) * step)
        return start + timedelta(seconds=seconds), date_format != "excel"
    try:
        is_ordinal = date_format == "%Y-%j"
        moment = _day_of_year(text) if is_ordinal else datetime.strptime(text, date_format)
    except ValueError:
        if re.search("%Y.*%d.*%m", date_format) or (digits and not date_format.startswith("%Y%m")):
            raise
        return None
    if date_format.startswith("%Y%m%d") and digits and len(text) in (8, 10, 12):
        # strptime would read 2025013112 by %Y%m%d%H%M as 01:02.
        return None
    offset = moment.utcoffset()
    return moment.replace(tzinfo=None) - (offset or timedelta()), offset is not None


def _usual_moment(text: str, day_first: bool | None) -> tuple[datetime, bool]:
    if _PLAIN.fullmatch(text):
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=None), moment.tzinfo is not None
    text = re.sub(r"^(\d+)\.0+$", r"\1", _lower(text))
    # Unix time: 13 digits are milliseconds, and 10 are seconds unless YYYYMMDDHH fits (from 1850).
    if re.fullmatch(r"1\d{12}", text) or (re.fullmatch(r"1\d{9}", text) and text < "185"):
        return datetime(1970, 1, 1) + timedelta(seconds=int(text[:10])), True
    if re.fullmatch(r"\d{4}-\d{3}", text):
        return _day_of_year(text), False
    if match := _DAY_OR_MONTH_FIRST.fullmatch(text):
        if day_first is None:
            raise Unreadable("can be read with the day first or the month first")
        day, month = match.group("a", "b") if day_first else match.group("b", "a")
        parts = {**match.groupdict(), "d": day, "m": month}
    elif match := next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None):
        parts = match.groupdict()
    else:
        raise ValueError(text)
    midnight = datetime(int(parts["y"]), month_number(parts["m"]), int(parts.get("d", 1)))
    if not parts.get("clock"):
        return midnight, bool(parts.get("zone"))
    seconds, stated = _clock(parts["clock"])
    return midnight + timedelta(seconds=seconds), stated


def _day_of_year(text: str) -> datetime:
    day = datetime.strptime(text, "%Y-%j")
    # strptime lets day 366 run into the next year.
    if day.year != int(text[:4]):
        raise ValueError(text)
    return day


def month_number(text: str) -> int:
    return int(text) if text.isdigit() else _MONTHS[text]


def parse_clock(text: str, with_minutes: bool) -> tuple[float, bool]:
    """Seconds from midnight, and whether an offset was stated. With minutes, 30 is 00:30."""
    text = re.sub(r"^(\d+)\.0+$", r"\1", _lower(text))
    try:
        return _clock(text.zfill(4) if with_minutes and text.isdigit() else text)
    except ValueError:
        raise Unreadable(
            "is not a time of day", "If the column holds something else, say what with --map."
        ) from None


def _clock(text: str) -> tuple[float, bool]:
    match = _CLOCK.fullmatch(text)
    if not match or (match["half"] and int(match["h"]) > 12):
        raise ValueError(text)
    hours = int(match["h"]) % 12 + 12 * (match["half"] == "p") if match["half"] else int(match["h"])
    minutes = hours * 60 + int(match["m"] or 0)
    seconds = minutes * 60 + float((match["s"] or "0").replace(",", "."))
    if seconds > 86400:
        raise ValueError(text)
    return seconds - parse_offset(match["zone"] or "").total_seconds(), bool(match["zone"])


def parse_lead(text: str, unit: int, decimal_mark: str | None) -> int:
    """Seconds in `24`, `f024`, `T+24`, `36h`, `2 days`, `1 day 06:00:00` or `PT6H`."""
    text = _lower(text)
    if span := next(filter(None, (pattern.fullmatch(text) for pattern in _DURATIONS)), None):
        parts = zip(span.groups("0"), (86400, 3600, 60, 1), strict=True)
        seconds = float(sum(int(part) * size for part, size in parts))
    else:
        digits = text.rstrip("abcdefghijklmnopqrstuvwxyz")
        size = _LEAD_UNITS.get(text[len(digits) :]) if digits != text else unit
        number = parse_number(re.sub(r"^(f|t ?\+)", "", digits), decimal_mark)
        if number is None or size is None:
            raise Unreadable("is not a lead", "Write a number, or one with its unit, such as 36h.")
        seconds = number * size
    if not 0 <= seconds <= LONGEST_LEAD_SECONDS:
        raise Unreadable("is not a lead between 0 and 68 years")
    return round(seconds)


def _lower(text: str) -> str:
    text = " ".join(plain_text(text).lower().split())
    return text[match.end() :] if (match := _WEEKDAY.match(text)) else text
