"""Complete the headers of a file's fields with what the user says about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from verifdb.durations import LONGEST_LEAD_SECONDS
from verifdb.errors import InputError
from verifdb.grids.fields import Field, format_period, format_time
from verifdb.grids.labels import Labels
from verifdb.units import canonical_units

_NO_LEAD = "The forecasts give no lead, so it is 0. Give it with --set lead_hours=24 or --path."


def dated_forecasts(fields: Sequence[Field], labels: Labels) -> list[Field]:
    """The fields, each with a valid time, an issue time and a lead."""
    return _with_period([_dated(each, labels) for each in fields], labels)


def dated_observations(fields: Sequence[Field], labels: Labels) -> list[Field]:
    """The fields, each with a valid time."""
    dated = [replace(each, valid=each.valid or labels.valid) for each in fields]
    if not all(each.valid for each in dated):
        raise InputError(
            f"'{fields[0].name}' has no time",
            remedy="Give it with --set valid_time=2025-01-31T12:00, or capture it with --path.",
        )
    return _with_period(dated, labels)


def report_assumptions(fields: Sequence[Field], notes: list[str], warnings: list[str]) -> None:
    """Report each assumption once. A lead of 0 changes no valid time, so it is only a note."""
    for text in sorted({each.assumption for each in fields} - {"", *notes, *warnings}):
        (notes if text == _NO_LEAD else warnings).append(text)


def _dated(field: Field, labels: Labels) -> Field:
    valid, issue = field.valid or labels.valid, field.issue or labels.issue
    lead = labels.lead if field.lead is None else field.lead
    if valid is None and issue is not None and lead is not None:
        valid = issue + timedelta(seconds=lead)
    if valid is None:
        raise InputError(
            f"'{field.name}' has no valid time",
            remedy="Give valid_time, or issue_time and lead_hours, with --set or --path.",
        )
    assumption = field.assumption or (_NO_LEAD if issue is None and lead is None else "")
    issue = issue or valid - timedelta(seconds=lead or 0)
    lead = round((valid - issue).total_seconds())
    for name, found, given in [
        ("valid time", valid, labels.valid), ("issue time", issue, labels.issue),
        ("lead", lead, labels.lead),
    ]:  # fmt: skip
        if given is not None and given != found:
            raise InputError(
                f"the {name} of '{field.name}' is {_spell(found)}, and --set or --path "
                f"says {_spell(given)}",
                remedy="They only give what the file lacks.",
            )
    if not 0 <= lead <= LONGEST_LEAD_SECONDS:
        raise InputError(
            f"'{field.name}' is valid at {format_time(valid)} but issued at {format_time(issue)}"
        )
    return replace(field, valid=valid, issue=issue, lead=lead, assumption=assumption)


def _spell(value: object) -> str:
    return format_time(value) if isinstance(value, datetime) else format_period(int(str(value)))


def _with_period(fields: list[Field], labels: Labels) -> list[Field]:
    """A given period fills in where the file states none, and selects where it states several."""
    kept = []
    for field in fields:
        wanted = field.lead if labels.running else labels.period
        period = wanted if field.period is None else field.period
        # The empty total at the start of a run is no forecast.
        if period != 0 and wanted in (None, period):
            units = canonical_units(labels.units or field.units)
            kept.append(replace(field, period=period, units=units))
    return kept
