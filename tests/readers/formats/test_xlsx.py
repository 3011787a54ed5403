import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

HEAD = ["Station", "Date", "Obs"]
ROW = ["Oslo", date(2025, 1, 31), 1.5]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_cells_of_every_type(stage_any):
    rows = [
        [1492, datetime(2025, 1, 31, 11, 59, 59, 999_000), 1.234],
        ["00123", date(2025, 2, 1), " 2,5 "],
        ["NA", "13/02/2025", "#N/A"],
    ]
    result = stage_any(workbook(data=[["Rain report"], [], HEAD, *rows]))
    assert result.rows("observations", "site, valid_time, value") == [
        ("1492", datetime(2025, 1, 31, 12), 1.234),
        ("00123", datetime(2025, 2, 1), 2.5),
        ("NA", datetime(2025, 2, 13), None),
    ]


def test_a_time_cell_beside_a_date_cell(stage_any):
    result = stage_any(
        workbook(a=[["date", "time", "obs"], [date(2025, 1, 31), time(6, 30), True]])
    )
    assert result.rows("observations", "valid_time, value") == [(datetime(2025, 1, 31, 6, 30), 1)]


def test_date_cells_as_headers(stage_any):
    content = workbook(a=[["site", date(2025, 1, 30), date(2025, 1, 31)], ["Oslo", 1, 2]])
    result = stage_any(content, map="observed={valid_time}")
    assert result.rows("observations", "day(valid_time), value") == [(30, 1), (31, 2)]


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "=formula")])
def test_a_cell_with_no_value_is_not_taken_for_empty(refusal, cell, shown):
    content = workbook(a=[[], [], [None, *HEAD], [None, *ROW], [None, *ROW[:2], cell]])
    assert refusal(content).startswith(f"row 5, column 'Obs': '{shown}")


def test_a_formula_gives_its_saved_result(stage_any):
    import xlsxwriter

    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEAD)
        sheet.write_row(1, 0, ["Oslo", "2025-01-31"])
        sheet.write_formula(1, 2, "=1+1", value=2)
    assert stage_any(content.getvalue()).rows("observations", "value") == [2]


def test_the_sheet_with_the_table_is_found(stage_any):
    result = stage_any(workbook(notes=[["Read me"]], empty=[], data=[HEAD, ROW]))
    assert result.rows("observations", "value") == [1.5]
    assert "sheet 'data'" in result.said


def test_several_tables_need_a_choice(stage_any, refusal):
    content = workbook(north=[HEAD, ROW], south=[HEAD, ["Rome", *ROW[1:]]])
    assert "--sheet" in refusal(content)
    assert "Did you mean 'south'" in refusal(content, sheet="suoth")
    for sheet in ("SOUTH", 2):
        assert stage_any(content, sheet=sheet).rows("observations", "site") == ["Rome"]


def test_what_is_no_whole_workbook(refusal):
    assert "cut short or damaged" in refusal(workbook(a=[HEAD, ROW])[:-200])
    assert "cut short or damaged" in refusal(workbook(a=[HEAD, ROW]).replace(b"xl/theme", b"", 1))
    assert "is empty" in refusal(workbook(a=[]))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    assert "no .xlsx workbook" in refusal(content.getvalue())
