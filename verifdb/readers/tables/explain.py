"""Telling the user how a table's columns were understood."""

from __future__ import annotations

import re
from collections.abc import Sequence

from verifdb.errors import counted, listing
from verifdb.options.fields import (
    LEAD_SECONDS,
    UNITLESS_LEADS,
    ZONE_HEADERS,
    field_of,
    plain_header,
)
from verifdb.readers.tables.advice import likely_header
from verifdb.readers.tables.columns import UNNAMED, Columns, map_option, quoted_map
from verifdb.readers.tables.layout import Part
from verifdb.staging import DEFAULT_SITE, Staged

_VALUE_KINDS = ("forecasts", "observations", "probabilities")
_FROM_BLOCK = {"site", "model", "variable", "member", "event", "issue_time", *LEAD_SECONDS}
# As in `local_time` and `time (CET)`.
_LOCAL = re.compile(r"(?i:local)|(?<![A-Za-z])([A-Z][SD]T|[CEW]ES?T|A[CEW][SD]T|MES?Z)(?![A-Za-z])")
_VAGUE_TIMES = ("date", "time", "datetime", "timestamp")


def explain(columns: Columns, parts: Sequence[Part], staged: Staged) -> None:
    """Fill in `understood`, and note what was assumed or passed over."""
    meanings = _meanings(parts)
    for index, name in columns.joined.items():
        meanings.setdefault(index, {f"part of {name}": None})
    for index in columns.kept:
        meanings.setdefault(index, {})["chooses the rows"] = None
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
            ignored += [header] if header and not header.startswith(UNNAMED) else []
    if ignored:
        staged.notes.append(f"Ignored {counted(len(ignored), 'column')}: {listing(ignored)}.")
    if said := [i for i in sorted(columns.block) if meanings.get(i, {}).keys() & _FROM_BLOCK]:
        shown = ", ".join(f"'{columns.headers[i]}' as the {next(iter(meanings[i]))}" for i in said)
        staged.notes.append(f"From above the header, took {shown}. --map FIELD= passes over one.")
    dated = [part for part in parts if not part.is_timeless]
    staged.notes += dict.fromkeys(note for part in dated for note in _assumptions(columns, part))
    if doubtful := _doubtful_date(columns, parts):
        header, staged.date_advice = doubtful
        staged.notes.append(
            f"Read '{header}' as the valid time. If it is when the forecast was made, undo the "
            f"load and add {staged.date_advice}."
        )
    if labels := [part.label for part in parts if part.kind in ("site_labels", "day_labels")]:
        whose = "sites" if "site" in parts[0].origins else "days"
        staged.notes.append(f"Read {listing(labels)} as labels of {whose}.")
        if whose == "sites" and (time := likely_header(columns, "valid_time")):
            staged.notes.append(
                "If the table holds values instead, undo the load and add "
                f"{map_option('valid_time', time)} and --map observed=HEADER or --map "
                "forecast=HEADER."
            )


def zone_warning(columns: Columns) -> str | None:
    """For times of day that were read as UTC, beside a column that may say otherwise."""
    for index, header in enumerate(() if "utc_offset" in columns.keys else columns.headers):
        if plain_header(header) in ZONE_HEADERS and index not in {*columns.taken, *columns.kept}:
            return f"'{header}' is ignored: times with no offset were read as UTC. See --timezone."
    times = (columns.keys.get(name) for name in ("valid_time", "valid_hour", "issue_time"))
    for header in (columns.headers[i] for i in times if i is not None):
        if _LOCAL.search(header) and "utc_offset" not in columns.keys:
            return f"'{header}' seems to be local time, and was read as UTC. See --timezone."
    return None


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
        header = likely_header(columns, "issue_time")
        advice = f" If '{header}' is one, add {map_option('issue_time', header)}." if header else ""
        notes.append(f"There is no lead or issue time, so the lead is 0.{advice}")
    if plain_header(lead := _guessed(columns, part, "lead_hours")) in UNITLESS_LEADS:
        option = quoted_map("lead_days", lead)
        notes.append(f"Read '{lead}' as hours. For days, undo the load and add {option}.")
    return notes


def _doubtful_date(columns: Columns, parts: Sequence[Part]) -> tuple[str, str] | None:
    """A date beside a lead that nothing says is the valid one, and how to make it the issue's."""
    led = [part for part in parts if part.origins.keys() & LEAD_SECONDS.keys()]
    if not led or "issue_time" in led[0].origins:
        return None
    names = [name for name in ("year", "month", "day") if name in led[0].origins]
    if not names and plain_header(_guessed(columns, led[0], "valid_time")) not in _VAGUE_TIMES:
        return None
    names = [*(names or ["valid_time"]), *({"valid_hour"} & led[0].origins.keys())]
    indices = [origin for name in names if isinstance(origin := led[0].origins[name], int)]
    if len(indices) < len(names) or not columns.mapped.isdisjoint(names):
        return None
    header = ",".join(columns.headers[i] for i in indices)
    advice = quoted_map("issue_time", header)
    has_observations = any(part.kind == "observations" for part in parts)
    if has_observations and not any(map(columns.has, LEAD_SECONDS)):
        advice += " --map observed=, and load the observations by themselves"
    return header, advice


def _guessed(columns: Columns, part: Part, name: str) -> str:
    """The header of a field's column, unless the user named it."""
    index = part.origins.get(name)
    return columns.headers[index] if isinstance(index, int) and name not in columns.mapped else ""
