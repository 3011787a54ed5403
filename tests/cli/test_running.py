"""The `run` fixture must show a test what a user would see."""

import logging
import os
import sys
import warnings
from pathlib import Path

import pytest

from tests import running


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        (["sql", "-"], {"input": "select 'Tromsø' as site"}),
        (["leaderboard", "--event", "rain>=1"], {"status": 1}),
        (["leaderbord"], {"status": 2}),
    ],
)
def test_it_gives_what_a_process_gives(run, run_process, db, arguments, options):
    here, apart = run(*arguments, **options), run_process(*arguments, **options)
    assert (here.stdout, here.stderr) == (apart.stdout, apart.stderr) != ("", "")


def test_it_hears_of_warnings_logs_and_libraries_in_c(run, monkeypatch):
    def noisy():
        warnings.warn("a warning", stacklevel=1)
        logging.getLogger("library").warning("a log record")
        os.write(2, b"from C")

    monkeypatch.setattr(running, "main", noisy)
    errors = run().stderr
    assert all(each in errors for each in ("a warning", "a log record", "from C"))


def test_it_leaves_this_process_as_it_was(run, db):
    def state():
        return dict(os.environ), Path.cwd(), sys.argv, sys.stdout, os.fstat(1).st_ino

    before = state()
    run("loads", env=os.environ | {"VERIFDB_DB": "absent.duckdb"}, status=1)
    assert state() == before


def test_a_variable_that_is_read_at_start_up_gets_a_process(run, db):
    done = run("loads", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "import time:" in done.stderr
