"""CSV, TSV and other text with a header and a row to a line.

DuckDB reads a regular file by itself. At the first irregular line, Python reads it instead.
"""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import duckdb

from verifdb.errors import InputError, counted
from verifdb.readers import limits
from verifdb.readers.encodings import as_utf8, head_text, numbered_lines
from verifdb.readers.format import Format, Source
from verifdb.readers.options import IngestOptions
from verifdb.readers.patterns import path_fields
from verifdb.readers.tables import loading
from verifdb.readers.tables.header import (
    CONVINCING,
    SEARCHED_ROWS,
    best_row,
    clean_headers,
    header_score,
    title_notes,
)
from verifdb.readers.tables.stage import stage_table
from verifdb.readers.tables.table import BrokenLine, Rows, Table, Wanted
from verifdb.sqltext import literal
from verifdb.staging import Staged, Workspace

_SPACE = " "
_DELIMITERS = (",", ";", "\t", "|")
_BLANK = " \t\r\n\0\x1a\xa0"
# A spreadsheet's `#N/A` or `#DIV/0!` opens no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file, or one with a password. Save it as plain .xlsx",
    b"BZh9": "compressed with bzip2. Expand it first",
    b"\xfd7zXZ": "compressed with xz. Expand it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Expand it first",
    b"%PDF": "a PDF document, and no table",
    b"<!doctype html": "a web page, and no table. Did its download fail?",
    b"<html": "a web page, and no table. Did its download fail?",
}


@dataclass(frozen=True)
class _Header:
    cells: list[str]
    delimiter: str
    # Its first and last line: a quoted header may run over several.
    line: int
    last_line: int
    score: int
    titles: int = 0


@dataclass
class _Text:
    """A UTF-8 file whose header has been found."""

    path: Path
    header: _Header
    options: IngestOptions
    workspace: Workspace
    broken: list[BrokenLine] = field(default_factory=list)
    # The lines of comments that would do as rows.
    commented_rows: list[int] = field(default_factory=list)

    def fetch(self, wanted: Wanted) -> Rows:
        if self.header.delimiter != _SPACE:
            try:
                return self._fetch_regular(wanted)
            except (duckdb.InvalidInputException, duckdb.NotImplementedException):
                pass
        self.broken, self.commented_rows = [], []
        rows = loading.load_records(self._records(), wanted, self.workspace)
        warnings = [
            f"Passed over {counted(len(self.commented_rows), 'row')} beginning with '#', first on "
            f"line {line}. To load a name that begins with '#', put it in quotes."
            for line in self.commented_rows[:1]
        ]
        return replace(rows, broken=self.broken, warnings=warnings)

    def _fetch_regular(self, wanted: Wanted) -> Rows:
        header, workspace, path = self.header, self.workspace, self.path
        if header.last_line > 1:
            path = self._body()
        small = loading.is_small(path)
        settings = f"header={header.last_line == 1}, delim={literal(header.delimiter)}"
        names = [f"c{i}" for i in range(len(header.cells))]
        source = loading.csv_rows(path, names, f"{settings}, parallel={not small}", workspace)
        irregular = [
            "starts_with(c0, '#')",
            f"c0 = {literal(header.cells[0])}",
            f"coalesce({', '.join(f'c{i}' for i in wanted.columns)}) is null",
        ]
        source = f"from {source} where if({' or '.join(irregular)}, error('irregular'), true)"
        if small:
            query = wanted.select(source, {}, "row_number() over () - 1 as record")
            sql = workspace.new_table(query)
        else:
            copy = loading.copy_to_parquet(wanted.select(source, {}), workspace)
            sql = f"(select *, file_row_number as record from {loading.parquet_rows(copy, workspace)})"
        return Rows(sql, small, lambda records: self._lines_of(records, sql))

    def _body(self) -> Path:
        """A copy of the lines below the header: DuckDB counts the lines to skip in its own way."""
        body = self.workspace.new_file(".csv")
        with (
            self.path.open(encoding="utf-8", newline="") as file,
            body.open("w", encoding="utf-8", newline="") as out,
        ):
            for _ in range(self.header.last_line):
                file.readline()
            out.writelines(iter(lambda: file.read(limits.MIB), ""))
        return body

    def _lines_of(self, records: Sequence[int], sql: str) -> list[int]:
        """The lines of a regular file's records, which count from 0."""
        ((total,),) = self.workspace.connection.execute(f"select count(*) from {sql}").fetchall()
        ends, last = 0, b""
        with self.path.open("rb") as file:
            for last in iter(lambda: file.read(limits.MIB), b""):
                ends += last.count(b"\n")
        if ends + (not last.endswith(b"\n")) == self.header.last_line + total:
            return [self.header.last_line + 1 + record for record in records]
        wanted = set(records)
        body = itertools.islice(numbered_lines(self.path), self.header.last_line, None)
        lines = (line for line, _, cells in _split(body, self.header.delimiter) if cells)
        found = itertools.islice(enumerate(lines), max(records, default=0) + 1)
        return [line for record, line in found if record in wanted]

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        header = self.header
        width = len(header.cells)
        named = max((i + 1 for i, name in enumerate(header.cells) if name), default=0)
        body = itertools.islice(numbered_lines(self.path), header.last_line, None)
        for line, text, cells in _split(body, header.delimiter):
            if cells is None:
                self._refuse(line, "has a quote that is never closed", text)
            elif _COMMENT.match(text):
                if len(cells) == width > 1 and text[1:2] not in _BLANK:
                    self.commented_rows.append(line)
            elif not "".join(cells).strip(_BLANK):
                continue
            elif len(cells) < named or "".join(cells[width:]).strip(_BLANK):
                cause = f"has {counted(len(cells), 'field')}, but the header has {width}"
                self._refuse(line, cause, text)
            elif cells[0] != header.cells[0] or clean_headers(cells) != header.cells:
                yield line, cells + [""] * (width - len(cells))

    def _refuse(self, line: int, cause: str, text: str) -> None:
        text = text.rstrip("\r\n")
        if not self.options.skip_bad:
            raise InputError(
                f"{text[:60]!r} {cause}",
                remedy="Is the file cut short, or does a cell with a delimiter in it lack quotes? "
                "--skip-bad sets such lines aside.",
                where=f"line {line}",
            )
        self.broken.append(BrokenLine(line, cause, text[:1000]))


def _split(
    lines: Iterable[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, str, list[str] | None]]:
    """Each record's line number, first line and cells. The cells are None if a quote stays open."""
    lines = iter(lines)
    for number, text in lines:
        if '"' not in text or _COMMENT.match(text):
            bare = text.rstrip("\r\n")
            yield (
                number,
                text,
                bare.split(None if delimiter == _SPACE else delimiter) if bare else [],
            )
            continue
        # The reader asks for this last line only from inside a quote.
        ran_out: list[str] = []
        rest = itertools.chain([text], (line for _, line in lines), _on_end(ran_out))
        if delimiter == _SPACE:
            rest = itertools.chain([text.replace("\t", " ").strip()], _on_end(ran_out))
        csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
        try:
            cells = next(csv.reader(rest, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            raise limits.line_too_long(number) from None
        if (
            ran_out
            and delimiter != _SPACE
            and next(csv.reader([text], delimiter=delimiter)) != cells
        ):
            raise InputError("a quote is never closed", where=f"line {number}")
        yield number, text, None if ran_out else cells


def _on_end(ran_out: list[str]) -> Iterator[str]:
    ran_out.append("")
    yield from ()


def _find_header(path: Path, options: IngestOptions) -> _Header:
    lines: list[tuple[int, str]] = []
    comment, size = None, 0
    for number, text in numbered_lines(path):
        if _COMMENT.match(text) and not re.match("#[,;\t|]", text):
            comment = comment if lines else (number, text.lstrip("# "))
        elif text.strip(_BLANK):
            lines.append((number, text))
            size += len(text)
            if len(lines) == SEARCHED_ROWS or size > limits.LINE_CHARACTERS:
                break
    if not lines and not comment:
        raise InputError("the file holds no table")
    # The last comment above the rows may be the header, as NumPy writes it.
    headers = [
        _header_among(each, options) for each in (lines, [comment] if comment else []) if each
    ]
    header = headers[0] if headers[0].score >= CONVINCING else max(headers, key=lambda h: h.score)
    limits.check_columns(len(header.cells))
    return header


def _header_among(lines: Sequence[tuple[int, str]], options: IngestOptions) -> _Header:
    found = []
    for delimiter in [options.delimiter] if options.delimiter else (*_DELIMITERS, _SPACE):
        if delimiter == _SPACE and any(each.score >= CONVINCING for each in found):
            break
        if delimiter == _SPACE or options.delimiter or any(delimiter in t for _, t in lines):
            found.append(_header_with(lines, delimiter, options))
    # Words are split at spaces only where that finds more fields.
    return max(found, key=lambda each: (each.score, each.delimiter != _SPACE, len(each.cells)))


def _header_with(
    lines: Sequence[tuple[int, str]], delimiter: str, options: IngestOptions
) -> _Header:
    def cells_from(index: int, most: int) -> list[str]:
        texts = [text for _, text in lines[index : index + most]]
        if delimiter == _SPACE:
            texts = [texts[0].replace("\t", " ").strip()]
        csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
        return next(csv.reader(texts, delimiter=delimiter, skipinitialspace=True), [])

    rows = [cells_from(index, 1) for index in range(len(lines))]
    index, _ = best_row(rows, options)
    # A header cell with a line break in it: go back to where its quote opens.
    while (
        index and sum(text.count('"') for _, text in lines[:index]) % 2 and '"' in lines[index][1]
    ):
        index -= 1
    cells = cells_from(index, 20)
    line = lines[index][0]
    breaks = len(re.findall(r"\r\n|\r|\n", "".join(cells)))
    below = rows[index + 1 :]
    # R leaves the header one short, above a column of row names.
    if below and all(len(row) == len(cells) + 1 for row in below) and _counts_up(below):
        cells = ["", *cells]
    score = header_score(cells, options)
    return _Header(clean_headers(cells), delimiter, line, line + breaks, score, index)


def _counts_up(rows: Sequence[Sequence[str]]) -> bool:
    return [row[0] for row in rows] == [str(number) for number in range(1, len(rows) + 1)]


def _check_is_text(source: Source) -> None:
    for start, what in _OTHER_FORMATS.items():
        if source.head.startswith(start) or source.head[:100].lstrip().lower().startswith(start):
            raise InputError(f"the file is {what}")
    text = head_text(source)[:2000]
    if len(re.findall("[\0-\x08\x0e-\x19]", text)) > len(text) / 20:
        raise InputError(
            "the file is neither text nor in a format that verifdb reads",
            remedy="It reads CSV, JSON, Parquet, xlsx, MET, verif, NetCDF and GRIB files.",
        )


def _read(source: Source, options: IngestOptions, workspace: Workspace) -> Staged:
    if not options.encoding:
        _check_is_text(source)
    path, notes = as_utf8(source, options.encoding, workspace)
    header = _find_header(path, options)
    notes += title_notes(header.titles, "line")
    table = Table(
        header.cells, _Text(path, header, options, workspace).fetch, {}, True, notes=notes
    )
    return stage_table(table, path_fields(options, source.name), options, workspace)


FORMAT = Format("text", lambda source: True, _read, order=100)
