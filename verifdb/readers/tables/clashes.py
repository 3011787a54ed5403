"""Which unused columns tell apart two rows that give one key different values."""

from __future__ import annotations

import re
import shlex
from collections.abc import Sequence

from verifdb.errors import listing
from verifdb.options.fields import COLUMN_ONLY, COORDINATES, field_of, plain_header
from verifdb.readers.parsing.numbers import is_number
from verifdb.readers.tables.advice import suggested_field
from verifdb.readers.tables.columns import UNNAMED, Columns, map_option
from verifdb.readers.tables.layout import Part
from verifdb.readers.tables.reading import TableReading
from verifdb.readers.tables.reshaping import cell_text
from verifdb.readers.tables.table import WantedColumns
from verifdb.sqltext import literal

_MAX_COLUMNS = 200
_MAX_ROWS = 1000
_KEY_LIKE = re.compile(
    "level|height|depth|member|sample|quantile|percentile|outputtype|scenario|statistic"
)
_NO_CASES = (
    "All rows were given one time. Pairs of yes and no, or of words, load as one table without "
    "it. Amounts need a column of times or sites."
)


def has_unused_key(columns: Columns) -> bool:
    taken = {*columns.taken, *columns.kept}
    return any(
        _KEY_LIKE.search(plain_header(header)) or field_of(header) in columns.constants
        for index, header in enumerate(columns.headers)
        if index not in taken
    )


def tell_apart(
    reading: TableReading, columns: Columns, parts: Sequence[Part], first: int, second: int
) -> str:
    """What to do about the staged positions that clash, or '' if no column tells them apart."""
    headers = columns.headers
    found = _differences(reading, parts, [each // len(headers) for each in (first, second)])
    if not found:
        is_undated = "valid_time" in columns.constants and "site" not in columns.keys
        return _NO_CASES if is_undated else ""

    def unlikeliness(index: int) -> tuple[bool, bool, bool]:
        header, values = headers[index], found[index]
        is_named = suggested_field(header) not in (None, *COLUMN_ONLY)
        return field_of(header) not in columns.constants, not is_named, all(map(is_number, values))

    order = sorted(found, key=unlikeliness)
    shown = "; ".join(f"'{headers[i]}' ({listing(found[i], 4)})" for i in order[:4])
    return f"The rows differ in {shown}. {_remedy(columns, parts, order[0])}"


def _differences(
    reading: TableReading, parts: Sequence[Part], records: Sequence[int]
) -> dict[int, list[str]]:
    """The values of each unused column that varies among the rows with these records' keys."""
    table = reading.table
    # What only describes a site is read, but is no part of a key.
    keys = {
        origin
        for part in parts
        for name, origin in part.origins.items()
        if isinstance(origin, int) and part.tallied
        if name not in (*COORDINATES, "value", "utc_offset")
        and (name != "region" or part.kind == "counts")
    }
    values = {i for part in parts for each in part.measures.values() for i in each}
    values |= {i for p in parts if p.tallied and isinstance(i := p.origins.get("value"), int)}
    named = (i for i, header in enumerate(table.headers) if header)
    if not reading.options.columns:
        # pandas' numbers of the rows.
        named = (i for i in named if not table.headers[i].startswith(UNNAMED))
    unused = [i for i in named if i not in keys and i not in values][:_MAX_COLUMNS]
    if not unused or records[0] == records[1]:
        return {}
    rows = table.fetch(WantedColumns(sorted({*keys, *unused}), [], ".")).sql
    key = f"row({', '.join([*map(cell_text, keys), '1'])})"
    cells = ", ".join(f"coalesce({cell_text(i)}, '')" for i in unused)
    # A record that stands for several hours has a row for each.
    once = f"qualify row_number() over (partition by record order by {key}) = 1"
    both = f"from {rows} where record in ({records[0]}, {records[1]}) {once} order by record"
    (one, *ones), (other, *others) = reading.ask(f"select {key}::varchar, {cells} {both}")
    if one != other:
        # One observation beside two forecasts: other numbers may belong to the forecasts.
        pairs = zip(unused, ones, others, strict=True)
        return {i: [a, b] for i, a, b in pairs if a != b and not (is_number(a) and is_number(b))}
    if ones == others:
        return {}
    alike = reading.ask(
        f"select {cells} from {rows} where {key}::varchar = {literal(one)} "
        f"order by record limit {_MAX_ROWS}"
    )
    by_column = zip(unused, zip(ones, others, *alike, strict=True), strict=True)
    return {i: [*dict.fromkeys(texts)] for i, texts in by_column if len(set(texts)) > 1}


def _remedy(columns: Columns, parts: Sequence[Part], index: int) -> str:
    header = columns.headers[index]
    field = suggested_field(header)
    keep = f"take some of the rows with --keep {shlex.quote(f'{header}=VALUE')}"
    if field in columns.constants and field == field_of(header):
        return f"Do not give '{field}' with --set or --path, or else {keep}."
    if field in COORDINATES and "site" not in parts[0].origins:
        place = [h for h in columns.headers if field_of(h) in ("lat", "lon")]
        return f"Name the sites by their places with {map_option('site', ','.join(place))}."
    if plain_header(header) in ("min", "minute", "minutes"):
        times = ("valid_time", "year", "month", "day", "valid_hour")
        origins = [parts[0].origins.get(name) for name in times]
        time = ",".join(columns.headers[i] for i in [*origins, index] if isinstance(i, int))
        return f"Make it a part of the time with {map_option('valid_time', time)}."
    if field in ("issue_time", "site", "model", "member") and not columns.has(field):
        return f"If it is the {field}, add {map_option(field, header)}. Or {keep}."
    return (
        f"Either {keep}, or say what the column is with {map_option('FIELD', header)}, where "
        "FIELD is such as site, variable, model, member, lead_hours or report."
    )
