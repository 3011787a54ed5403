"""Rows as an Excel workbook, written a row at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from verifdb.errors import VerifdbError
from verifdb.output.cells import exact, is_amount, is_score, shown
from verifdb.output.text import display_width

MOST_ROWS = 1_048_575  # Below the header.
_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
# Excel keeps 15 digits, and its calendar is wrong before this day.
_LARGEST_INTEGER = 10**15 - 1
_FIRST_DAY = date(1900, 3, 1).toordinal()
_ROWS_MEASURED = 200
_WIDEST_COLUMN = 60
_REMEDY = "Export to .csv or .parquet, or select less."


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, and a double may need 17."""

    def __format__(self, _: str) -> str:
        return exact(float(self))


def check_size(rows: int, columns: int) -> None:
    """Refuse what does not fit on a sheet."""
    for size, most, noun in ((rows, MOST_ROWS, "rows"), (columns, _MOST_COLUMNS, "columns")):
        if size > most:
            raise VerifdbError(
                f"The result has more than the {most:,} {noun} that an Excel sheet holds. {_REMEDY}"
            )


def write_workbook(
    path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]], notes: Sequence[str]
) -> None:
    """Write the rows on one sheet and any notes on a second. Scratch files go beside `path`."""
    options = {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    workbook = xlsxwriter.Workbook(path, options)
    try:
        _write_results(workbook, columns, rows)
        if any(notes):
            sheet = workbook.add_worksheet("Notes")
            sheet.set_column(0, 0, 2 * _WIDEST_COLUMN, workbook.add_format({"text_wrap": True}))
            for index, note in enumerate(filter(None, notes)):
                _write_text(sheet, index, 0, note)
        workbook.close()
    except FileCreateError as error:
        raise error.args[0] from None
    finally:
        for sheet in workbook.worksheets():
            sheet.row_data_fh.close()


def _write_results(workbook: Any, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    sheet = workbook.add_worksheet("Results")
    bold = workbook.add_format({"bold": True})
    score, day, moment = (
        workbook.add_format({"num_format": pattern})
        for pattern in ("0.000", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss")
    )
    rows = iter(rows)
    first_rows = list(islice(rows, _ROWS_MEASURED))
    for index, name in enumerate(columns):
        cells = [name, *shown(name, [row[index] for row in first_rows])]
        width = min(max(map(display_width, cells)) + 3, _WIDEST_COLUMN)
        has_three_decimals = is_score(name) and not is_amount(name)
        sheet.set_column(index, index, width, score if has_three_decimals else None)
        _write_text(sheet, 0, index, name, bold)
    sheet.freeze_panes(1, 0)
    last_row = 0
    for last_row, row in enumerate(chain(first_rows, rows), start=1):
        check_size(last_row, len(columns))
        for index, value in enumerate(row):
            if isinstance(value, datetime) and value.tzinfo:
                value = value.astimezone(UTC).replace(tzinfo=None)
            if isinstance(value, bool):
                sheet.write_boolean(last_row, index, value)
            elif (number := _number(value)) is not None:
                sheet.write_number(last_row, index, number)
            elif isinstance(value, date) and value.toordinal() >= _FIRST_DAY:
                style = moment if isinstance(value, datetime) else day
                sheet.write_datetime(last_row, index, value, style)
            elif value is not None:
                _write_text(sheet, last_row, index, exact(value))
    sheet.autofilter(0, 0, last_row, len(columns) - 1)


def _number(value: object) -> float | None:
    """The value as a number, if Excel can hold it as one."""
    if isinstance(value, int):
        return value if abs(value) <= _LARGEST_INTEGER else None
    if not isinstance(value, float | Decimal):
        return None
    number = _AllDigits(value)
    return number if math.isfinite(number) else None


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    text = text.encode(errors="backslashreplace").decode()
    if len(text) > _MOST_CHARACTERS:
        raise VerifdbError(
            f"Row {row + 1:,}, column {column + 1} has more than the {_MOST_CHARACTERS:,} "
            f"characters that an Excel cell holds. {_REMEDY}"
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own XML and write it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
