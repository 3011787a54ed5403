"""Telling a table's header from the titles and comments above it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from verifdb.errors import InputError, counted
from verifdb.options.fields import field_of, plain_header, without_brackets
from verifdb.options.patterns import header_pattern
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.columns import UNNAMED
from verifdb.readers.tables.names import clean_name

# How far down a header is looked for, not counting comments and empty lines.
SEARCHED_ROWS = 100
# A row that names this many fields is a header, not a title.
MIN_HEADER_SCORE = 2


def fields_named(cells: Sequence[str], options: IngestOptions) -> set[str]:
    """The fields that a row would name if it were the header."""
    names = [cell for cell in cells if len(cell) < 200 and not re.match(r"\s*[-+]?\d*\.\d", cell)]
    fields = {field for name in names if (field := field_of(name))}
    names = [each for name in names for each in {name.strip(), without_brackets(name.strip())}]
    plain = set(map(plain_header, names)) if options.map else set()
    for field, header in options.map:
        pattern = header_pattern(header)
        if pattern.fields:
            # A bare capture matches any row, so it is no sign of a header.
            found = not pattern.captures("?") and any(map(pattern.captures, names))
        else:
            parts = set(map(plain_header, header.split(",")))
            found = bool(header) and (plain_header(header) in plain or parts <= plain)
        if found:
            fields.add(field)
    return fields


def header_score(cells: Sequence[str], options: IngestOptions) -> int:
    return len(fields_named(cells, options))


def best_row(rows: Sequence[Sequence[str]], options: IngestOptions) -> tuple[int, int]:
    """The index and score of the first row that names the most fields.

    Where no row names enough fields, it is the first row that is as wide as the table.
    """
    widths = [sum(1 for cell in row if cell.strip()) for row in rows]
    usual = sorted(widths)[len(widths) // 2]
    best, most = 0, -1
    for index, row in enumerate(rows):
        score = header_score(row, options)
        if score >= MIN_HEADER_SCORE and widths[index] >= max(widths):
            return (index, score) if score > most else (best, most)
        if score > most:
            best, most = index, score
    if most < MIN_HEADER_SCORE and widths[best] < usual:
        best = next(index for index, width in enumerate(widths) if width >= usual)
        return best, header_score(rows[best], options)
    return best, most


def clean_headers(cells: Sequence[str]) -> list[str]:
    return [" ".join(clean_name(cell).split()) for cell in cells]


def title_notes(rows: int, noun: str) -> list[str]:
    return [f"Passed over {counted(rows, noun)} above the header."] if rows else []


def given_headers(names: Sequence[str], width: int) -> tuple[list[str], list[str]]:
    """The headers that `--columns` gives to rows of this many cells, and any warning."""
    cause = f"--columns has {counted(len(names), 'name')}, and the rows {counted(width, 'cell')}"
    if len(names) > width:
        raise InputError(cause, remedy="Give one name for each cell, from the left.")
    headers = [
        name or f"{UNNAMED}{at}" for at, name in enumerate([*names, *[""] * width][:width], 1)
    ]
    rest = f"{cause}: the last are ignored. To say that this is meant, give them empty names."
    return clean_headers(headers), [rest] if len(names) < width else []
