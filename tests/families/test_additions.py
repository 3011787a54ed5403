"""A score is one file and a family is one folder and one module: each is added to a copy."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import verifdb
from tests.fixtures.formats import everything_file  # noqa: F401
from tests.report.weather import load_weather
from verifdb.schema import scores, sql_files

PROJECT = Path(__file__).parents[2]
MISS_RATE = """\
-- The share of observed events that were missed.
--
-- label: MR
-- full name: miss rate
-- synonyms: fnr
-- best: lowest
-- range: 0 to 1
create or replace macro miss_rate(hits, misses, false_alarms, correct_negatives) as
ratio(misses, hits::double + misses);
"""
# Runs several commands in one process, and prints each one's status and output.
COMMANDS = """
import contextlib, io, json, sys
from verifdb.cli import make_app
results = []
for command in json.load(sys.stdin):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(out):
        try:
            make_app(command[:1] + ["status"])(command)
        except SystemExit as stop:
            results.append((stop.code or 0, out.getvalue()))
json.dump(results, sys.stdout)
"""


@pytest.fixture
def copy(tmp_path):
    for folder in ("verifdb", "sql", "migrations"):
        shutil.copytree(PROJECT / folder, tmp_path / "copy" / folder)
    return tmp_path / "copy"


def run_in(copy, database, *commands, status=0):
    done = subprocess.run(
        [sys.executable, "-c", COMMANDS],
        input=json.dumps(commands),
        cwd=copy,
        env=os.environ | {"VERIFDB_DB": str(database.path), "COLUMNS": "200"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)
    assert [code for code, _ in results] == [status] * len(commands), results
    return [text for _, text in results]


def rows_in(copy, database, *commands):
    saving = [[*each, "-o", f"{number}.csv"] for number, each in enumerate(commands)]
    run_in(copy, database, *saving)
    texts = ((copy / each[-1]).read_text("utf-8-sig") for each in saving)
    return [list(csv.DictReader(text.splitlines())) for text in texts]


def numbers(rows, column):
    return {row["model"]: float(row[column]) for row in rows}


def test_a_score_is_one_file(copy, db, tmp_path):
    load_weather(db, tmp_path, ["good", "fair", "poor"])
    pod = db.leaderboard("rain>=1", score="pod", ci=True)
    expected = pytest.approx({row["model"]: 1 - row["pod"] for row in pod})
    (copy / "sql/families/yes_no/scores/miss_rate.sql").write_text(MISS_RATE)
    asked = ["--event", "rain>=1", "--score", "FNR"]
    board, every, compared, view, macro = rows_in(
        copy,
        db,
        ["leaderboard", *asked, "--ci"],
        ["leaderboard", "--event", "rain>=1", "--scores", "all"],
        ["compare", "good", "poor", *asked],
        ["sql", "from scores_overall where event = 'rain>=1' and region = 'all'"],
        ["sql", "from leaderboard('rain>=1', score := 'fnr')"],
    )
    for rows in (board, every, view, macro):
        assert numbers(rows, "miss_rate") == expected
    assert list(view[0])[-1] == list(every[0])[-1] == "miss_rate"
    assert numbers(board, "rank") == numbers(macro, "rank") == numbers(pod, "rank")
    lows = {row["model"]: 1 - row["pod_high"] for row in pod}
    assert numbers(board, "miss_rate_low") == pytest.approx(lows)
    assert float(compared[0]["difference"]) < 0
    assert (compared[0]["score"], compared[0]["verdict"]) == ("miss_rate", "better")

    shown, helped, _ = run_in(
        copy,
        db,
        ["leaderboard", *asked],
        ["leaderboard", "--help"],
        ["report", *asked, "--resamples", "100"],
    )
    assert "rain>=1 mm by MR on" in shown
    assert f" {1 - pod.column('pod')[0]:.3f}" in shown
    assert "miss_rate" in helped
    page = (copy / "report.html").read_text("utf-8")
    assert "MR, miss rate" in page
    assert "MR (lower is better)" in page
    assert f"Its MR is {1 - pod.column('pod')[0]:.3f}" in page


def test_so_is_a_score_of_each_other_family(copy, everything_file, tmp_path):  # noqa: F811
    """Each new score is half of a known one."""
    db = verifdb.open(shutil.copy(everything_file, tmp_path))
    additions = [
        ("probabilities", "brier", "brier(probability, observed_yes, observed_no)"),
        ("categories", "hss", "category_hss(in_category)"),
        ("fss", "fss", "fss(squared_error, squared_sum)"),
    ]
    views = ["probability_scores", "category_scores", "fss_scores"]
    commands, known_scores = [], []
    for (family, known, call), view in zip(additions, views, strict=True):
        (copy / f"sql/families/{family}/scores/half_{known}.sql").write_text(
            "-- Half.\n--\n-- label: Half\n-- best: highest\n"
            f"create or replace macro half_{known}({call.partition('(')[2]} as {call} / 2;\n"
        )
        commands += [["leaderboard", "--score", f"half_{known}", "--scores", known]]
        commands += [["sql", f"from {view}"]]
        known_scores += [known, known]
    for known, rows in zip(known_scores, rows_in(copy, db, *commands), strict=True):
        pairs = [(float(row[known]), float(row[f"half_{known}"])) for row in rows if row[known]]
        assert any(whole for whole, _ in pairs)
        assert [half for _, half in pairs] == pytest.approx([whole / 2 for whole, _ in pairs])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("best: lowest", "best: least", "'-- best: least' is no field of a score's header"),
        ("synonyms:", "synonym:", "Did you mean 'synonyms'?"),
        ("-- best: lowest\n", "", "must give 'label' and 'best'"),
        ("-- label", "-- score: hss\n-- label", "describe 'hss' differently"),
        ("fnr", "far", "'far' is the name or a synonym of two scores"),
    ],
)
def test_a_wrong_header_is_named(monkeypatch, old, new, message):
    added = ("miss_rate", Path("probabilities/scores"), MISS_RATE.replace(old, new))
    monkeypatch.setattr(scores, "sql_files", lambda: [*sql_files(), added])
    with pytest.raises(verifdb.VerifdbError, match=re.escape(message)) as raised:
        scores.every_score.__wrapped__()
    assert "miss_rate.sql" in str(raised.value)


def test_a_family_is_one_folder_and_one_module(copy, db, tmp_path, write):
    load_weather(db, tmp_path, ["good", "fair", "poor"])
    db.ingest(write("labels.csv", "site,root_error", "s0,a", "s1,b"))
    errors = db.sql(
        "select model, avg(forecast - observed) as mean, "
        "sqrt(avg(pow(forecast - observed, 2))) as root from pairs group by all"
    )
    shutil.copytree(Path(__file__).with_name("additions"), copy, dirs_exist_ok=True)
    asked = ["--score", "root_error"]
    board, by_size, grouped, compared, events = rows_in(
        copy,
        db,
        ["leaderboard", *asked, "--ci"],
        ["leaderboard", "--score", "mean_error", "--by", "month,lead"],
        ["leaderboard", *asked, "--by", "root_error", "--average-over", "month", "--ci"],
        ["compare", "poor", "good", *asked],
        ["leaderboard", "--by", "root_error"],
    )
    assert list(board[0])[:5] == ["variable", "rank", "model", "n", "mean_error"]
    assert numbers(board, "mean_error") == pytest.approx(numbers(errors, "mean"))
    assert numbers(board, "root_error") == pytest.approx(numbers(errors, "root"))
    assert [row["model"] for row in board] == ["good", "fair", "poor"]
    for row in board:
        assert float(row["root_error_low"]) < float(row["root_error"])
        assert float(row["root_error"]) < float(row["root_error_high"])
    assert min(float(row["mean_error"]) for row in by_size) < 0
    for first in range(0, len(by_size), 3):
        sizes = [abs(float(row["mean_error"])) for row in by_size[first : first + 3]]
        assert sizes == sorted(sizes)
    assert (compared[0]["variable"], compared[0]["verdict"]) == ("rain", "worse")
    # A label makes way for the new score only in the new family's rows.
    assert (list(grouped[0])[1], list(events[0])[1]) == ("root_error_label", "root_error")

    shown, sql, _ = run_in(
        copy,
        db,
        ["leaderboard", *asked],
        ["leaderboard", *asked, "--show-sql"],
        ["report", "--resamples", "100"],
    )
    assert "rain mm by root_error on the common sample of 840 cases" in shown
    (again,) = rows_in(copy, db, ["sql", sql])
    assert numbers(again, "root_error") == pytest.approx(numbers(errors, "root"))
    page = (copy / "report.html").read_text("utf-8")
    for text in ("rain&gt;=1 mm, by ETS", "rain mm, by Root error", "Mean error in mm (0 is best)"):
        assert text in page
    assert "is left out" not in page


def test_the_queries_name_no_family():
    files = list((PROJECT / "verifdb/query").rglob("*.py"))
    named = re.compile("fss|fractions skill|gerrity|brier", re.IGNORECASE)
    assert files
    assert [each.name for each in files if named.search(each.read_text("utf-8"))] == []
