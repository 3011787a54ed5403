"""Columns that nothing reads, and that change what the numbers mean: a level, a quantile, a scale.

They are known by their headers, and judged by their values.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping, Sequence

from verifdb.errors import listing
from verifdb.options.fields import LEAD_SECONDS, plain_header
from verifdb.readers.parsing.numbers import decimal_mark_of, is_missing, is_number, parse_number
from verifdb.readers.tables.columns import Columns, map_option
from verifdb.readers.tables.layout import Part
from verifdb.readers.tables.reading import TableReading
from verifdb.readers.tables.reshaping import cell_text
from verifdb.sentinels import SENTINELS
from verifdb.sqltext import literals

# What a column is about, by its plain header.
TOPICS = {
    header: topic
    for topic, headers in {
        "level": "level lev levelist plev plevel pressurelevel levelhpa levelmb isobaricinhpa "
        "leveltype typeoflevel heightaboveground",
        "height": "height heightm depth depthm depthcm",
        "quantile": "quantile quantiles quantilelevel percentile percentiles outputtypeid",
        "statistic": "statistic stat outputtype scenario aggregation",
        "period": "period periodhours accumhours accumulation accumulationperiod",
        "lead": "horizon forecasthorizon forecastperiod fcstlead",
        "member": "ens ensemble mbr perturbation perturbationnumber",
        "scale": "scale scalefactor multiplier",
        "offset": "addoffset",
        "missing": "missingvalue missingvalues fillvalue nodata nodatavalue",
    }.items()
    for header in headers.split()
}
# As harp heads its levels. Without a column of variables, these are as likely to be variables.
_SHORT_LEVELS = {"p": "level", "z": "height"}
_GIVE_LEAD = {"issue_time", *LEAD_SECONDS}
# With more values than this, a column holds measurements of its own, such as a river's level.
_MOST_LEVELS = 60


def unread_columns(columns: Columns, parts: Sequence[Part]) -> dict[int, str]:
    """The topic of each such column."""
    if not any(part.measures for part in parts):
        return {}
    used = {*columns.taken, *columns.kept}
    known = TOPICS | (_SHORT_LEVELS if "variable" in columns.keys else {})
    topics = {i: known.get(plain_header(header)) for i, header in enumerate(columns.headers)}
    # A horizon only repeats a lead that the table has in another way.
    has_lead = parts[0].kind == "observations" or parts[0].origins.keys() & _GIVE_LEAD
    return {
        index: topic
        for index, topic in topics.items()
        if topic and index not in used and not (topic == "lead" and has_lead)
    }


def warn_of_unread(
    reading: TableReading, part: Part, columns: Columns, topics: Mapping[int, str]
) -> None:
    for index, topic in topics.items():
        header, cell = columns.headers[index], cell_text(index)
        # A height may be the station's own, and so differ from site to site.
        names = ["variable", *["site"] * (topic == "height")]
        groups = [f"c{at}" for name in names if isinstance(at := part.origins.get(name), int)]
        filled = f"{reading.rows.sql} where {cell} != ''"
        texts = [
            text
            for (text,) in reading.ask(f"select distinct {cell} from {filled} order by 1 limit 999")
            # A period with no number is a name, such as `training`.
            if not is_missing(text, ()) and (topic != "period" or re.search("[0-9]", text))
        ]
        spelt = f"coalesce(try_cast({cell} as double)::varchar, {cell})"
        varies = len(texts) > 1 and reading.ask(
            f"select 1 from {reading.rows.sql} where {cell} in ({literals(texts)}) "
            f"group by ({', '.join(groups)}) having count(distinct {spelt}) > 1 limit 1"
        )
        if topic in ("scale", "offset", "missing"):
            _warn_of_unapplied(reading, header, topic, texts)
        elif varies and (topic == "quantile" or len(texts) <= _MOST_LEVELS):
            reading.warn(
                f"'{header}' is ignored, and its {listing(texts, 4)} are scored together. "
                f"Undo the load, and {_how_to_part(columns, header, topic)}."
            )
        elif topic == "quantile" and not varies and not {*map(_number, texts)} <= {0.5, 50}:
            reading.warn(
                f"'{header}' is ignored, and the values at {listing(texts, 4)} are scored as plain "
                f"ones. If that is meant, say so with {_keep(header, ','.join(texts))}."
            )


def _how_to_part(columns: Columns, header: str, topic: str) -> str:
    keep = f"choose the rows with {_keep(header, 'VALUE')}"
    if topic == "lead":
        return f"add {map_option('lead_days', header)}, or lead_hours if it is in hours"
    if topic == "member":
        return f"add {map_option('member', header)}, or {keep}"
    if (variable := columns.keys.get("variable")) is not None:
        option = map_option("variable", f"{columns.headers[variable]},{header}")
        return f"{keep}, or make a variable of each with {option}"
    return keep


def _keep(header: str, values: str) -> str:
    return f"--keep {shlex.quote(f'{header}={values}')}"


def _number(text: str) -> float | None:
    return parse_number(text, decimal_mark_of(text) or ".")


def _warn_of_unapplied(reading: TableReading, header: str, topic: str, texts: list[str]) -> None:
    # The usual codes for missing values are refused where they occur.
    harmless = {"scale": {1}, "offset": {0}, "missing": SENTINELS}[topic]
    said = [text for text in texts if is_number(text) and _number(text) not in harmless]
    if not said or getattr(reading.options, topic, None):
        return
    if topic == "offset":
        remedy = "undo the load, and add it to the file's values"
    elif topic == "scale" and len(texts) > 1:
        remedy = f"undo the load, and load each in turn with {_keep(header, 'X')} --scale X"
    else:
        remedy = f"undo the load and add {' '.join(f'--{topic}={shlex.quote(t)}' for t in said)}"
    reading.warn(f"'{header}' was not applied to the values. If it should be, {remedy}.")
