"""What `--set` and `--path` say about a grid file, and the model that its name suggests."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import PurePath

from verifdb.durations import LONGEST_LEAD_SECONDS, SECONDS, parse_duration
from verifdb.errors import InputError, UsageError, suggestion
from verifdb.options.fields import LEAD_SECONDS
from verifdb.options.patterns import path_fields

_TIMES = ("valid_time", "issue_time", *LEAD_SECONDS)
FORECAST_LABELS = ("model", "variable", "units", "period", *_TIMES)
OBSERVED_LABELS = ("observed_units", "observed_period")

_COMPACT_TIME = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)[T_ -]?(\d\d)?(\d\d)?(\d\d)?[Zz]?")
# The parts of a file's name that change from run to run: dates, cycles and leads.
_CHANGING_PART = re.compile(
    r"(?i)[-_ ]?\d{6,}[tz\d]*|(?:^|[-_ ])(?:[ft]?\d{2,}[hzt]?\d*)(?![^-_ ])"
)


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
    # Whether each value is the total since the start of the run.
    running: bool = False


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
    period = constants.get("observed_period")
    return Labels(
        units=constants.get("observed_units"),
        valid=valid,
        period=parse_period(period, "--set observed_period") if period else None,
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


def model_from_name(name: str) -> str:
    """A file's name up to its first dot, without dates, cycles and leads, which change."""
    stem = PurePath(name).name.partition(".")[0]
    return _CHANGING_PART.sub("", stem).strip("-_ ")


def _parse(texts: Mapping[str, str]) -> Labels:
    leads = [_lead(key, texts[key]) for key in LEAD_SECONDS if key in texts]
    if len(leads) > 1:
        raise UsageError("The lead is given twice. Give it in one unit.")
    period = texts.get("period")
    running = period == "running"
    return Labels(
        model=texts.get("model"),
        variable=texts.get("variable"),
        units=texts.get("units"),
        valid=_time("valid_time", texts.get("valid_time")),
        issue=_time("issue_time", texts.get("issue_time")),
        lead=leads[0] if leads else None,
        period=parse_period(period, "--set period") if period and not running else None,
        running=running,
    )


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
