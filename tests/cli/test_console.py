import os
import subprocess
import sys

import pytest

from verifdb.cli.console import show
from verifdb.cli.loads import _in_brief
from verifdb.table import Table


@pytest.mark.parametrize(
    ("title", "format", "times"),
    [("rain>=1 by ETS", None, 1), ("rain>=10 by ETS", None, 2), ("rain>=1 by ETS", "csv", 1)],
)
def test_an_event_is_named_once(capsys, title, format, times):
    show(Table(["event", "model"], [("rain>=1", "m")], title=title), format)
    assert capsys.readouterr().out.count("rain>=1") == times


def test_loads_in_brief(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(str(tmp_path / "a.csv"), 2, 0), ("/elsewhere/b.csv", 0, 0)]
    brief = _in_brief(Table(["file", "new", "changed"], rows))
    assert list(brief) == [{"file": "a.csv", "new": 2}, {"file": "/elsewhere/b.csv", "new": 0}]


def test_a_pipe_gets_utf8_in_an_ascii_locale(db, write):
    db.ingest(write("a.csv", "site,date,obs", "Tromsø,2025-01-31,1"))
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    query = ["sql", "select site from observations", "--format", "csv", "--db", db.path]
    found = subprocess.check_output(
        [sys.executable, "-m", "verifdb", *query], env=os.environ | locale
    )
    assert found.decode() == "site\nTromsø\n"
