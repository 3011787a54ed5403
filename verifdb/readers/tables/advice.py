"""What to tell a user whose table lacks a field."""

from __future__ import annotations

import re
import shlex
from collections.abc import Sequence

from verifdb.errors import InputError, listing
from verifdb.options.fields import field_of, plain_header
from verifdb.readers.tables.columns import Columns
from verifdb.staging import Kind

THRESHOLD_ADVICE = (
    "Make events of thresholds with --set 'event=precip>={threshold}' and, unless that is its "
    "header, --map threshold=HEADER."
)
_EXAMPLES = {"model": "NAME", "event": "'precip>=1'", "valid_time": "2025-01-31"}
# Parts of headers that suggest a field, in several languages.
_HEADER_HINTS = {
    "valid_time": "date|datum|time(?!zone)|zeit|fecha",
    "site": "station|stazion|estaci|site|location",
    "model": "model|source|provider",
    "event": "event",
    "threshold": "thr",
}


def likely_header(columns: Columns, name: str) -> str | None:
    """An unused column whose header suggests this field."""
    return next(
        (h for h in _unused_headers(columns) if re.search(_HEADER_HINTS[name], plain_header(h))),
        None,
    )


def error_with_headers(columns: Columns, cause: str, advice: str) -> InputError:
    found = listing((header[:40] for header in columns.headers if header), 20) or "empty"
    return InputError(f"{cause}. The headers are {found}", remedy=advice)


def no_field_error(columns: Columns, kind: Kind, name: str) -> InputError:
    advice = f"Name its column with {map_option(name, likely_header(columns, name) or 'HEADER')}"
    advice += f", or give it with --set {name}={_EXAMPLES.get(name, '1')}."
    if name == "valid_time":
        advice += " An issue_time with a lead will do as well."
    if name == "event" and columns.has("threshold"):
        advice = THRESHOLD_ADVICE
    return error_with_headers(columns, f"the {kind} have no '{name}'", advice)


def no_values_error(columns: Columns, *, may_label_days: bool) -> InputError:
    spare = _unused_headers(columns)
    header = spare[0] if len(spare) == 1 else "HEADER"
    advice = f"Name it with {map_option('forecast', header)} or {map_option('observed', header)}."
    if len(spare) > 1:
        advice += f" {_wide_advice(spare)}"
    if may_label_days:
        date = columns.headers[columns.keys["valid_time"]]
        advice += f" For labels of days, add {map_option('day', date)}."
    return error_with_headers(
        columns, "no column holds 'forecast', 'observed' or other values", advice
    )


def map_option(name: str, header: str) -> str:
    return f"--map {shlex.quote(f'{name}={header}')}"


def _unused_headers(columns: Columns) -> list[str]:
    taken = columns.taken
    return [h for i, h in enumerate(columns.headers) if h and i not in taken and not field_of(h)]


def _wide_advice(headers: Sequence[str]) -> str:
    """A pattern for headers that differ in one number or in their endings."""
    plain = [each for each in headers if not re.search(r"[{}*]", each)]
    shapes = [re.sub(r"\d+", "{}", each) for each in plain]
    if numbered := [each for each in shapes if each.count("{}") == 1 and shapes.count(each) > 1]:
        option = map_option("forecast", numbered[0].format("{lead_days}"))
        return f"If the numbers are leads in days: {option}. Else capture lead_hours or member."
    starts = [match[0] for each in plain if (match := re.match(r"[^_ ]+[_ ]", each))]
    shared = [each for each in starts if starts.count(each) > 1]
    pattern = f"{shared[0]}{{model}}" if shared else "{model:NAME|NAME}"
    return f"For a column for each model: {map_option('forecast', pattern)}."
