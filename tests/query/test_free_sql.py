"""`sql` reads anything, and writes neither to the database nor to a file."""

from contextlib import nullcontext

import duckdb
import pytest

import verifdb

WRITING = [
    "create table t as select 1",
    "commit; create table t as select 1",
    "rollback; select nextval('counter')",
    "select 'é'; /* ; */ END -- x\n; create view v as select 1",
    "explain analyze commit; create table t as select 1",
    "pivot mine on n using count(*); create table t as select 1",
    "explain analyze insert into mine values (2)",
    "with added as (insert into mine values (2) returning n) from added",
    "checkpoint",
    "force checkpoint",
    "pragma force_checkpoint",
    "from checkpoint()",
    "copy mine to 'out'",
    "explain analyze copy mine to 'out'",
    "EXPLAIN /* é */ ANALYSE COPY (select 1) TO 'out'",
    "explain (analyze) copy mine to 'out'",
    """explain (format json, "analyze" true) copy mine to 'out'""",
    "explain analyze copy (pivot mine on n using count(*)) to 'out'",
    "copy (pivot mine on n using count(*)) to 'out'",
    "with saved as (copy mine to 'out') select 1",
    "export database 'out'",
    "attach 'out'",
    "prepare p as copy mine to 'out'; execute p",
    "set enable_profiling = 'json'; set profiling_output = 'out.json'; select 1",
    """pragma enable_profiling = 'json'; pragma "PROFILE_OUTPUT"='out.json'; select 1""",
    "call enable_profiling(format = 'json', save_location := 'out.json'); select 1",
    "set session log_query_path to 'out'; select 1",
    "call enable_logging(storage_path = 'out.csv'); select 1",
    "from system.main.enable_logging(storage = 'file', storage_config = {'path': 'out'}); select 1",
    "from query('from enable_logging(storage_' || 'path = ''out.csv'')'); select 1",
    "from system.query('from enable_logging(storage_path = ''out.csv'')'); select 1",
    "from json_execute_serialized_sql(json_serialize_sql('from checkpoint()'))",
    "set secret_directory = 'out'; create persistent secret (type http)",
    "set secret_directory = 'out'; create or replace secret s in local_file (type http)",
    "set secret_directory = 'out'; set default_secret_storage = 'local_file'",
]
READING = [
    "select 1 as copy, 'checkpoint()' as commit -- ; explain analyze copy mine to 'out'",
    "select n as checkpoint, n as query, n as storage_path from mine order by (checkpoint)",
    "explain copy mine to 'out'",
    "explain analyze from mine",
    "explain analyze (from mine)",
    "explain (analyze, format json) from mine",
    "pivot mine on n using count(*)",
    "explain (select 1 as analyze)",
    "set threads = 1; set variable x = 1; select getvariable('x')",
    "create temp table t as from mine; create temp macro m(a) as a; select m(n) from t",
    "pragma table_info('mine')",
    "call pragma_version()",
    "summarize mine",
    "from query('select n as ' || 'checkpoint from mine')",
    "from read_csv('in.csv')",
    "call enable_logging(); select 1",
]


@pytest.fixture(params=["alone", "beside a notebook that may write"])
def notebook(request, db, tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write("in.csv", "a", "1")
    with duckdb.connect(db.path) as connection:
        connection.execute("create table mine as select 1 as n; create sequence counter")
    with nullcontext() if request.param == "alone" else duckdb.connect(db.path) as connection:
        yield connection


def test_no_statement_writes(db, notebook, tmp_path):
    before = sorted(tmp_path.iterdir())
    for sql in WRITING:
        # Not every version of DuckDB can parse them all.
        with pytest.raises(verifdb.VerifdbError, match=r"only reads|Parser Error|no transaction"):
            db.sql(sql)
            pytest.fail(sql)
        assert sorted(tmp_path.iterdir()) == before, sql


def test_every_statement_that_reads_is_run(db, notebook, tmp_path):
    before = sorted(tmp_path.iterdir())
    for sql in READING:
        assert db.sql(sql).rows, sql
    if notebook:
        with pytest.raises(verifdb.VerifdbError, match="refused"):
            db.sql("set enable_external_access = false")
    else:
        assert db.sql("set lock_configuration = true; begin; commit; from mine").rows
        serialized = "json_serialize_sql('with a as (select 1) from a')"
        assert db.sql(f"from json_execute_serialized_sql({serialized})").rows
    assert sorted(tmp_path.iterdir()) == before


def test_commands_and_exports_have_the_same_guard(db, run, write, tmp_path):
    sql = f"explain analyze copy (select 1) to '{tmp_path / 'out'}'"
    write("verifdb.toml", "[[export]]", 'file = "a.csv"', f'sql = "{sql}"')
    for command in (["sql", sql], ["sql", sql, "-o", "a.csv"], ["sync"]):
        assert "COPY is refused" in run(*command, status=1).stderr
    assert not (tmp_path / "out").exists()


def test_a_late_failure_is_told_in_its_own_words(db, run):
    sql = "select if(range < 400000, range, error('midway')) from range(400001)"
    errors = run("sql", sql, "-o", "a.csv", status=1).stderr
    assert errors == "Error: Invalid Input Error: midway\n"
