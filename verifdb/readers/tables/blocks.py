"""A block of names and values above a table's header, which hold for every row."""

from __future__ import annotations

import itertools
import re
import shlex
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from verifdb.errors import InputError
from verifdb.events import CELLS
from verifdb.options.fields import (
    COORDINATES,
    DATES,
    LEAD_SECONDS,
    MEASURES,
    OFFSET_HEADER,
    ZONE_HEADERS,
    field_of,
    plain_header,
)
from verifdb.readers.options import IngestOptions
from verifdb.readers.parsing import Unreadable, dates
from verifdb.readers.parsing.numbers import decimal_mark_of, is_missing, is_number, parse_coordinate
from verifdb.readers.tables.header import SEARCHED_ROWS, clean_headers, fields_named
from verifdb.readers.tables.reshaping import NewColumn, cell_text, with_columns
from verifdb.readers.tables.table import RawTable
from verifdb.readers.tables.unread import TOPICS
from verifdb.sqltext import literal, values_clause
from verifdb.units import conversion, has_dimension

# A line's number and its cells. Empty lines are left out, and show as gaps in the numbers.
Row = tuple[int, Sequence[str]]

_MAX_BLOCK_ROWS = 2000
_UTC = {"UTC", "GMT", "Etc/UTC", "Etc/GMT", "Z", "+00:00", "utc"}
_VALID = {"valid_time", "year", "day"}
_TIMES = {*_VALID, "issue_time"}
_NAMES = ("site", "model", "variable", "member", "event")
_OF_FORECASTS = {"model", "issue_time", *LEAD_SECONDS}


@dataclass(frozen=True)
class HeaderBlock:
    names: Sequence[str] = ()
    # One row for the whole table, or one for each value of a column that the table has too.
    rows: Sequence[Sequence[str]] = ()
    # Names from titles such as "Station: Oslo", which may be meant only for people.
    titles: Collection[str] = ()
    # Whether each line was a name and a value, as the heading of a report is.
    is_heading: bool = False


class TableSection(NamedTuple):
    """A table below a block."""

    headers: list[str]
    line: int
    # The line on which the next one begins.
    end: int | None


def find_sections(
    rows: Iterable[Row], options: IngestOptions
) -> tuple[HeaderBlock, list[TableSection]]:
    """A row of names with its values under it, and the tables below. Else no sections."""
    rows = iter(rows)
    top = itertools.islice(rows, SEARCHED_ROWS)
    last, cells = next((row for row in top if len(_filled(row[1])) > 1), (0, ()))
    names = clean_headers(_filled(cells))
    fields = fields_named(names, options)
    if OFFSET_HEADER in map(plain_header, names) and not fields & _TIMES:
        # A pattern for the values may happen to match this name.
        fields -= {*MEASURES}
    if not names or not all(names) or any(map(is_number, names)) or fields & {*MEASURES}:
        return HeaderBlock(), []
    # Only a list of places has several rows. Any other table is told from a block at once.
    lists_places = "site" in fields and not fields & {*_TIMES, *LEAD_SECONDS}
    below: list[Sequence[str]] = []
    for line, cells in itertools.islice(rows, _MAX_BLOCK_ROWS if lists_places else 2):
        has_gap, last = line > last + 1, line
        may_be_header = has_gap or (len(below) == 1 and len(_filled(cells)) != len(names))
        if below and may_be_header and _is_header(cells, options):
            values = [clean_headers([*row, *[""] * len(names)][: len(names)]) for row in below]
            fits = all(len(_filled(row)) <= len(names) for row in below)
            if fits and _is_block(names, values, clean_headers(cells), options):
                return HeaderBlock(names, values), _sections((line, cells), rows, options)
            break
        below.append(cells)
    return HeaderBlock(), []


def _filled(cells: Sequence[str]) -> Sequence[str]:
    """Without the empty cells with which a spreadsheet pads a row."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)]


def _is_header(cells: Sequence[str], options: IngestOptions) -> bool:
    return len(_filled(cells)) > 1 and bool(fields_named(cells, options) & {*_TIMES, *MEASURES})


def _is_block(
    names: list[str], values: list[list[str]], headers: list[str], options: IngestOptions
) -> bool:
    def score(cells: Sequence[str]) -> int:
        known = {*ZONE_HEADERS, *TOPICS, "name", "id"}.intersection(map(plain_header, cells))
        return len(fields_named(cells, options)) + len(known)

    # Two columns may as well be a name and a value on each line.
    down = score([names[0], *(row[0] for row in values)]) if len(names) == 2 else 0
    is_keyed = names[0] in headers and len({row[0] for row in values}) == len(values)
    return names != _filled(headers) and score(names) > down and (len(values) == 1 or is_keyed)


def _sections(first: Row, rest: Iterable[Row], options: IngestOptions) -> list[TableSection]:
    starts, last = [first], first[0]
    for line, cells in rest:
        if line > last + 1 and cells != starts[-1][1] and _is_header(cells, options):
            starts.append((line, cells))
        last = line
    ends = [*(line for line, _ in starts[1:]), None]
    return [
        TableSection(clean_headers(cells), line, end)
        for (line, cells), end in zip(starts, ends, strict=True)
    ]


def block_of_titles(titles: Iterable[Sequence[str]]) -> HeaderBlock:
    """From the lines above a header that are a name and a value."""
    pairs: dict[str, str] = {}
    worded = set()
    for cells in (clean_headers(_filled(each)) for each in titles):
        if len(cells) == 2 and not re.search("[:=].", cells[0]):
            pairs[cells[0].rstrip(":= ")] = cells[1]
        elif cells and (match := re.fullmatch(r"([^:=]{1,40}?) ?[:=] ?(.+)", ", ".join(cells))):
            pairs[match[1]] = match[2]
            worded.add(match[1])
    pairs.pop("", None)
    return HeaderBlock([*pairs], [[*pairs.values()]], worded, is_heading=True)


def comment_titles(comments: Iterable[str]) -> list[list[str]]:
    """Those such as `# Time zone: CET`, which change what the rows mean, as titles."""
    said = re.compile(r"(\w[\w ]{0,30}?) *(?::|=|->) *([^\s:]+(?::[0-9]+)?)$")
    found = (said.search(text.strip()[:200]) for text in comments)
    known = {*ZONE_HEADERS, *TOPICS, "units", "unit"} - {OFFSET_HEADER}
    return [[f"{m[1]}: {m[2]}"] for m in found if m and plain_header(m[1]) in known]


def with_block(table: RawTable, block: HeaderBlock, options: IngestOptions) -> RawTable:
    """The table with a column for each name of the block. Its own columns go first."""
    own = fields_named(table.headers, options)
    mapped = {plain_header(part) for _, text in options.map for part in [text, *text.split(",")]}
    wanted = {*mapped, *ZONE_HEADERS, *TOPICS, *map(plain_header, options.keep)}
    said = {
        name: [row[at] for row in block.rows]
        for at, name in enumerate(block.names)
        if field_of(name) or plain_header(name) in wanted
        if plain_header(name) not in map(plain_header, table.headers)
        if plain_header(name) not in ZONE_HEADERS or {row[at] for row in block.rows} - _UTC
    }
    indices = {name: index for index, name in enumerate(said, len(table.headers))}
    usable = [name for name, values in said.items() if _is_usable(field_of(name), values, own)]
    if own.union(dict(options.map)).isdisjoint(MEASURES):
        # A date or a model would turn a table of labels into one that lacks its values.
        usable = []
    elif "site" in own and block.names and block.names[0] not in table.headers:
        # One place above a table of several sites is none of theirs.
        usable = [name for name in usable if field_of(name) not in COORDINATES]
    given = {*options.set, *dict(options.map)}
    doubtful = [name for name in usable if name in block.titles and field_of(name) == "units"]
    if block.is_heading:
        usable = [name for name in usable if _suits(name, said[name][0], own | given)]
        if (own | given).intersection(MEASURES) == {"value"} and "model" not in own | given:
            # These would make forecasts of the values, and a model may be an instrument's.
            of_forecasts = [name for name in usable if field_of(name) in _OF_FORECASTS]
            doubtful += [name for name in of_forecasts if name not in block.titles]
    usable = [name for name in usable if name not in doubtful or _OF_FORECASTS & given]
    warnings = [
        f"The title '{name}: {said[name][0]}' is not taken for the {field}. If that is what it "
        f"gives, undo the load and add --map {shlex.quote(f'{field}={name}')}."
        for name in doubtful
        if (field := field_of(name)) not in given and (name in block.titles or name not in usable)
    ]
    for name in [name for name in usable if field_of(name) not in given]:
        if fault := _fault(field_of(name), said[name], options):
            usable.remove(name)
            warnings.append(passed_over(name, fault))
    return replace(
        with_columns(table, [_column(table, block, *each) for each in said.items()]),
        block=set(indices.values()),
        may_lack_header=not options.columns,
        units_in_headers=OFFSET_HEADER in map(plain_header, said),
        spare={at for name, at in indices.items() if name in block.titles or name not in usable},
        offset=next((at for n, at in indices.items() if plain_header(n) == OFFSET_HEADER), None),
        warnings=[*table.warnings, *warnings],
    )


def passed_over(name: str, cause: str) -> str:
    option = shlex.quote(f"{field_of(name)}=")
    return f"Passed over '{name}' above the header: {cause}. If that is right, add --map {option}."


def _fault(field: str | None, texts: Sequence[str], options: IngestOptions) -> str | None:
    """Why a block's values cannot be this field. Nobody asked for it, so it refuses no file."""
    for text in (text for text in texts if not is_missing(text, options.missing)):
        try:
            if field in COORDINATES:
                parse_coordinate(text, field, None, options.missing, options.allow)
            elif field in LEAD_SECONDS:
                dates.parse_lead(text, LEAD_SECONDS[field], decimal_mark_of(text))
            elif field == "issue_time":
                day_first = dates.is_day_first([text], options.date_format)
                dates.parse_moment(text, options.date_format, day_first)
        except Unreadable as fault:
            return f"'{text}' {fault.cause}"
        except InputError:
            return f"'{text}' needs --date-format, to say whether the day or the month is first"
    return None


def _suits(name: str, text: str, fields: set[str]) -> bool:
    """Whether a heading gives the field of its name. `Lead` may be a person, `Event` a storm."""
    field = field_of(name)
    if field == "event":
        return not fields.isdisjoint({"probability", *CELLS})
    if field in LEAD_SECONDS and plain_header(name) == "step":
        return False
    if field == "member":
        return bool(re.fullmatch("[A-Za-z_]*[0-9]+", text))
    return field not in (*DATES, *LEAD_SECONDS) or bool(re.search("[0-9]", text))


def _is_usable(field: str | None, values: Sequence[str], own: set[str]) -> bool:
    """Whether the table lacks this field. A `date` above a table of dates is when it was saved."""
    if field in own:
        return False
    if field in COORDINATES:
        return all(is_missing(each, ()) or is_number(each) for each in values)
    if field == "units":
        return all(has_dimension(each) or conversion(each, "%") for each in values)
    times = [bool(own & _VALID), "issue_time" in own, bool(own & LEAD_SECONDS.keys())]
    if field == "valid_time":
        return not any(times[:2])
    return sum(times) < 2 if field in ("issue_time", *LEAD_SECONDS) else field in _NAMES


def _column(table: RawTable, block: HeaderBlock, name: str, values: Sequence[str]) -> NewColumn:
    if len(values) == 1 or block.names[0] not in table.headers:
        return NewColumn(name, literal(values[0] or None if len(set(values)) == 1 else None))
    key = table.headers.index(block.names[0])
    listed = values_clause(zip((row[0] for row in block.rows), values, strict=True))
    lookup = f"select said from ({listed}) as block (name, said) where name = {cell_text(key)}"
    return NewColumn(name, lookup, [key])
