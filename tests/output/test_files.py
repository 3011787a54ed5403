import csv
import io
import json
import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal

import duckdb
import openpyxl
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from verifdb.errors import UsageError, VerifdbError
from verifdb.output import check_destination, export, plain, render
from verifdb.table import Table

EXTENSIONS = [".csv", ".tsv", ".json", ".md", ".txt", ".parquet", ".xlsx"]
AWKWARD = [
    "=cmd()", "+1", "@x", "00123", "a|b", "a\\|b", "<b>x</b>", "[red]", "[a](b)", "*a* _b_ `c`",
    "~~a~~", "&amp;", 'say "a, b"', "it's;", "a\nb\rc\td", "http://example.org", "{=1}",
    "<r>&</r>", "気象庁", "ens_mean",
]  # fmt: skip
BOARD = Table(
    ["model", "day", "valid_time", "rank", "hits", "ets", "best"],
    [
        ("hres", date(2025, 1, 2), datetime(2025, 1, 2, 6), 1, 28.0, 0.1 + 0.2, True),
        ("", date(1884, 3, 10), None, None, 900_000_000_000, None, False),
    ],
    title="precip>=0.2",
    notes=["=3 cases were left out."],
)


def test_csv_is_exact_and_tells_null_from_empty_text():
    assert render(BOARD, "csv") == (
        "model,day,valid_time,rank,hits,ets,best\n"
        "hres,2025-01-02,2025-01-02 06:00:00,1,28,0.30000000000000004,true\n"
        '"",1884-03-10,,,900000000000,,false\n'
    )


@given(st.lists(st.tuples(st.text(), st.floats(allow_nan=False, allow_infinity=False))))
def test_csv_and_json_read_back_the_same(rows):
    table = Table(["name", "value"], rows)
    _, *read = csv.reader(io.StringIO(render(table, "csv"), newline=""))
    assert [(name, float(value)) for name, value in read] == rows
    assert json.loads(render(table, "json")) == list(table)


def test_json_has_no_nan_and_loses_no_repeated_column():
    row = (float("nan"), [float("inf"), 1.5], Decimal("0.50"), datetime(2025, 1, 2, 6))
    assert json.loads(render(Table(["a", "a", "a_1", "t"], [row]), "json")) == [
        {"a": None, "a_2": [None, 1.5], "a_1": 0.5, "t": "2025-01-02T06:00:00"}
    ]


def test_markdown_cells_are_text_to_a_markdown_parser():
    table = Table(["a|b", "ets"], [(name, 0.31120) for name in AWKWARD])
    tokens = (
        MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(render(table, "markdown"))
    )
    cells = [token.children for token in tokens if token.type == "inline"]
    assert {part.type for cell in cells for part in cell} == {"text"}
    texts = ["".join(part.content for part in cell) for cell in cells]
    assert texts[::2] == ["a|b", *map(plain, AWKWARD)]
    assert set(texts[3::2]) == {"0.311"}


def test_an_unknown_format_gets_the_nearest():
    with pytest.raises(UsageError, match="Did you mean 'json'"):
        render(BOARD, "jsno")


@pytest.mark.parametrize("extension", EXTENSIONS[:5])
def test_text_files_carry_full_precision(tmp_path, extension):
    export(BOARD, tmp_path / f"board{extension}")
    assert "0.30000000000000004" in (tmp_path / f"board{extension}").read_text()


def test_tsv_reads_back(tmp_path):
    export(Table(["name", "n"], [(name, 1) for name in AWKWARD]), tmp_path / "a.TSV")
    with (tmp_path / "a.TSV").open(newline="", encoding="utf-8") as file:
        assert [row["name"] for row in csv.DictReader(file, delimiter="\t")] == AWKWARD


def test_parquet_keeps_values_and_types(tmp_path):
    path = tmp_path / "it's [a]*" / "board.parquet"
    path.parent.mkdir()
    export(BOARD, path)
    with path.open("rb") as file:
        read = pq.read_table(file)
    assert read.to_pylist() == list(BOARD)
    assert list(map(str, read.schema.types)) == [
        "string", "date32[day]", "timestamp[us]", "int64", "double", "double", "bool",
    ]  # fmt: skip


@pytest.mark.parametrize("rows", [[], [(None, None, None)]])
def test_parquet_columns_without_values_keep_their_usual_types(tmp_path, rows):
    export(Table(["model", "rank", "ets"], rows), tmp_path / "a.parquet")
    read = pq.read_table(tmp_path / "a.parquet")
    assert list(map(str, read.schema.types)) == ["string", "int64", "double"]
    assert len(read) == len(rows)


def test_a_workbook_has_real_numbers_and_dates_and_its_notes(tmp_path):
    export(BOARD, tmp_path / "a.xlsx")
    results, notes = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(results.values) == [
        tuple(BOARD.columns),
        ("hres", datetime(2025, 1, 2), datetime(2025, 1, 2, 6), 1, 28, 0.1 + 0.2, True),
        ("", "1884-03-10", None, None, 900_000_000_000, None, False),
    ]
    assert results.freeze_panes == "A2"
    assert [(cell.value, cell.data_type) for cell in notes["A"]] == [
        (BOARD.title, "s"),
        (BOARD.notes[0], "s"),
    ]


def test_workbook_text_is_never_a_formula_or_a_link(tmp_path):
    names = [name.replace("\r", "") for name in AWKWARD]
    export(Table(["=A1"], [(name,) for name in names]), tmp_path / "a.xlsx")
    (sheet,) = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [cell.value for cell in sheet["A"]] == ["=A1", *names]
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}


@pytest.mark.parametrize(
    ("rows", "message"),
    [([(1,)] * 1_048_576, "1,048,575 rows"), ([("x" * 32_768,)], "32,767 characters")],
)
def test_what_excel_cannot_hold_is_refused(tmp_path, rows, message):
    with pytest.raises(VerifdbError, match=message):
        export(Table(["a"], rows), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_format_overrides_the_extension_of_a_text_file(tmp_path):
    export(BOARD, tmp_path / "board.dat", "csv")
    assert (tmp_path / "board.dat").read_text() == render(BOARD, "csv")
    with pytest.raises(UsageError, match="cannot hold the format 'csv'"):
        check_destination(tmp_path / "board.xlsx", "csv")


def test_bad_destinations_are_refused_early(tmp_path):
    with pytest.raises(UsageError, match=r"\.csv, \.tsv"):
        check_destination(tmp_path / "board.xls")
    with pytest.raises(VerifdbError, match="missing' does not exist"):
        check_destination(tmp_path / "missing" / "board.csv")
    with pytest.raises(VerifdbError, match="it is a folder"):
        check_destination(tmp_path, "csv")


def test_a_database_is_never_overwritten_whatever_its_name(tmp_path):
    duckdb.connect(tmp_path / "verif.duckdb").close()
    (tmp_path / "link.csv").symlink_to("verif.duckdb")
    for name in ("verif.duckdb", "link.csv"):
        with pytest.raises(VerifdbError, match="is a DuckDB database"):
            export(BOARD, tmp_path / name)
    (tmp_path / "birds.csv").write_text("species\nDUCK\nGOOSE\nSWAN\n")
    assert check_destination(tmp_path / "birds.csv") == "csv"


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_full_disk_leaves_the_old_file(tmp_path, extension):
    script = """
import resource, sys
from verifdb.errors import VerifdbError
from verifdb.output import export
from verifdb.table import Table
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    export(Table(["a"], [(row / 7,) for row in range(5000)]), sys.argv[1])
except VerifdbError as error:
    print(error)
"""
    path = tmp_path / f"board{extension}"
    path.write_text("old")
    run = subprocess.run([sys.executable, "-Bc", script, path], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == (f"Cannot write '{path}': File too large.\n", "")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
