"""What `--set` and `--path` say about a grid file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from verifdb.durations import LONGEST_LEAD_SECONDS, SECONDS, parse_duration
from verifdb.errors import InputError, UsageError, VerifdbError, suggestion
from verifdb.events import Event, parse_event
from verifdb.options.fields import LEAD_SECONDS
from verifdb.options.patterns import path_fields

_TIMES = ("valid_time", "issue_time", *LEAD_SECONDS)
FORECAST_LABELS = ("model", "variable", "units", "period", "member", "event", *_TIMES)
OBSERVED_LABELS = ("observed_units", "observed_period", "observed_restart")

_COMPACT_TIME = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)[T_ -]?(\d\d)?(\d\d)?(\d\d)?[Zz]?")


@dataclass(frozen=True)
class Labels:
    """The constants of one file. None is what the user did not give."""

    model: str | None = None
    variable: str | None = None
    units: str | None = None
    valid: datetime | None = None
    issue: datetime | None = None
    lead: int | None = None
    period: int | None = None
    # Whether each value is the total since the start of the run or, if observed, since a restart.
    running: bool = False
    # The seconds after 00 UTC at which observed running totals start again.
    restarts: tuple[int, ...] = ()
    member: str | None = None
    # The event whose probability the field holds.
    event: Event | None = None


def checked_labels(given: Mapping[str, object], known: tuple[str, ...]) -> dict[str, str]:
    """`--set` values as text, each under a known name and readable."""
    texts = {str(key).strip().replace("-", "_"): str(value).strip() for key, value in given.items()}
    for key, value in texts.items():
        if key not in known:
            raise UsageError(f"--set: a grid has no field '{key}'. {suggestion(key, known)}")
        if not value:
            raise UsageError(f"--set {key} has no value.")
    _parse(texts)
    observed_labels(texts, None, "")
    return texts


def forecast_labels(constants: Mapping[str, str], pattern: str | None, name: str) -> Labels:
    """The labels of a forecast file, which must match the pattern."""
    try:
        return _parse({**constants, **path_fields(pattern, name)})
    except UsageError as error:
        raise InputError(str(error), where="--path") from None


def observed_labels(constants: Mapping[str, str], pattern: str | None, name: str) -> Labels:
    """The labels of an observed file. It need not match the pattern, which gives only its time."""
    try:
        valid = forecast_labels(constants, pattern, name).valid
    except InputError:
        valid = _parse(constants).valid
    period, restarts = constants.get("observed_period"), constants.get("observed_restart")
    running = period == "running"
    if restarts and not running:
        raise UsageError("--set observed_restart needs --set observed_period=running.")
    return Labels(
        units=constants.get("observed_units"),
        valid=valid,
        period=parse_period(period, "--set observed_period") if period and not running else None,
        running=running,
        restarts=tuple(map(_time_of_day, restarts.split(","))) if restarts else (),
    )


def parse_period(text: str, option: str) -> int:
    """The seconds in an accumulation period."""
    try:
        seconds = parse_duration(text)
    except UsageError as error:
        raise UsageError(f"{option}: {error}") from None
    if not 0 < seconds <= 10 * SECONDS["y"]:
        raise UsageError(f"{option}: '{text}' must lie between a second and ten years.")
    return seconds


def _parse(texts: Mapping[str, str]) -> Labels:
    leads = [_lead(key, texts[key]) for key in LEAD_SECONDS if key in texts]
    if len(leads) > 1:
        raise UsageError("The lead is given twice. Give it in one unit.")
    period = texts.get("period")
    running = period == "running"
    event = _event(texts["event"], texts.get("variable")) if "event" in texts else None
    member = texts.get("member")
    return Labels(
        model=texts.get("model"),
        variable=event.variable if event else texts.get("variable"),
        units=texts.get("units"),
        valid=_time("valid_time", texts.get("valid_time")),
        issue=_time("issue_time", texts.get("issue_time")),
        lead=leads[0] if leads else None,
        period=parse_period(period, "--set period") if period and not running else None,
        running=running,
        # As a header would number it.
        member=str(int(member)) if member and member.isdecimal() else member,
        event=event,
    )


def _event(text: str, variable: str | None) -> Event:
    try:
        event = parse_event(text, [variable] if variable else [])
    except VerifdbError as error:
        raise UsageError(f"--set event: {error}") from None
    if event.kind != "threshold" or variable not in (None, event.variable):
        raise UsageError(f"--set event takes one threshold, such as '{variable or 'precip'}>1'.")
    return event


def _time_of_day(text: str) -> int:
    if not (found := re.fullmatch(r"([01]?\d|2[0-3])(?::([0-5]\d))?", text.strip())):
        raise UsageError(f"observed_restart '{text}' is no time of day. Write it like 06:00,18:00.")
    return int(found[1]) * 3600 + int(found[2] or 0) * 60


def _lead(key: str, text: str) -> int:
    try:
        seconds = round(float(text) * LEAD_SECONDS[key])
    except (ValueError, OverflowError):
        seconds = -1
    if not 0 <= seconds <= LONGEST_LEAD_SECONDS:
        raise UsageError(f"{key} '{text}' is not a lead. Write a number from 0 up.")
    return seconds


def _time(key: str, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        if compact := _COMPACT_TIME.fullmatch(text):
            year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups())
            return datetime(year, month, day, hour, minute, second)
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    except (ValueError, OverflowError):
        raise UsageError(
            f"{key} '{text}' is not a time. Write it like 2025-01-31T12:00 or 2025013112."
        ) from None
