"""Lines of text as cells: the delimiter, the header, quotes and comments."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from verifdb.errors import InputError
from verifdb.readers import limits
from verifdb.readers.encodings import numbered_lines
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.blocks import (
    HeaderBlock,
    Row,
    block_of_titles,
    comment_titles,
    find_sections,
)
from verifdb.readers.tables.header import (
    MIN_HEADER_SCORE,
    SEARCHED_ROWS,
    best_row,
    clean_headers,
    header_score,
)

# As a delimiter, it stands for any run of spaces and tabs.
SPACE = " "
BLANK = " \t\r\n\0\x1a\xa0"
# A spreadsheet's `#N/A` or `#DIV/0!` opens no comment.
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")

_DELIMITERS = (",", ";", "\t", "|")
_MAX_HEADER_LINES = 200

Line = tuple[int, str]


@dataclass(frozen=True)
class TextHeader:
    cells: list[str]
    delimiter: str
    # Its first and last line: a quoted header may run over several.
    line: int
    last_line: int
    score: int
    # The cells of the lines above it.
    titles: Sequence[Sequence[str]] = ()
    # The line on which the next table begins.
    end: int | None = None


def split_records(
    lines: Iterable[Line], delimiter: str
) -> Iterator[tuple[int, str, list[str] | None]]:
    """Each record's line number, first line and cells.

    The cells are None where a quote is never closed, and no later line is part of the record.
    """
    lines = iter(lines)
    for number, text in lines:
        if '"' not in text or COMMENT.match(text):
            bare = text.rstrip("\r\n")
            cells = bare.split(None if delimiter == SPACE else delimiter) if bare else []
            yield number, text, cells
            continue
        further: list[str | None] = []
        rest = _continued(lines if delimiter != SPACE else iter(()), number, further)
        try:
            cells = _cells(itertools.chain([text], rest), delimiter)
        except csv.Error:
            raise limits.line_too_long(number) from None
        if None in further[1:]:
            raise InputError("a quote is never closed", where=f"line {number}")
        yield number, text, None if None in further else cells


def _continued(lines: Iterator[Line], first: int, given: list[str | None]) -> Iterator[str]:
    """The further lines of a quoted cell. Each is added to `given`, and None at the file's end."""
    size = 0
    for _, text in lines:
        if (size := size + len(text)) > limits.LINE_CHARACTERS:
            raise limits.line_too_long(first)
        given.append(text)
        yield text
    given.append(None)


def _cells(texts: Iterable[str], delimiter: str) -> list[str]:
    """The cells of the record that the first of these lines begins."""
    if delimiter == SPACE:
        texts = (text.replace("\t", " ").strip() for text in texts)
    csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.LINE_CHARACTERS))
    return next(csv.reader(texts, delimiter=delimiter, skipinitialspace=True), [])


def _first_lines(path: Path) -> tuple[list[Line], Line | None]:
    """The first lines that hold anything, and the last comment above them."""
    lines: list[Line] = []
    comment, size = None, 0
    for number, text in numbered_lines(path):
        if _is_comment(text):
            comment = comment if lines else (number, text.lstrip("# "))
        elif text.strip(BLANK):
            lines.append((number, text))
            size += len(text)
            if len(lines) == SEARCHED_ROWS or size > limits.LINE_CHARACTERS:
                break
    return lines, comment


def _is_comment(text: str) -> bool:
    return bool(COMMENT.match(text)) and not re.match("#[,;\t|]", text)


def find_headers(path: Path, options: IngestOptions) -> tuple[HeaderBlock, list[TextHeader]]:
    """The header of each table in a UTF-8 file, and what stands above them and holds for all."""
    lines, comment = _first_lines(path)
    top = "".join(text for _, text in lines[:5])
    for delimiter in [options.delimiter] if options.delimiter else _DELIMITERS:
        if delimiter not in top:
            continue
        block, sections = find_sections(_rows(path, delimiter), options)
        if sections:
            return block, [
                TextHeader(cells, delimiter, line, line, MIN_HEADER_SCORE, end=end)
                for cells, line, end in sections
            ]
    header = _find_header(lines, comment, options)
    titles = [[SPACE.join(each)] if header.delimiter == SPACE else each for each in header.titles]
    remarks = itertools.takewhile(lambda line: line[0] < header.line, numbered_lines(path))
    titles += comment_titles(text for _, text in remarks if _is_comment(text))
    return block_of_titles(titles), [header]


def _rows(path: Path, delimiter: str) -> Iterator[Row]:
    for number, text in numbered_lines(path):
        if text.strip(BLANK + delimiter) and not _is_comment(text):
            is_plain = '"' not in text and delimiter != SPACE
            yield (
                number,
                text.rstrip("\r\n").split(delimiter) if is_plain else _cells([text], delimiter),
            )


def empty_header(path: Path, options: IngestOptions) -> TextHeader:
    """For a file with no header: one that is as wide as its rows, and takes up no line."""
    lines, _ = _first_lines(path)
    if not lines:
        raise InputError("the file holds no table")

    def rows_with(delimiter: str) -> list[list[str]]:
        return [_cells([text], delimiter) for _, text in lines]

    def usual_width(delimiter: str) -> int:
        return sorted(map(len, rows_with(delimiter)))[len(lines) // 2]

    def merit(delimiter: str) -> tuple[bool, bool, int]:
        # A comma may be a decimal mark, and a space may stand within a time.
        width = usual_width(delimiter)
        is_sure = delimiter not in (",", SPACE) and width > 1
        return is_sure, width >= len(options.columns), -abs(width - len(options.columns))

    delimiter = options.delimiter or max((*_DELIMITERS, SPACE), key=merit)
    rows, width = rows_with(delimiter), usual_width(delimiter)
    titles = [*itertools.takewhile(lambda row: len([*filter(None, row)]) < min(2, width), rows)]
    last = lines[len(titles) - 1][0] if titles else 0
    return TextHeader([""] * width, delimiter, last, last, 0, titles)


def _find_header(lines: Sequence[Line], comment: Line | None, options: IngestOptions) -> TextHeader:
    """The row, and the delimiter, that name the most fields."""
    header = _header_among(lines, options) if lines else None
    if comment and (header is None or header.score < MIN_HEADER_SCORE):
        # The last comment above the rows may be the header, as NumPy writes it.
        above = _header_among([comment], options)
        fits = not lines or len(_cells([lines[0][1]], above.delimiter)) == len(above.cells)
        if fits and above.score > (header.score if header else 0):
            header = above
    if header is None:
        raise InputError("the file holds no table")
    return header


def _header_among(lines: Sequence[Line], options: IngestOptions) -> TextHeader:
    if options.delimiter:
        return _header_with(lines, options.delimiter, options)
    present = [each for each in _DELIMITERS if any(each in text for _, text in lines)]
    found = [_header_with(lines, delimiter, options) for delimiter in present]
    # Words are split at spaces only where nothing else gives a header: a title has spaces too.
    if all(each.score < MIN_HEADER_SCORE for each in found):
        spaced = _header_with(lines, SPACE, options)
        below = [text for number, text in lines if number > spaced.line]
        if not found or all(len(_cells([text], SPACE)) == len(spaced.cells) for text in below[:3]):
            found.append(spaced)
    return max(found, key=lambda each: (each.score, each.delimiter != SPACE, len(each.cells)))


def _header_with(lines: Sequence[Line], delimiter: str, options: IngestOptions) -> TextHeader:
    # A title may hold a stray quote, so lines are joined only if that gives several cells.
    starts, rows, index = [], [], 0
    while index < len(lines):
        texts = [text for _, text in lines[index : index + _MAX_HEADER_LINES]]
        cells = _cells(texts[: 1 if delimiter == SPACE else None], delimiter)
        if (breaks := _line_breaks(cells)) and len(cells) < 2:
            cells, breaks = _cells(texts[:1], delimiter), 0
        limits.check_columns(len(cells))
        starts.append((lines[index][0], breaks))
        rows.append(cells)
        index += 1 + breaks
    index, _ = best_row(rows, options)
    cells, below = rows[index], rows[index + 1 :]
    # R leaves the header one short, above a column of row numbers.
    numbered = [row[0] for row in below if len(row) == len(cells) + 1]
    if below and numbered == [str(number + 1) for number in range(len(below))]:
        cells = ["", *cells]
    line, breaks = starts[index]
    score = header_score(cells, options)
    return TextHeader(clean_headers(cells), delimiter, line, line + breaks, score, rows[:index])


def _line_breaks(cells: Sequence[str]) -> int:
    return len(re.findall(r"\r\n|\r|\n", " ".join(cells)))
