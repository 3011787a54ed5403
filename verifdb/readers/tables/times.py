"""Reading a part's valid time and lead, from whichever fields give them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from verifdb.durations import LONGEST_LEAD_SECONDS
from verifdb.options.fields import LEAD_SECONDS
from verifdb.readers.parsing import Unreadable, dates, zones
from verifdb.readers.parsing.numbers import decimal_mark_of, is_missing, plain_text
from verifdb.readers.tables.cells import Cells
from verifdb.readers.tables.checks import PAST_ROW
from verifdb.readers.tables.columns import map_option
from verifdb.readers.tables.keys import Key, read_key, require_key
from verifdb.readers.tables.summary import typed_date
from verifdb.sqltext import literal
from verifdb.zones import zone_named

_CALENDAR = {"year": range(dates.EARLIEST.year, dates.LATEST.year), "month": range(1, 13),
             "day": range(1, 32)}  # fmt: skip
_DAILY = re.compile("_(max|min|sum|mean|hours|dominant)(?![a-z])")


@dataclass(frozen=True)
class Conventions:
    """How the file writes dates and numbers, judged from all of its rows."""

    day_first: bool | None
    decimal_mark: str | None
    date_format: str | None


@dataclass(frozen=True)
class _Moment:
    """A valid or an issue time, as SQL."""

    utc: str
    # On the clock of `--timezone`. It is NULL in rows that state their offset.
    local: str | None = None
    # Whether all the local times are dates alone.
    is_date: bool = False


def read_times(cells: Cells, conventions: Conventions) -> None:
    valid = _moment(cells, "valid", conventions)
    issue = _moment(cells, "issue", conventions)
    lead_field, lead = _lead(cells, conventions)
    valid_time = valid and valid.utc
    if issue and valid:
        span = calendar_span = _seconds_between(issue.utc, valid.utc)
        in_days = lead_field == "lead_days" or (issue.is_date and valid.is_date)
        if in_days and issue.local and valid.local:
            calendar_span = f"coalesce({_seconds_between(issue.local, valid.local)}, {span})"
        if lead:
            cells.checks.refuse_key(
                f"{span} != {lead} and {calendar_span} != {lead}",
                lead_field,
                Unreadable(
                    "is not the time from the issue time to the valid time",
                    f"Any two will do. If the lead is wrong, {_drop(cells, lead_field)}.",
                ),
            )
        else:
            if start := _period_start(cells, conventions):
                cells.checks.refuse_coded_key(f"{start} < {issue.utc}", PAST_ROW)
            fault = Unreadable("is over 68 years before the valid time")
            too_long = cells.checks.code("issue_time", fault)
            # One test for both, since every row pays for it.
            cells.checks.refuse_coded_key(
                f"{span} not between 0 and {LONGEST_LEAD_SECONDS}",
                f"if({valid.utc} < {issue.utc}, {PAST_ROW}, {too_long})",
            )
            lead = f"try_cast({calendar_span} as integer)"
    elif issue:
        valid_time = f"({issue.utc} + to_seconds({lead}))"
        if issue.local and lead_field == "lead_days":
            later = _on_the_clock(cells, f"({issue.local} + to_seconds({lead}))")
            valid_time = f"coalesce({later}, {valid_time})"
    if cells.part.kind == "counts":
        lead = lead or (valid_time and f"case when {valid_time} is not null then 0 end") or "null"
    cells.columns["valid_time"] = valid_time or "null::timestamp"
    cells.columns["lead_seconds"] = f"({lead or 0})::integer"


def _drop(cells: Cells, field: str) -> str:
    is_column = isinstance(cells.part.origins[field], int)
    return f"pass over it with --map {field}=" if is_column else f"do not give {field}"


def _period_start(cells: Cells, conventions: Conventions) -> str | None:
    """Where periods are dated by their end."""
    if cells.reading.options.date_format != "period_end" or "valid_time" not in cells.part.origins:
        return None
    start = _moment(cells, "valid", replace(conventions, date_format="period_start"))
    return start.utc if start else None


def _seconds_between(start: str, end: str) -> str:
    return f"((epoch_us({end}) - epoch_us({start})) // 1000000)"


def read_day(cells: Cells, conventions: Conventions) -> None:
    key = _date(cells, "day", conventions)
    require_key(cells, "day", key)
    cells.columns["day"] = f"{key.sql[0]}::date"


def _moment(cells: Cells, which: str, conventions: Conventions) -> _Moment | None:
    origins = cells.part.origins
    field = f"{which}_time"
    if which == "valid" and "year" in origins:
        field, key = "day" if "day" in origins else "month", _calendar_date(cells)
    else:
        field = "day" if which == "valid" and "day" in origins else field
        if field not in origins:
            return None
        key = _date(cells, field, conventions)
        _require(cells, field, key)
    moment, stated = key.sql
    offsets = {each[1] for each in key.parsed}
    if which == "valid" and (day := _local_day(cells, moment)):
        cells.has_local_midnights = True
        return _Moment(day)
    if (hour := f"{which}_hour") in origins:
        moment, clock = _with_clock(cells, moment, hour)
        stated = f"({stated} or {clock.sql[1]})"
    zone = cells.reading.options.timezone
    if zone and offsets != {True}:
        return _from_local(cells, field, moment, stated, zone)
    # An issue time is on the clock of its valid time, even as a date alone.
    if False in offsets and (cells.has_local_clock or _has_clock(cells, which)):
        cells.has_local_clock = True
        # Beside days that keep their dates, the issue time stays on their clock.
        is_daily = origins.keys() & {"valid_time", "day"} and not _has_clock(cells, "valid")
        if "utc_offset" in origins and not is_daily:
            return _Moment(_less_offset(cells, moment, stated))
    if len(offsets) > 1:
        cells.reading.warn("Some times state a UTC offset, and those that do not were read as UTC.")
    return _Moment(moment)


def _has_clock(cells: Cells, which: str) -> bool:
    """Whether the rows have a time of day. A day's values stay with their date, in any zone."""
    if which == "valid" and cells.has_local_midnights:
        return False
    origins = cells.part.origins
    origin = origins.get(f"{which}_time")
    if isinstance(origin, int) and origin in cells.reading.summary.dates:
        return cells.reading.table.types[origin] != "DATE" or f"{which}_hour" in origins
    clock = re.compile(r"[0-9](:|T| +)[0-9]{1,2}(?![0-9/.-])|[0-9][T_]?[0-9]{9}|[0-9]{8}[T_][0-9]")
    return f"{which}_hour" in origins or any(map(clock.search, cells.texts(f"{which}_time")))


def _local_day(cells: Cells, moment: str) -> str | None:
    """The dates of days that are given as their local midnights since 1970, as by Open-Meteo."""
    origins, texts = cells.part.origins, cells.texts("valid_time")
    is_epoch = bool(texts) and all(re.fullmatch("-?[0-9]{7,13}", text.strip()) for text in texts)
    if not is_epoch or "utc_offset" not in origins or "valid_hour" in origins:
        return None
    offset = _offset(cells).sql[0]
    day = f"({moment} + to_seconds({offset}))"
    ((are_midnights, days),) = cells.reading.ask(
        cells.select(
            f"bool_and({day} = {day}::date) and bool_or({offset} != 0), count(distinct {day})"
        )
    )
    # One hour's value may fall on midnight too, so a single day must be told by a header.
    if not are_midnights or not (days > 1 or any(map(_DAILY.search, cells.reading.table.headers))):
        return None
    cells.reading.note("The times are local midnights, so they were read as their dates.")
    return day


def _offset(cells: Cells) -> Key:
    def parse(text: str) -> tuple[int]:
        if not re.fullmatch(r"[-+]?[0-9]{1,5}(\.0+)?", text.strip()) or abs(float(text)) > 50_400:
            raise Unreadable("is not a UTC offset in seconds", "--timezone gives the times' zone.")
        return (int(float(text)),)

    key = read_key(cells, "utc_offset", parse, ["integer"], lambda *_: None)
    require_key(cells, "utc_offset", key)
    return key


def _less_offset(cells: Cells, moment: str, stated: str) -> str:
    """The offset that the file states stays fixed when the clocks change."""
    key = _offset(cells)
    if any(seconds for (seconds,) in key.parsed):
        shown = ", ".join(zones.offset_text(seconds) for (seconds,) in sorted(key.parsed)[:8])
        cells.reading.note(f"Read the times as {shown}, by 'utc_offset_seconds'. See --timezone.")
    return f"(case when {stated} then {moment} else {moment} - to_seconds({key.sql[0]}) end)"


def _require(cells: Cells, field: str, key: Key) -> None:
    # Ready-made counts may be for no time in particular.
    if cells.part.kind != "counts":
        require_key(cells, field, key)


def _unless_missing(
    cells: Cells, parse: Callable[[str], tuple[Any, ...]]
) -> Callable[[str], tuple[Any, ...] | None]:
    declared = cells.reading.options.missing
    return lambda text: None if is_missing(text, declared) else parse(text)


def _date(cells: Cells, field: str, conventions: Conventions) -> Key:
    origin, reading = cells.part.origins[field], cells.reading
    if isinstance(origin, int) and origin in reading.summary.dates:
        may_be_empty, out_of_range = reading.summary.dates[origin]
        type_ = reading.table.types[origin]
        sql, stated = typed_date(origin, type_), "TIME ZONE" in type_
        if out_of_range:
            usable = f"{sql} >= {literal(dates.EARLIEST)} and {sql} < {literal(dates.LATEST)}"
            cells.checks.refuse(f"not ({usable})", field, dates.OUT_OF_RANGE)
            sql = f"(case when {usable} then {sql} end)"
        return Key([sql, literal(stated)], [(None, stated)], may_be_empty)
    date_format = conventions.date_format

    def shortcut(column: str, found: Mapping[str, tuple[Any, ...]]) -> Sequence[str] | None:
        formats = set(map(dates.plain_format, found))
        if date_format or len(formats) != 1 or (shared := formats.pop()) is None:
            return None
        # Unlike a cast, a function is worked out once for each entry of a Parquet dictionary.
        stated = any(each[1] for each in found.values())
        return [f"try_strptime({column}::varchar, {literal(shared)})", literal(stated)]

    def parse(text: str) -> tuple[datetime, bool]:
        return dates.parse_moment(text, date_format, conventions.day_first)

    return read_key(cells, field, _unless_missing(cells, parse), ["timestamp", "boolean"], shortcut)


def _calendar_date(cells: Cells) -> Key:
    """A date from `year`, `month` and, if there is one, `day`."""
    parts = [_calendar_part(cells, name) for name in _CALENDAR if name in cells.part.origins]
    text = " || '-' || ".join([*parts, "1"][:3])
    date = f"try_cast({text} as timestamp)"
    if len(parts) == 3:
        cells.checks.refuse_key(f"{date} is null", "day", Unreadable("is not a date"), text)
    return Key([date, "false"], [(None, False)], may_be_empty=False)


def _calendar_part(cells: Cells, field: str) -> str:
    def parse(text: str) -> tuple[int]:
        try:
            number = dates.month_number(plain_text(text).lower().removesuffix(".0"))
        except (KeyError, ValueError):
            number = 0
        if number not in _CALENDAR[field] or (field != "month" and text.strip().isalpha()):
            origin = cells.part.origins[field]
            header = cells.reading.table.headers[origin] if isinstance(origin, int) else "HEADER"
            remedy = f"If it is a whole date, name it with {map_option('valid_time', header)}."
            raise Unreadable(f"is not a {field}", remedy)
        return (number,)

    key = read_key(cells, field, _unless_missing(cells, parse), ["integer"], lambda *_: None)
    require_key(cells, field, key)
    return key.sql[0]


def _with_clock(cells: Cells, date: str, field: str) -> tuple[str, Key]:
    with_minutes = any(re.fullmatch(r"\s*\d{3,4}(\.0+)?\s*", text) for text in cells.texts(field))
    parse = _unless_missing(cells, lambda text: dates.parse_clock(text, with_minutes))
    clock = read_key(cells, field, parse, ["double", "boolean"], lambda *_: None)
    _require(cells, field, clock)
    midnight = f"{date}::date::timestamp"
    joined = f"({midnight} + to_seconds({clock.sql[0]}))"
    # Where the date has a time of its own, the hour only repeats it and must not be added.
    cells.checks.refuse_key(
        f"{date} != {midnight} and {joined} not in ({date}, date_trunc('hour', {date}))",
        field,
        Unreadable("differs from the hour in the date", f"If it is wrong, {_drop(cells, field)}."),
    )
    return f"(case when {date} = {midnight} then {joined} else {date} end)", clock


def _from_local(cells: Cells, field: str, moment: str, stated: str, name: str) -> _Moment:
    zone, local = zone_named(name), f"(case when not {stated} then {moment} end)"
    key = f"{local}::varchar"
    meanings: dict[str, tuple[datetime | None, int | None]] = {}
    for text in _distinct(cells, key):
        try:
            meanings[text] = (zones.to_utc(datetime.fromisoformat(text), zone), None)
        except Unreadable as fault:
            meanings[text] = (None, cells.checks.code(field, fault, key))
    utc, code = cells.translate(key, meanings, ["timestamp", "integer"])
    for each in {code for _, code in meanings.values() if code}:
        cells.checks.refuse_coded_key(f"{code} = {each}", each)
    is_date = all(text.endswith(" 00:00:00") for text in meanings)
    return _Moment(f"(case when {stated} then {moment} else {utc} end)", local, is_date)


def _on_the_clock(cells: Cells, local: str) -> str:
    """A local time that was worked out, in UTC. No file wrote it, so a clock change is no fault."""
    zone, key = zone_named(cells.reading.options.timezone or "UTC"), f"{local}::varchar"
    moments = {text: datetime.fromisoformat(text) for text in _distinct(cells, key)}
    meanings = {
        text: (moment - (zone.utcoffset(moment) or timedelta()),)
        for text, moment in moments.items()
    }
    return cells.translate(key, meanings, ["timestamp"])[0]


def _distinct(cells: Cells, sql: str) -> list[str]:
    return [text for (text,) in cells.reading.ask(cells.select(f"distinct {sql}")) if text]


def _lead(cells: Cells, conventions: Conventions) -> tuple[str, str | None]:
    """The field that gives the lead, and the lead in seconds."""
    fields = [name for name in LEAD_SECONDS if name in cells.part.origins]
    leads = {field: _lead_seconds(cells, field, conventions) for field in fields}
    if not leads:
        return "", None
    finest = min(fields, key=LEAD_SECONDS.__getitem__)
    for field in (field for field in fields if field != finest):
        fault = Unreadable(f"differs from {finest}", f"If it is wrong, {_drop(cells, field)}.")
        cells.checks.refuse_key(f"{leads[field]} != {leads[finest]}", field, fault)
    return finest, leads[finest]


def _lead_seconds(cells: Cells, field: str, conventions: Conventions) -> str:
    unit = LEAD_SECONDS[field]
    origin = cells.part.origins[field]
    as_text = isinstance(origin, int) and origin not in cells.reading.table.types

    def parse(text: str) -> tuple[int]:
        mark = (decimal_mark_of(text) or conventions.decimal_mark) if as_text else None
        return (dates.parse_lead(text, unit, mark),)

    def shortcut(column: str, found: Mapping[str, tuple[Any, ...]]) -> list[str] | None:
        whole = all(re.fullmatch(r"[0-9]+(\.00?)?", text) for text in found)
        return [f"(try_cast({column} as integer) * {unit})"] if whole else None

    key = read_key(cells, field, _unless_missing(cells, parse), ["integer"], shortcut)
    _require(cells, field, key)
    return key.sql[0]
