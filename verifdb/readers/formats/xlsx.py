"""Excel workbooks."""

from __future__ import annotations

import itertools
import math
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

from verifdb.errors import InputError, listing, suggestion
from verifdb.readers.format import SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.tables.blocks import (
    HeaderBlock,
    TableSection,
    block_of_titles,
    find_sections,
    with_block,
)
from verifdb.readers.tables.choice import Fit, Tables, chosen_table, fit_of, numbered, table_format
from verifdb.readers.tables.header import (
    MIN_HEADER_SCORE,
    SEARCHED_ROWS,
    best_row,
    clean_headers,
    given_headers,
    title_notes,
)
from verifdb.readers.tables.loading import Number, load_records
from verifdb.readers.tables.table import RawTable, Rows, WantedColumns
from verifdb.staging import Workspace

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

    from verifdb.readers.tables.workbooks import BadCells


@dataclass(frozen=True)
class _Sheet:
    name: str
    cells: CalamineSheet
    bad_cells: BadCells

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that are neither empty nor comments, with their numbers."""
        if self.cells.start is None:
            return
        # The rows start at the top of the sheet, but the columns at the first one that is used.
        left = self.cells.start[1]
        for number, values in enumerate(self.cells.iter_rows(), 1):
            row = [_cell_text(value) for value in values]
            for column, text in self.bad_cells.get(number, {}).items():
                if 0 <= column - left < len(row):
                    row[column - left] = text
            is_comment = row[0].startswith("# ") and not any(row[1:])
            if "".join(row).strip() and not is_comment:
                yield number, row

    def header(self, options: IngestOptions) -> tuple[int, int]:
        """The number of rows above the header, and its `header_score`: -1 for an empty sheet."""
        top = [row for _, row in itertools.islice(self.rows(), SEARCHED_ROWS)]
        if top and options.columns:
            return 0, MIN_HEADER_SCORE
        return best_row(top, options) if top else (0, -1)

    def tables(self, options: IngestOptions, workspace: Workspace) -> Tables:
        warnings: list[str] = []
        titles: list[list[str]] = []
        if options.columns:
            headers, warnings = given_headers(options.columns, len(next(self.rows())[1]))
            block, sections = HeaderBlock(), [TableSection(headers, 0, None)]
        else:
            block, sections = find_sections(self.rows(), options)
        if not sections:
            *above, (line, cells) = itertools.islice(self.rows(), self.header(options)[0] + 1)
            headers = clean_headers([re.sub(r"(?<=\d) 00:00:00$", "", cell) for cell in cells])
            titles = [cells for _, cells in above]
            block, sections = block_of_titles(titles), [TableSection(headers, line, None)]

        def table(section: TableSection) -> RawTable:
            def fetch(wanted: WantedColumns) -> Rows:
                end = section.end or math.inf
                rows = (row for row in self.rows() if section.line < row[0] < end)
                return load_records(rows, wanted, workspace)

            notes = title_notes(len(titles), "row")
            found = RawTable(
                section.headers, fetch, line_noun="row", notes=notes, warnings=warnings
            )
            return with_block(found, block, options)

        return numbered(table, sections)


def _cell_text(value: object) -> str:
    match value:
        case str():
            return value
        case bool():
            return str(value).lower()
        case int() | float():
            return Number(repr(value).removesuffix(".0"))
        case datetime():
            # A time is stored as a fraction of a day, so noon may come back as 11:59:59.999.
            return str((value + timedelta(seconds=0.5)).replace(microsecond=0))
        case time():
            return _cell_text(datetime.combine(date(2000, 1, 1), value))[11:]
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _chosen_sheet(
    source: SourceFile, options: IngestOptions, workspace: Workspace
) -> tuple[_Sheet, list[str], IngestOptions]:
    """The sheet, a note on it, and the options that are left for choosing among its tables."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    from verifdb.readers.tables.workbooks import inspect_workbook

    bad_cells = inspect_workbook(source.path)
    with source.path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    listed = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in listed if each.visible == SheetVisibleEnum.Visible]
    every = [each.name for each in listed]
    if options.table and (len(every) > 1 or not options.table.isdigit()):
        options = replace(options, sheet=options.table, table=None)
    if options.sheet is not None:
        names = [_named(options.sheet, every)]
    best: tuple[int, _Sheet] | None = None
    tables = []
    for name in names:
        sheet = _Sheet(name, book.get_sheet_by_name(name), bad_cells.get(name, {}))
        score = sheet.header(options)[1]
        tables += [sheet] if score >= MIN_HEADER_SCORE else []
        if score > (best[0] if best else -1):
            best = score, sheet
    if len(tables) > 1:
        fitting = [
            each for each in tables if options.map and _fits(each, source, options, workspace)
        ]
        if len(fitting) != 1:
            raise InputError(
                f"the sheets {listing(each.name for each in tables)} each hold a table",
                remedy=f"Load one at a time, as with --sheet {shlex.quote(tables[0].name)}.",
            )
        best = 0, fitting[0]
    if best is None:
        raise InputError(f"the sheet '{names[0]}' is empty" if names else "there is no sheet")
    return best[1], [f"Read the sheet '{best[1].name}'."] if len(names) > 1 else [], options


def _fits(sheet: _Sheet, source: SourceFile, options: IngestOptions, workspace: Workspace) -> bool:
    tables = sheet.tables(options, workspace).values()
    return any(fit_of(table(), source.name, options) > Fit.NONE for table in tables)


def _named(wanted: str, names: list[str]) -> str:
    """A sheet by its name, in any case, or else by its number from 1."""
    known = {str(number): name for number, name in enumerate(names, 1)}
    known |= {name.strip().casefold(): name for name in names}
    if (name := known.get(wanted.strip().casefold())) is None:
        raise InputError(f"there is no sheet '{wanted}'", remedy=suggestion(wanted, names))
    return name


def _table(source: SourceFile, options: IngestOptions, workspace: Workspace) -> RawTable:
    from python_calamine import CalamineError

    try:
        sheet, notes, options = _chosen_sheet(source, options, workspace)
    except CalamineError as error:
        raise InputError(f"the workbook is damaged ({error})", remedy="Save it again.") from None
    table = chosen_table(sheet.tables(options, workspace), source.name, options)
    return replace(table, notes=[*notes, *table.notes])


FORMAT = table_format(
    "xlsx", lambda source: source.head.startswith(b"PK\x03\x04"), _table, order=10
)
