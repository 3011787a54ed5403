"""JSON and JSON Lines: a list of records, or columns as pandas and web services write them."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from verifdb.errors import InputError
from verifdb.options import declared
from verifdb.options.fields import OFFSET_HEADER, plain_header
from verifdb.readers import limits
from verifdb.readers.encodings import as_utf8, head_text, numbered_lines
from verifdb.readers.format import SourceFile
from verifdb.readers.json_shapes import TOO_DEEP, Invalid, Piece, checked_object, find_tables, flat
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.choice import Fit, chosen_table, fit_of, table_format
from verifdb.readers.tables.header import clean_headers
from verifdb.readers.tables.loading import Number, load_records
from verifdb.readers.tables.table import BrokenLine, RawTable, Rows, WantedColumns
from verifdb.readers.unused import refusal
from verifdb.staging import Workspace

Records = Iterator[tuple[int, dict[str, str]]]

_START = re.compile(r"\s*(?:(?://|```)[^\r\n]*\s+)*(\{\s*[\"}]|\[\s*[\[{\]])")

# Numbers stay as they were written, so that a long station number loses no digit.
_DECODER = json.JSONDecoder(
    parse_float=Number, parse_int=Number, parse_constant=Number, object_pairs_hook=checked_object
)


def _decode(text: str) -> Any:
    try:
        return _DECODER.decode(text)
    except RecursionError:
        raise Invalid(TOO_DEEP) from None


def _line_records(path: Path, broken: list[BrokenLine] | None) -> Records:
    for number, line in numbered_lines(path):
        try:
            if line.strip():
                yield number, flat(_decode(line))
        except (json.JSONDecodeError, Invalid) as error:
            cause = str(error) if isinstance(error, Invalid) else f"is not valid: {error.msg}"
            if broken is None:
                remedy = "--skip-bad sets such lines aside."
                raise InputError(
                    f"the JSON {cause}", remedy=remedy, where=f"line {number}"
                ) from None
            broken.append(BrokenLine(number, cause, line.strip()[:1000]))


@contextmanager
def _reporting_faults() -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, character {error.colno}"
        raise InputError(f"the JSON is not valid: {error.msg}", where=where) from None
    except Invalid as error:
        raise InputError(f"the JSON {error}") from None


def _is_lines(path: Path) -> bool:
    """Whether the first line is a whole object, and is not the whole file."""
    with path.open(encoding="utf-8-sig") as file:
        start = file.read(limits.LINE_CHARACTERS).lstrip()
    first, _, rest = start.partition("\n")
    if not first.startswith("{") or not rest.strip():
        return False
    return first.rstrip().endswith("}") and rest.lstrip().startswith("{")


def _of_records(records: Callable[[], Records], workspace: Workspace) -> RawTable:
    keys: dict[str, None] = {}
    for _, record in records():
        if not record.keys() <= keys.keys():
            keys |= dict.fromkeys(record)
            limits.check_columns(len(keys))
    if not keys:
        raise InputError("the JSON holds no records")

    def fetch(wanted: WantedColumns) -> Rows:
        rows = ((at, [each.get(key, "") for key in keys]) for at, each in records() if each)
        return load_records(rows, wanted, workspace)

    return RawTable(clean_headers(list(keys)), fetch)


def _of_lines(path: Path, options: IngestOptions, workspace: Workspace) -> RawTable:
    broken: list[BrokenLine] = []

    def records() -> Records:
        broken.clear()
        return _line_records(path, broken if options.skip_bad else None)

    _check_columns_are_used(options, is_used=False)
    table = _of_records(records, workspace)
    return replace(table, fetch=lambda wanted: replace(table.fetch(wanted), broken=broken))


def _of_pieces(pieces: Sequence[Piece], options: IngestOptions, workspace: Workspace) -> RawTable:
    _check_columns_are_used(options, is_used=pieces[0].is_headless)
    with _reporting_faults():
        records = [record for piece in pieces for record in piece.records()]
    table = _of_records(lambda: enumerate(records, 1), workspace)
    stated = dict(zip(clean_headers([*pieces[0].units]), pieces[0].units.values(), strict=True))
    if any(piece.units != pieces[0].units for piece in pieces):
        raise InputError("the places in the JSON state different units", remedy="Save each apart.")
    plain = [*map(plain_header, table.headers)]
    return replace(
        table,
        line_noun="record",
        units={at: stated[header] for at, header in enumerate(table.headers) if header in stated},
        offset=plain.index(OFFSET_HEADER) if OFFSET_HEADER in plain else None,
    )


def _check_columns_are_used(options: IngestOptions, *, is_used: bool) -> None:
    if options.columns and not is_used:
        raise refusal(declared(options)["columns"], "JSON objects")


def _of_document(path: Path, name: str, options: IngestOptions, workspace: Workspace) -> RawTable:
    if path.stat().st_size > limits.JSON_BYTES:
        raise InputError(
            f"the JSON document is larger than the limit of {limits.JSON_BYTES // limits.MIB} MiB",
            remedy="Save it as JSON Lines, CSV or Parquet.",
        )

    def tables(*, within_lists: bool) -> dict[str, Callable[[], RawTable]]:
        with _reporting_faults():
            found = find_tables(document, options.columns, within_lists=within_lists)
        return {
            each: functools.cache(functools.partial(_of_pieces, pieces, options, workspace))
            for each, pieces in found.items()
        }

    with _reporting_faults():
        document = _decode(path.read_text(encoding="utf-8-sig"))
    outer = tables(within_lists=False)
    usual = next(iter(outer)) if len(outer) == 1 else None
    if usual is not None and not options.table:
        # Most documents are one table, and need no search through their records.
        with suppress(InputError):
            if fit_of(outer[usual](), name, options) == Fit.VALUES:
                return outer[usual]()
    every = tables(within_lists=True) | outer
    if isinstance(document, dict) and any("." in header for _, header in options.map):
        # One record may hold lists too, as a weather report holds its layers of cloud.
        whole = [Piece(lambda: [document])]
        every.setdefault("", functools.partial(_of_pieces, whole, options, workspace))
    return chosen_table(every, name, options, usual)


def _table(source: SourceFile, options: IngestOptions, workspace: Workspace) -> RawTable:
    path, notes = as_utf8(source, options.encoding, workspace)
    if _is_lines(path):
        table = chosen_table(
            {"": lambda: _of_lines(path, options, workspace)}, source.name, options
        )
    else:
        table = _of_document(path, source.name, options, workspace)
    return replace(table, notes=[*notes, *table.notes])


FORMAT = table_format(
    "JSON", lambda source: bool(_START.match(head_text(source))), _table, order=60
)
