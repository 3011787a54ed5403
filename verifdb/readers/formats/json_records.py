"""JSON and JSON Lines: a list of records, or columns as pandas and web services write them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from verifdb.errors import InputError, listing
from verifdb.readers import limits
from verifdb.readers.encodings import as_utf8, head_text, numbered_lines
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.header import clean_headers
from verifdb.readers.tables.loading import Number, load_records
from verifdb.readers.tables.stage import stage_table
from verifdb.readers.tables.table import BrokenLine, RawTable, Rows, WantedColumns
from verifdb.staging import Staged, Workspace

Records = Iterator[tuple[int, dict[str, str]]]

_START = re.compile(r"\s*(?:(?://|```)[^\r\n]*\s+)*(\{\s*[\"}]|\[\s*[\[{\]])")
_TOO_DEEP = f"is nested more than the limit of {limits.NESTING} levels deep"


class _Invalid(Exception):
    """A cause that follows the words "the JSON"."""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        repeated = next(key for key, kept in zip(keys, [*found, None], strict=False) if key != kept)
        raise _Invalid(f"has the key '{repeated}' twice in one object")
    return found


# Numbers stay as they were written, so that a long station number loses no digit.
_DECODER = json.JSONDecoder(
    parse_float=Number, parse_int=Number, parse_constant=Number, object_pairs_hook=_object
)


def _decode(text: str) -> Any:
    try:
        return _DECODER.decode(text)
    except RecursionError:
        raise _Invalid(_TOO_DEEP) from None


def _flat(record: Any, prefix: str = "", depth: int = 1) -> dict[str, str]:
    """A record's cells. Those of an object inside it are named like `station.id`."""
    if not isinstance(record, dict):
        raise _Invalid("holds something other than an object where a record should be")
    if depth > limits.NESTING:
        raise _Invalid(_TOO_DEEP)
    cells: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, str):
            cells[prefix + key] = value
        elif isinstance(value, dict):
            cells |= _flat(value, f"{prefix}{key}.", depth + 1)
        elif isinstance(value, list):
            cells[prefix + key] = "[...]"
        else:
            cells[prefix + key] = "" if value is None else str(value).lower()
    return cells


def _line_records(path: Path, broken: list[BrokenLine] | None) -> Records:
    for number, line in numbered_lines(path):
        try:
            if line.strip():
                yield number, _flat(_decode(line))
        except (json.JSONDecodeError, _Invalid) as error:
            cause = str(error) if isinstance(error, _Invalid) else f"is not valid: {error.msg}"
            if broken is None:
                remedy = "--skip-bad sets such lines aside."
                raise InputError(
                    f"the JSON {cause}", remedy=remedy, where=f"line {number}"
                ) from None
            broken.append(BrokenLine(number, cause, line.strip()[:1000]))


def _document_records(path: Path) -> tuple[list[dict[str, str]], dict[str, str]]:
    """The records, and the units that the document states for their keys."""
    if path.stat().st_size > limits.JSON_BYTES:
        raise InputError(
            f"the JSON document is larger than the limit of {limits.JSON_BYTES // limits.MIB} MiB",
            remedy="Save it as JSON Lines, CSV or Parquet.",
        )
    try:
        document = _decode(path.read_text(encoding="utf-8-sig"))
        return [_flat(each) for each in _listed(document, 1)], _stated_units(document)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, character {error.colno}"
        raise InputError(f"the JSON is not valid: {error.msg}", where=where) from None
    except _Invalid as error:
        raise InputError(f"the JSON {error}") from None


def _stated_units(document: Any) -> dict[str, str]:
    """Open-Meteo's way: `hourly_units` beside the table `hourly`."""
    if not isinstance(document, dict):
        return {}
    tables = [key for key, value in document.items() if _holds_rows(value, 1)]
    stated = document.get(f"{tables[0]}_units") if tables else None
    return _flat(stated) if isinstance(stated, dict) else {}


def _stated_zone(records: list[dict[str, str]]) -> str | None:
    """The offset that Open-Meteo gives all its times. It stays fixed when the clocks change."""
    # A day's values stay with their date, as in any other file.
    if not any("T" in each.get("time", "") for each in records):
        return None
    offsets = {each.get("utc_offset_seconds", "") for each in records}
    if len(offsets) != 1 or not re.fullmatch(r"-?[0-9]{1,5}", offset := offsets.pop()):
        return None
    minutes, seconds = divmod(abs(int(offset)), 60)
    if seconds or minutes > 14 * 60:
        return None
    return f"{'-' if int(offset) < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"


def _listed(document: Any, depth: int) -> list[Any]:
    """The records of a document, whichever of the usual shapes it has."""
    if depth > limits.NESTING:
        raise _Invalid(_TOO_DEEP)
    if isinstance(document, list):
        if document and all(isinstance(row, list) for row in document):
            return _zipped(document[0], document[1:])
        return document
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return _zipped(document["columns"], document["data"])
    values = list(document.values())
    if len(values) > 1 and all(_is_column(each) for each in values):
        rows = dict.fromkeys(row for column in values for row in column)
        return [{name: column.get(row) for name, column in document.items()} for row in rows]
    # Fields beside the rows hold for all of them.
    shared = {k: v for k, v in document.items() if isinstance(v, str)}
    tables = {key: value for key, value in document.items() if _holds_rows(value, depth)}
    if len(tables) > 1:
        raise _Invalid(f"holds several tables: {listing(tables)}. Save each in a file of its own")
    if tables:
        (table,) = tables.values()
        return [shared | row if isinstance(row, dict) else row for row in _listed(table, depth + 1)]
    columns = {key: value for key, value in document.items() if isinstance(value, list)}
    if len(columns) < 2:
        return [document]
    if len({len(each) for each in columns.values()}) > 1:
        raise _Invalid(f"has columns of different lengths: {listing(columns)}")
    return [
        shared | row for row in _zipped(list(columns), list(zip(*columns.values(), strict=True)))
    ]


def _is_column(value: Any) -> bool:
    """Whether this is one of pandas' columns: an object whose keys are row numbers."""
    return isinstance(value, dict) and bool(value) and all(key.isdigit() for key in value)


def _holds_rows(value: Any, depth: int) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], dict)
    if not isinstance(value, dict) or depth > limits.NESTING or "primaryKey" in value:
        return False
    lists = sum(isinstance(each, list) for each in value.values())
    return lists > 1 or any(_holds_rows(each, depth + 1) for each in value.values())


def _zipped(names: list[Any], rows: list[Any]) -> list[dict[str, Any]]:
    if not all(type(name) is str for name in names):
        raise _Invalid("holds lists with no row of column names above them")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple) or len(row) != len(names):
            raise _Invalid(f"has {len(names)} column names, which record {number} does not fit")
    return [_object(list(zip(names, row, strict=True))) for row in rows]


def _is_lines(path: Path) -> bool:
    """Whether the first line is a whole object, and is not the whole file."""
    with path.open(encoding="utf-8-sig") as file:
        start = file.read(limits.LINE_CHARACTERS).lstrip()
    first, _, rest = start.partition("\n")
    if not first.startswith("{") or not rest.strip():
        return False
    return first.rstrip().endswith("}") and rest.lstrip().startswith("{")


def _read(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    path, notes = as_utf8(source, options.encoding, workspace)
    by_line = _is_lines(path)
    document, units = ([], {}) if by_line else _document_records(path)
    if not options.timezone and (zone := _stated_zone(document)):
        options = replace(options, timezone=zone)
        if zone != "+00:00":
            notes = [*notes, f"Read the times as {zone}, by 'utc_offset_seconds'. See --timezone."]
    broken: list[BrokenLine] = []

    def records() -> Records:
        broken.clear()
        if by_line:
            return _line_records(path, broken if options.skip_bad else None)
        return enumerate(document, 1)

    keys: dict[str, None] = {}
    for _, record in records():
        if not record.keys() <= keys.keys():
            keys |= dict.fromkeys(record)
            limits.check_columns(len(keys))
    if not keys:
        raise InputError("the JSON holds no records")

    def fetch(wanted: WantedColumns) -> Rows:
        rows = ((at, [each.get(key, "") for key in keys]) for at, each in records() if each)
        return replace(load_records(rows, wanted, workspace), broken=broken)

    noun = "line" if by_line else "record"
    by_column = {at: units[key] for at, key in enumerate(keys) if key in units}
    table = RawTable(clean_headers(list(keys)), fetch, line_noun=noun, notes=notes, units=by_column)
    return stage_table(table, source.name, options, workspace)


FORMAT = FileFormat("JSON", lambda source: bool(_START.match(head_text(source))), _read, order=60)
