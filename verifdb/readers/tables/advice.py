"""What to tell a user whose table lacks a field."""

from __future__ import annotations

import re
from collections.abc import Sequence

from verifdb.errors import InputError, listing
from verifdb.options.fields import DATES, field_of, plain_header
from verifdb.readers.options import IngestOptions
from verifdb.readers.parsing.numbers import is_number
from verifdb.readers.tables.columns import UNNAMED, Columns, map_option
from verifdb.readers.tables.table import RawTable
from verifdb.staging import Kind

THRESHOLD_ADVICE = (
    "Make events of thresholds with --set 'event=precip>={threshold}' and, unless that is its "
    "header, --map threshold=HEADER."
)
_EXAMPLES = {"model": "NAME", "event": "'precip>=1'"}
# Parts of headers that suggest a field, in several languages. The first of each is the surest.
_HEADER_HINTS = {
    "valid_time": ("valid|target.*(date|time)|verif|^ftime",
                   "date|datum|time(?!zone)|zeit|fecha|dttm"),
    "issue_time": ("issue|init|^run|^ref|origin|^base|^fcdate|^fcstdttm|^forecast(date|time)|made"
                   "|creat|generat|updat|publish|fetch|retriev|asof|cycle|analysis",),
    "site": ("station|stazion|estaci|site|location",),
    "model": ("model|source|provider",),
    "member": ("member|ens|sample",),
    "variable": ("variable|param|element|level|height|depth",),
    "event": ("event",),
    "threshold": ("thr",),
}  # fmt: skip
_DATE = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*|(1[89]|20)[0-9]{6}([0-9]{2}){0,3}|[0-9]+([./])[0-9]+\3[0-9]{4}.*"
)
_COLUMNS_ADVICE = (
    "Name its columns from the left with --columns, as in --columns site,date,observed."
)


def suggested_field(header: str) -> str | None:
    """The field that a header seems to be about."""
    return field_of(header) or next((name for name in _HEADER_HINTS if _hint(name, header)), None)


def likely_header(columns: Columns, name: str) -> str | None:
    """An unused column whose header suggests this field."""
    found = [header for header in _unused_headers(columns) if _hint(name, header)]
    return max(found, key=lambda header: _hint(name, header), default=None)


def _hint(name: str, header: str) -> int:
    """How strongly a header suggests a field. When a forecast was made is never its valid time."""
    plain, hints = plain_header(header), _HEADER_HINTS.get(name, ())
    strength = max(
        (len(hints) - at for at, h in enumerate(hints) if re.search(h, plain)), default=0
    )
    if name == "valid_time" and strength == 1:
        return not re.search("|".join([*_HEADER_HINTS["issue_time"], "lead"]), plain)
    if name == "issue_time":
        return strength and bool(re.search("date|time|dttm|at$|on$|^run$|asof", plain))
    return strength


def check_has_header(table: RawTable, options: IngestOptions, *, is_unfit: bool) -> None:
    """Refuse a header that is a row of data. Less proves it in a table that is refused anyway."""
    filled = [header for at, header in enumerate(table.headers) if header and at not in table.block]
    dates = [header for header in filled if _DATE.fullmatch(header)]
    if is_unfit:
        is_data = 0 < len(dates) <= 2 or (len(filled) > 1 and all(map(is_number, filled)))
        is_data = is_data and not any(map(field_of, filled))
    else:
        is_data = any(name in DATES and header in dates for name, header in options.map)
    if is_data and table.may_lack_header:
        raise InputError(
            f"the file seems to have no header: the likeliest row is {listing(filled)}",
            remedy=_COLUMNS_ADVICE,
        )


def error_with_headers(columns: Columns, cause: str, advice: str) -> InputError:
    found = listing((header[:40] for header in columns.headers if header), 20) or "empty"
    return InputError(f"{cause}. The headers are {found}", remedy=advice)


def no_field_error(columns: Columns, kind: Kind, name: str) -> InputError:
    advice = f"Name its column with {map_option(name, likely_header(columns, name) or 'HEADER')}"
    if name == "valid_time":
        advice += _time_advice(columns, kind)
    elif name == "event" and columns.has("threshold"):
        advice = THRESHOLD_ADVICE
    else:
        advice += f", or give it with --set {name}={_EXAMPLES.get(name, '1')}."
    return error_with_headers(columns, f"the {kind} have no '{name}'", advice)


def _time_advice(columns: Columns, kind: Kind) -> str:
    if kind == "observations" and columns.has("issue_time") and len(columns.measures) > 1:
        return ", or pass over the observations with --map observed= and load them by themselves."
    advice = ", or its parts with --map valid_time=YEAR,MONTH,DAY."
    # One time for all rows would make those of a site clash.
    if "site" in columns.keys and not likely_header(columns, "valid_time"):
        advice += " If the whole file is for one time, --set valid_time= gives it."
    elif len(columns.measures) > 1 and not likely_header(columns, "valid_time"):
        advice += " Only pairs of 0 and 1, yes and no, or words need no time."
        if ids := [h for h in _unused_headers(columns) if plain_header(h) in ("id", "case")]:
            option = map_option("site", ids[0])
            advice += f" If each row is a case, add {option} --set valid_time=2000-01-01."
    if not columns.has("issue_time") and (issue := likely_header(columns, "issue_time")):
        advice += (
            f" If '{issue}' is when forecasts were made, add {map_option('issue_time', issue)}."
        )
    return f"{advice} An issue_time with a lead will do as well."


def no_values_error(columns: Columns, *, may_label_days: bool) -> InputError:
    spare = _unused_headers(columns)
    header = spare[0] if len(spare) == 1 else "HEADER"
    advice = f"Name it with {map_option('forecast', header)} or {map_option('observed', header)}."
    if columns.has("event"):
        advice += f" For chances of the event: {map_option('probability', header)}."
    # With both times in a row, numbers in headers are no leads: MOS has `p06` and `p12`.
    has_times = all(columns.has(t) or likely_header(columns, t) for t in DATES[:2])
    if len(spare) > 1 and not (has_times and columns.has("model")):
        is_header = not columns.may_lack_header or any(map(field_of, columns.headers))
        advice += f" {_wide_advice(spare, is_header=is_header)}"
    if may_label_days:
        date = columns.headers[columns.keys["valid_time"]]
        advice += f" For labels of days, add {map_option('day', date)}."
    return error_with_headers(
        columns, "no column holds 'forecast', 'observed' or other values", advice
    )


def _unused_headers(columns: Columns) -> list[str]:
    taken = columns.taken
    free = (header for i, header in enumerate(columns.headers) if i not in taken)
    return [h for h in free if h and not field_of(h) and not h.startswith(UNNAMED)]


def _wide_advice(headers: Sequence[str], *, is_header: bool) -> str:
    """A pattern for headers that differ in one number or in their endings."""
    plain = [each for each in headers if not re.search(r"[{}*]", each)]
    shapes = [re.sub(r"\d+", "{}", each) for each in plain]
    if not is_header and any(map(is_number, plain)):
        return f"This row may be data, and no header. {_COLUMNS_ADVICE}"
    # `2m` and `850hPa` are levels.
    shapes = [each for each in shapes if not re.search(r"}(c?m|hPa)(?![a-z])", each)]
    if numbered := [each for each in shapes if each.count("{}") == 1 and shapes.count(each) > 1]:
        option = map_option("forecast", numbered[0].format("{lead_days}"))
        return f"If the numbers are leads in days: {option}. Else capture lead_hours or member."
    starts = [match[0] for each in plain if (match := re.match(r"[^_ ]+[_ ]", each))]
    shared = [each for each in starts if starts.count(each) > 1]
    pattern = f"{shared[0]}{{model}}" if shared else "{model:NAME|NAME}"
    return f"For a column for each model: {map_option('forecast', pattern)}."
