"""CSV, TSV and other text with a header and a row to a line.

DuckDB reads a regular file by itself. If any line is irregular, Python splits the lines instead.
"""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import duckdb

from verifdb.errors import InputError, counted
from verifdb.readers import limits
from verifdb.readers.encodings import as_utf8, head_text, numbered_lines
from verifdb.readers.format import SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables import loading
from verifdb.readers.tables.blocks import HeaderBlock, with_block
from verifdb.readers.tables.choice import chosen_table, numbered, table_format
from verifdb.readers.tables.header import clean_headers, given_headers, title_notes
from verifdb.readers.tables.lines import (
    BLANK,
    COMMENT,
    SPACE,
    TextHeader,
    empty_header,
    find_headers,
    split_records,
)
from verifdb.readers.tables.table import BrokenLine, RawTable, Rows, WantedColumns
from verifdb.sqltext import literal
from verifdb.staging import Workspace

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file, or one with a password. Save it as plain .xlsx",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Expand it first",
    b"%PDF": "a PDF document, and no table",
    b"<!doctype html": "a web page, and no table. Did its download fail?",
    b"<html": "a web page, and no table. Did its download fail?",
}


@dataclass
class _Text:
    """A UTF-8 file whose header has been found."""

    path: Path
    header: TextHeader
    options: IngestOptions
    workspace: Workspace
    broken: list[BrokenLine] = field(default_factory=list)
    # Lines that begin with '#' but have as many cells as a row.
    commented_rows: list[int] = field(default_factory=list)
    # Remembered, because a later fetch may be within a transaction, which a failure would end.
    is_irregular: bool = False

    def fetch(self, wanted: WantedColumns) -> Rows:
        if self.header.delimiter != SPACE and not self.header.end and not self.is_irregular:
            with contextlib.suppress(duckdb.InvalidInputException, duckdb.NotImplementedException):
                if regular := self._fetch_regular(wanted):
                    return regular
        self.broken, self.commented_rows, self.is_irregular = [], [], True
        rows = loading.load_records(self._records(), wanted, self.workspace)
        warnings = [
            f"Passed over {counted(len(self.commented_rows), 'row')} beginning with '#', first on "
            f"line {line}. To load a name that begins with '#', put it in quotes."
            for line in self.commented_rows[:1]
        ]
        return replace(rows, broken=self.broken, warnings=warnings)

    def _fetch_regular(self, wanted: WantedColumns) -> Rows | None:
        """The rows as DuckDB reads them, provided that it gives one for every line.

        It drops some faulty lines silently, such as those after a quote that stays open.
        """
        header, workspace, path = self.header, self.workspace, self.path
        if (lines := _regular_lines(path)) is None:
            return None
        if header.last_line > 1:
            path = self._body()
        small = loading.is_small(path)
        settings = f"header={header.last_line == 1}, delim={literal(header.delimiter)}"
        names = [f"c{i}" for i in range(len(header.cells))]
        source = loading.csv_rows(path, names, f"{settings}, parallel={not small}", workspace)
        irregular = [
            "starts_with(c0, '#')",
            f"c0 = {literal(header.cells[0])}",
            f"coalesce({', '.join(f'c{i}' for i in wanted.keys or wanted.columns)}) is null",
        ]
        source = f"from {source} where if({' or '.join(irregular)}, error('irregular'), true)"
        if small:
            query = wanted.select(source, {}, "row_number() over () - 1 as record")
            sql = workspace.new_table(query)
        else:
            copy = loading.copy_to_parquet(
                wanted.select(source, {}), len(wanted.columns), workspace
            )
            kept = loading.parquet_rows(copy, workspace)
            sql = f"(select *, file_row_number as record from {kept})"
        ((count,),) = workspace.connection.execute(f"select count(*) from {sql}").fetchall()
        if count != lines - header.last_line:
            return None
        return Rows(sql, small, lambda records: [header.last_line + 1 + each for each in records])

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

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        header = self.header
        width = len(header.cells)
        named = max((i + 1 for i, name in enumerate(header.cells) if name), default=0)
        end = header.end and header.end - 1
        body = itertools.islice(numbered_lines(self.path), header.last_line, end)
        for line, text, cells in split_records(body, header.delimiter):
            if cells is None:
                self._refuse(line, "has a quote that is never closed", text)
            elif COMMENT.match(text):
                if len(cells) == width > 1 and text[1:2] not in BLANK:
                    self.commented_rows.append(line)
            elif not "".join(cells).strip(BLANK):
                continue
            elif len(cells) < named or "".join(cells[width:]).strip(BLANK):
                if re.search("[\r\n]", "".join(cells)):
                    # Setting it aside would take good lines with it, uncounted.
                    raise InputError("a quote is not closed on its line", where=f"line {line}")
                cause = f"has {counted(len(cells), 'field')}, but {self._widths}"
                self._refuse(line, cause, text)
            elif cells[0] != header.cells[0] or clean_headers(cells) != header.cells:
                yield line, cells + [""] * (width - len(cells))

    @property
    def _widths(self) -> str:
        whose = "other rows have" if self.options.columns else "the header has"
        return f"{whose} {len(self.header.cells)}"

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


def _regular_lines(path: Path) -> int | None:
    """How many lines there are up to the last that is not empty, or None if any is irregular."""
    ends, lines, last = 0, 0, b""
    with path.open("rb") as file:
        while chunk := file.read(limits.MIB // 4):
            chunk += (rest := file.readline(limits.LINE_CHARACTERS))
            # After more than one space, DuckDB reads a quote as ordinary text.
            if len(rest) == limits.LINE_CHARACTERS or (b'"' in chunk and b'  "' in chunk):
                return None
            ends += chunk.count(b"\n")
            if filled := chunk.rstrip(b"\r\n"):
                lines = ends - chunk.count(b"\n", len(filled)) + 1
                last = filled[filled.rfind(b"\n") + 1 :]
    return None if last.count(b'"') % 2 else lines


def _check_is_text(source: SourceFile) -> None:
    for start, what in _OTHER_FORMATS.items():
        if source.head.startswith(start) or source.head[:100].lstrip().lower().startswith(start):
            raise InputError(f"the file is {what}")
    text = head_text(source)[:2000]
    if len(re.findall("[\0-\x08\x0e-\x19]", text)) > len(text) / 20:
        raise InputError(
            "the file is neither text nor in a format that verifdb reads",
            remedy="It reads CSV, JSON, Parquet, xlsx, SQLite, MET, verif, NetCDF and GRIB files.",
        )


def _table(source: SourceFile, options: IngestOptions, workspace: Workspace) -> RawTable:
    if not options.encoding:
        _check_is_text(source)
    path, notes = as_utf8(source, options.encoding, workspace)
    warnings: list[str] = []
    if options.columns:
        block, header = HeaderBlock(), empty_header(path, options)
        cells, warnings = given_headers(options.columns, len(header.cells))
        headers = [replace(header, cells=cells)]
    else:
        block, headers = find_headers(path, options)

    def table(header: TextHeader) -> RawTable:
        fetch = _Text(path, header, options, workspace).fetch
        said = notes + title_notes(len(header.titles), "line")
        found = RawTable(header.cells, fetch, all_text=True, notes=said, warnings=warnings)
        return with_block(found, block, options)

    return chosen_table(numbered(table, headers), source.name, options)


FORMAT = table_format("text", lambda source: True, _table, order=100)
