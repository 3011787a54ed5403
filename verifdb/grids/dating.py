"""Complete the headers of a file's fields with what the user says about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from verifdb.durations import LONGEST_LEAD_SECONDS
from verifdb.errors import InputError
from verifdb.grids.fields import Chance, Field, format_period, format_time
from verifdb.grids.labels import Labels
from verifdb.units import canonical_units

NO_LEAD = (
    "The forecasts give no lead, so it is 0. Give the start of the run with --set "
    "issue_time=2025013100, or with --path. If all are of one lead, --set lead_hours=24 gives that."
)


def dated_forecasts(fields: Sequence[Field], labels: Labels) -> list[Field]:
    """The fields, each with a valid time, an issue time and a lead."""
    if labels.lead is not None and not labels.issue and len({each.valid for each in fields}) == 1:
        fields = [_with_start_by_lead(each, labels.lead) for each in fields]
    dated = [_dated(each, labels) for each in fields]
    if labels.running and not all(each.has_run for each in dated):
        raise InputError(
            f"--set period=running needs the start of the run, which '{fields[0].name}' lacks",
            remedy="Give it with --set issue_time=2025013100, or with --path.",
        )
    return labelled(_with_period(dated, labels), labels)


def labelled(fields: Sequence[Field], labels: Labels) -> list[Field]:
    """The fields with the units, the member and the event that the user gave."""
    if labels.member and len({each.member for each in fields}) > 1:
        raise InputError(
            "it holds several members, and --set or --path gives one",
            remedy="They only give what the file lacks.",
        )
    return [_with_event(_with_member(_with_units(each, labels), labels), labels) for each in fields]


def dated_observations(fields: Sequence[Field], labels: Labels) -> list[Field]:
    """The fields, each with a valid time."""
    dated = [replace(each, valid=each.valid or labels.valid) for each in fields]
    if not all(each.valid for each in dated):
        raise InputError(
            f"'{fields[0].name}' has no time",
            remedy="Give it with --set valid_time=2025-01-31T12:00, or capture it with --path.",
        )
    if any(each.chance for each in dated):
        raise InputError(f"'{fields[0].name}' is a probability, which cannot be an observation")
    if not labels.running:
        dated = [each for each in _with_period(dated, labels) if each.period != 0]
    return [_with_units(replace(each, in_ensemble=False), labels) for each in dated]


def report_assumptions(fields: Sequence[Field], notes: list[str], warnings: list[str]) -> None:
    """Report each assumption once. A lead of 0 changes no valid time, so it is only a note."""
    warnings += sorted({each.assumption for each in fields} - {"", *warnings})
    if NO_LEAD not in notes and not all(each.has_run for each in fields):
        notes.append(NO_LEAD)


def _with_start_by_lead(field: Field, lead: int) -> Field:
    """A cycled run may keep the date of its cold start. One lead cannot fit several times."""
    if field.issue or not (field.valid and field.default_issue):
        return field
    if (start := field.valid - timedelta(seconds=lead)) == field.default_issue:
        return field
    doubt = (
        f"The file's run starts at {format_time(field.default_issue)}, which the lead in --set or "
        "--path overrules. If that start is right, give no lead."
    )
    return replace(field, default_issue=start, assumption=f"{field.assumption} {doubt}".strip())


def _dated(field: Field, labels: Labels) -> Field:
    valid, issue = field.valid or labels.valid, field.issue or labels.issue or field.default_issue
    lead = labels.lead if field.lead is None else field.lead
    if valid is None and issue is not None and lead is not None:
        valid = issue + timedelta(seconds=lead)
    if valid is None:
        raise InputError(
            f"'{field.name}' has no valid time",
            remedy="Give valid_time, or issue_time and lead_hours, with --set or --path.",
        )
    has_run = issue is not None or lead is not None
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
    return replace(field, valid=valid, issue=issue, lead=lead, has_run=has_run)


def _spell(value: object) -> str:
    return format_time(value) if isinstance(value, datetime) else format_period(int(str(value)))


def _with_period(fields: list[Field], labels: Labels) -> list[Field]:
    """A given period fills in where the file states none, and selects where it states several."""
    kept = []
    for field in fields:
        wanted = field.lead if labels.running else labels.period
        period = wanted if field.period is None else field.period
        # A total at the start of a run has the period 0. Later ones are counted from it.
        if wanted in (None, period):
            kept.append(replace(field, period=period))
    return kept


def _with_units(field: Field, labels: Labels) -> Field:
    if field.chance and labels.units in ("%", "1"):
        # These are the units of the probability, not of its threshold.
        field = replace(
            field, chance=field.chance._replace(certain=100 if labels.units == "%" else 1)
        )
        labels = Labels()
    return replace(field, units=canonical_units(labels.units or field.units))


def _with_member(field: Field, labels: Labels) -> Field:
    if labels.member is None:
        return field
    layer = dict(field.layer) | {"member": labels.member}
    return replace(field, layer=tuple(layer.items()), in_ensemble=True)


def _with_event(field: Field, labels: Labels) -> Field:
    if event := labels.event:
        certain = field.chance.certain if field.chance else 100 if field.units == "%" else 1
        # The threshold is in the variable's units, like that of any event that a user writes.
        field = replace(
            field, chance=Chance(event.operator, event.thresholds[0], certain), units=""
        )
    if field.chance is None:
        return field
    if not field.chance.operator:
        raise InputError(
            f"'{field.name}' is a probability, and its header gives no single threshold",
            remedy="If it is that of one threshold, name it, as in --set 'event=precip>1'. "
            "A probability between two limits cannot be scored.",
        )
    if field.term:
        raise InputError(f"'{field.name}' is a probability, which cannot be combined with another")
    return replace(field, in_ensemble=False)
