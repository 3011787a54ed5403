import csv
import io
import json
import subprocess
import sys
from datetime import datetime

import duckdb
import openpyxl
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verifdb.errors import VerifdbError
from verifdb.output import FORMATS, export_query, queries, render, stream_query
from verifdb.sqltext import values_clause
from verifdb.table import Table


@pytest.fixture(scope="module")
def connection():
    with duckdb.connect() as connection:
        connection.execute("set TimeZone = 'UTC'")
        yield connection


def text(connection, sql, format):
    stream = io.StringIO()
    assert stream_query(connection, sql, format, stream, width=80) == 0
    return stream.getvalue()


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.none() | st.text('a ,"\n\r\t\\=é', max_size=4),
            st.none() | st.floats() | st.sampled_from([28.0, -0.0, 1e15, 1e22]),
            st.none() | st.integers(-(2**63), 2**63),
            st.none() | st.booleans(),
            st.none() | st.dates(),
            st.none() | st.datetimes().map(lambda moment: moment.replace(microsecond=0)),
        ),
        min_size=1,
        max_size=8,
    )
)
def test_a_query_and_a_table_give_the_same_text(connection, rows):
    table = Table(list("abcdef"), rows)
    sql = f"from ({values_clause(rows)}) as t(a, b, c, d, e, f)"
    for format in FORMATS:
        assert text(connection, sql, format) == render(table, format, width=80)


def test_every_type_comes_out_without_other_libraries(tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["pytz", "pandas", "pyarrow", "numpy"]))
import duckdb
from verifdb.output import export_query, stream_query
connection = duckdb.connect()
for extension in "csv tsv json md txt xlsx".split():
    export_query(connection, "from test_all_types()", f"{sys.argv[1]}/all.{extension}")
stream_query(connection, "from test_all_types()", "table", sys.stdout, width=80)
"""
    table = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True)
    assert "170141183460469231731687303715884105727" in table
    _, largest, nulls = strict_json((tmp_path / "all.json").read_text())
    assert largest["double_array"] == [42, None, None, None, None, -42]
    assert largest["hugeint"] == 2**127 - 1
    assert set(nulls.values()) == {None}
    with (tmp_path / "all.csv").open(newline="") as file:
        assert [len(row) for row in csv.reader(file)] == [len(nulls)] * 4
    assert openpyxl.load_workbook(tmp_path / "all.xlsx").active.max_column == len(nulls)


def test_values_are_spelt_as_they_were_stored(connection, tmp_path):
    sql = """
        select 0.2::float as a, 28::double as a, timestamptz '2025-01-02 07:00:00+01' as t,
            0.5::decimal(3, 3) as d, ['NaN'] as l
    """
    moment = "2025-01-02 06:00:00+00"
    assert text(connection, sql, "table").split()[10:] == f"0.2 28 {moment} 0.500 [NaN]".split()
    assert strict_json(text(connection, sql, "json")) == [
        {"a": 0.2, "a_1": 28, "t": "2025-01-02T06:00:00+00:00", "d": 0.5, "l": ["NaN"]}
    ]
    export_query(connection, sql, tmp_path / "a.xlsx")
    (sheet,) = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(sheet.values)[1] == (0.2, 28, datetime(2025, 1, 2, 6), 0.5, "[NaN]")


def test_the_table_says_how_many_rows_it_left_out(connection):
    stream = io.StringIO()
    sql = "from range(3000000) order by 1 desc"
    assert stream_query(connection, sql, "table", stream) == 2_999_000
    assert stream.getvalue().split()[2:] == [str(2_999_999 - row) for row in range(1000)]


@pytest.mark.parametrize("size", [0, 20_000, 25_001])
def test_batches_join_up_in_order(connection, size):
    sql = f"select range as a from range({size}) order by a desc"
    numbers = list(reversed(range(size)))
    assert text(connection, sql, "csv").split() == ["a", *map(str, numbers)]
    assert [row["a"] for row in strict_json(text(connection, sql, "json"))] == numbers
    assert text(connection, sql, "markdown").replace("|", "").split()[2:] == list(map(str, numbers))


@pytest.mark.parametrize("format", ["csv", "json", "markdown"])
def test_rows_flow_before_the_query_ends(connection, format):
    class ClosedPipe(io.StringIO):
        def writelines(self, pieces):
            for piece in pieces:
                if "12345" in piece:
                    raise BrokenPipeError

    sql = "select if(range < 5000000, range, error('ran to the end')) from range(5000001)"
    with pytest.raises(BrokenPipeError):
        stream_query(connection, sql, format, ClosedPipe())


@pytest.mark.parametrize("extension", ["csv", "json", "parquet"])
def test_a_query_that_fails_midway_leaves_the_old_file(connection, tmp_path, extension):
    path = tmp_path / f"a.{extension}"
    path.write_text("old")
    sql = "select if(range < 400000, range, error('midway')) from range(400001)"
    with pytest.raises(duckdb.Error, match="midway"):
        export_query(connection, sql, path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_an_error_that_comes_as_an_interrupt_is_found_again(connection, monkeypatch):
    """DuckDB loses this race about once in fifty, so here it is lost on purpose."""
    streamed = queries._streamed

    def interrupted_once(*arguments):
        monkeypatch.setattr(queries, "_streamed", streamed)
        yield next(streamed(*arguments))
        raise duckdb.InterruptException("Interrupted!")

    monkeypatch.setattr(queries, "_streamed", interrupted_once)
    connection.execute("set threads = 3")
    with pytest.raises(duckdb.Error, match="midway"):
        text(connection, "select if(range < 4e5, range, error('midway')) from range(400001)", "csv")
    assert connection.execute("select current_setting('threads')").fetchall() == [(3,)]


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("select 'é;--' as a; -- the end", "é;--"),
        ("select 41 + 1 as a -- ;", "42"),
        ("select 42; /* ; */ ;", "42"),
        ("set variable x = 42; select getvariable('x') as x;", "42"),
        ("describe select 1 as a", "INTEGER"),
        ("pivot (select 'hres' as a, 1 as b) on a using sum(b)", "hres"),
        ("pragma version", duckdb.__version__),
        ("explain select 42", "─"),
    ],
)
def test_any_statement_with_a_result_is_shown(connection, sql, expected):
    for format in FORMATS:
        assert expected in text(connection, sql, format)


def test_a_statement_without_a_result_prints_nothing(connection, tmp_path):
    assert text(connection, "set variable y = 1", "table") == ""
    with pytest.raises(VerifdbError, match="no result"):
        export_query(connection, "-- nothing", tmp_path / "a.csv")


@pytest.mark.parametrize("sql", ["select 'open", "selec 1;", "select 1 /* open"])
def test_bad_sql_raises_duckdbs_own_error(connection, sql):
    with pytest.raises(duckdb.ParserException):
        text(connection, sql, "csv")


@pytest.mark.parametrize(("total", "expected"), [(2**53 + 1, 2**53 + 1), (2**70, str(2**70))])
def test_parquet_never_rounds_a_sum(connection, tmp_path, total, expected):
    export_query(connection, f"select sum({total}) as n", tmp_path / "a.parquet")
    assert pq.read_table(tmp_path / "a.parquet").to_pylist() == [{"n": expected}]


def test_too_many_rows_for_excel_are_refused(connection, tmp_path):
    with pytest.raises(VerifdbError, match="1,048,575 rows"):
        export_query(connection, "from range(1048576)", tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
