"""Telling the user how a table's columns were understood."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.errors import counted, listing
from verifdb.options.fields import LEAD_SECONDS, UNITLESS_LEADS, field_of, plain_header
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.advice import likely_header, map_option
from verifdb.readers.tables.columns import Columns
from verifdb.readers.tables.layout import Part
from verifdb.staging import DEFAULT_SITE, Staged

_VALUE_KINDS = ("forecasts", "observations", "probabilities")
_ZONE_HEADERS = ("timezone", "tz", "utcoffset", "utcoffsetseconds")


def explain(
    columns: Columns, parts: Sequence[Part], options: IngestOptions, staged: Staged
) -> None:
    """Fill in `understood`, and note what was assumed or passed over."""
    meanings = _meanings(parts)
    ignored = []
    for index, header in enumerate(columns.headers):
        name = field_of(header) or ""
        if index in meanings:
            staged.understood.append((header, "; ".join(meanings[index])))
        elif name in columns.constants:
            staged.understood.append((header, f"overridden: {name} is '{columns.constants[name]}'"))
            staged.notes.append(f"Took {name} '{columns.constants[name]}' in place of '{header}'.")
        else:
            staged.understood.append((header, "ignored"))
            ignored += [header] if header else []
    if ignored:
        staged.notes.append(f"Ignored {counted(len(ignored), 'column')}: {listing(ignored)}.")
    zones = [header for header in ignored if plain_header(header) in _ZONE_HEADERS]
    if zones and not options.timezone and parts[0].measures:
        staged.warnings.append(
            f"'{zones[0]}' is ignored: times with no offset were read as UTC. See --timezone."
        )
    staged.notes += dict.fromkeys(note for part in parts for note in _assumptions(columns, part))
    if labels := [part.label for part in parts if part.kind in ("site_labels", "day_labels")]:
        whose = "sites" if "site" in parts[0].origins else "days"
        staged.notes.append(f"Read {listing(labels)} as labels of {whose}.")
        if whose == "sites" and (time := likely_header(columns, "valid_time")):
            staged.notes.append(
                f"If the table holds values instead, add {map_option('valid_time', time)} and "
                "--map observed=HEADER or --map forecast=HEADER."
            )


def _meanings(parts: Sequence[Part]) -> dict[int, dict[str, None]]:
    meanings: dict[int, dict[str, None]] = {}
    for part in parts:
        label = f"label '{part.label}'" if part.kind.endswith("labels") else part.label
        for name, origin in part.origins.items():
            if isinstance(origin, int):
                meanings.setdefault(origin, {})[label if name == "value" else name] = None
        given = {name: o for name, o in part.origins.items() if isinstance(o, tuple)}
        for name, indices in part.measures.items():
            for slot, index in enumerate(indices):
                fields = ", ".join(f"{field}={texts[slot]}" for field, texts in given.items())
                meanings.setdefault(index, {})[f"{name} ({fields})" if fields else name] = None
    return meanings


def _assumptions(columns: Columns, part: Part) -> list[str]:
    origins, notes = part.origins, []
    if part.kind in _VALUE_KINDS and "site" not in origins:
        header = likely_header(columns, "site")
        option = map_option("site", header) if header else "--set site=NAME"
        notes.append(f"There is no site, so all rows are at '{DEFAULT_SITE}'. See {option}.")
    has_lead = origins.keys() & LEAD_SECONDS.keys()
    if part.kind in ("forecasts", "probabilities") and not has_lead and "issue_time" not in origins:
        notes.append("There is no lead or issue time, so the lead is 0.")
    lead, valid = _guessed(columns, part, "lead_hours"), _guessed(columns, part, "valid_time")
    if plain_header(lead) in UNITLESS_LEADS:
        notes.append(f"Read '{lead}' as hours. For days, add --map 'lead_days={lead}'.")
    vague = plain_header(valid) in ("date", "time", "datetime", "timestamp")
    if vague and has_lead and "issue_time" not in origins:
        notes.append(
            f"Read '{valid}' as the valid time. If it is when the forecast was made, add "
            f"--map 'issue_time={valid}'."
        )
    return notes


def _guessed(columns: Columns, part: Part, name: str) -> str:
    """The header of a field's column, unless the user named it."""
    index = part.origins.get(name)
    return columns.headers[index] if isinstance(index, int) and name not in columns.mapped else ""
