import csv
import io
import json
import os
import subprocess
import sys

import duckdb
import openpyxl
import pytest

import verifdb
from tests.rows import FORECASTS, OBSERVATIONS

PAIR = (f"{FORECASTS},observed", "m,rain,A,2025-01-01,24,5,5")


def test_from_real_files_to_a_leaderboard(run, reference, tmp_path):
    loaded = run("ingest", *sorted((reference / "data/airports_tidy").glob("*.csv")))
    assert loaded.stdout.splitlines()[-1] == "3 files: 3 loaded; 27,117 values (27,117 new)"
    assert loaded.stderr == ""
    run("event", "add", "precip>=0.2", "precip>=1")
    board = run("leaderboard", "--event", "precip>=0.2")
    assert max(map(len, board.stdout.splitlines())) <= 80
    assert "common sample of 7,296 cases" in board.stdout
    assert " ".join(board.stdout.splitlines()[-3].split()).startswith("1 hres 7")
    assert "'ctr' lacks 1,197" in board.stderr
    run("leaderboard", "--score", "pss", "--by", "region,season", "-o", "board.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "board.xlsx").active.values)
    assert rows[0][:5] == ("event", "region", "season", "rank", "model")
    query = "select model, period, ets from scores_monthly where region = 'Europe'"
    assert len(json.loads(run("sql", query, "--format", "json").stdout)) > 100


def test_shown_sql_gives_the_same_rows_in_a_bare_client(run, airports):
    options = ("leaderboard", "--event", "precip>=7", "--by", "lead", "--model", "hres")
    rows = list(csv.reader(io.StringIO(run(*options, "--format", "csv").stdout)))[1:]
    with duckdb.connect(airports.path, read_only=True) as client:
        found = client.sql(run(*options, "--show-sql").stdout).fetchall()
    assert [(row[3], float(row[9])) for row in rows] == [(row[3], row[9]) for row in found]


def test_standard_input_and_tallies_as_json(run, db):
    text = "site,date,fcst,obs,remark\nOslo,2025-01-31,1.2,,windy\n"
    done = run("ingest", "-", "--set", "model=gfs", "--format", "json", input=text)
    (row,) = json.loads(done.stdout)
    assert row.items() >= {"file": "<stdin>", "read": 2, "new": 1, "missing": 1}.items()
    assert "remark" in done.stderr


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (None, "bad.csv: there is no such file"),
        (["site,observed", "A,1"], "valid_time"),
        ([OBSERVATIONS, "rain,A,2025-01-02,1", "rain,A,2025-01-03,1.2.3"], "bad.csv: line 3"),
    ],
)
def test_a_bad_file_gives_one_message_and_leaves_the_database_as_it_was(
    run, db, write, lines, message
):
    db.ingest(write("good.csv", *PAIR))
    before = db.path.read_bytes()
    if lines:
        write("bad.csv", *lines)
    done = run("ingest", "bad.csv", status=1)
    assert (done.stdout, done.stderr.count("Error:"), message in done.stderr) == ("", 1, True)
    assert db.path.read_bytes() == before


def test_only_a_write_that_lands_creates_a_database(real_creation, run, write, tmp_path):
    assert "no database at 'verif.duckdb'" in run("leaderboard", status=1).stderr
    run("ingest", "absent.csv", status=1)
    run("ingest", write("p.csv", *PAIR), "--dry-run")
    assert not list(tmp_path.glob("*.duckdb"))


def test_the_database_is_named_by_option_before_the_environment(run, db, tmp_path):
    db.add_events("x>=1")
    db.path.rename(tmp_path / "named.duckdb")
    assert "x>=1" in run("event", "list", env=os.environ | {"VERIFDB_DB": "named.duckdb"}).stdout
    elsewhere = os.environ | {"VERIFDB_DB": "absent.duckdb"}
    assert "x>=1" in run("--db", "named.duckdb", "event", "list", env=elsewhere).stdout


@pytest.mark.parametrize(
    "arguments",
    [["leaderbord"], ["leaderboard", "--score", "etz"], ["score", "--hits", "1"], ["sql"]],
)
def test_wrong_usage_exits_with_2(run, arguments):
    assert "Error" in run(*arguments, status=2).stderr


@pytest.mark.parametrize(
    "query",
    [
        "delete from forecast_values",
        "create table mine as select 1",
        "select 1; drop view pairs",
        "copy (select 1) to 'verif.duckdb'",
        "attach 'other.duckdb'",
    ],
)
def test_sql_only_reads(db, write, query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    db.ingest(write("p.csv", *PAIR))
    before = db.path.read_bytes()
    with pytest.raises(verifdb.VerifdbError, match="only reads"):
        db.sql(query)
    assert db.path.read_bytes() == before


def test_sql_from_a_file_and_its_errors(run, db, write):
    write("q.sql", "\ufeff-- Finley", "select ets(28, 23, 72, 2680) as ets;")
    assert run("sql", "--file", "q.sql").stdout.split()[-1] == "0.216"
    assert "scores_overall" in run("sql", "from scores_overal", status=1).stderr
    assert "only reads" in run("sql", "delete from loads", status=1).stderr


def test_escape_characters_in_names_never_reach_the_terminal(run, db, write):
    path = write("\x1b[31m[red].csv", PAIR[0], "\x1b[2J[bold]m,rain,A,2025-01-01,24,5,5")
    runs = [run("ingest", path), run("leaderboard", "--event", "rain>=1"), run("loads")]
    runs.append(run("leaderboard", "--event", "rain>=1", "--model", "x", status=1))
    text = "".join(each.stdout + each.stderr for each in runs)
    assert "\x1b" not in text
    assert "[red].csv" in text
    assert "[bold]m" in text


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal(db, write, tmp_path):
    import pty

    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "verifdb", "ingest", write("p.csv", *PAIR).name]
    terminal = os.environ | {"TERM": "xterm"}
    subprocess.run(command, cwd=tmp_path, stderr=theirs, env=terminal, check=True)
    assert b"p.csv: storing" in os.read(ours, 65536)


def test_version_and_completion(run):
    assert run("--version").stdout == f"verifdb {verifdb.__version__}\n"
    typed = {"_VERIFDB_COMPLETE": "complete_bash", "COMP_WORDS": "verifdb lea", "COMP_CWORD": "1"}
    assert run(env=os.environ | typed).stdout.split() == ["leaderboard"]
