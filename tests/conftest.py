import gc
import os
import re
import shutil
from pathlib import Path
from unittest import mock

import duckdb
import pytest
from hypothesis import settings

import verifdb
from tests.running import in_new_process, in_this_process, needs_new_process
from tests.scripts import run_script
from verifdb.access import engine
from verifdb.schema.upgrade import upgrade
from verifdb.staging import Workspace

_UPGRADE = "verifdb.schema.upgrade.upgrade"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    # By now the heavy libraries are imported. There is no garbage to find among their objects.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def _one_thread_for_each_worker():
    """The workers fill the cores already, so DuckDB's own threads would only add work.

    CI keeps them, since they can expose a result that depends on the order of rows.
    """
    usual = engine.engine_settings
    with pytest.MonkeyPatch.context() as patch:
        if os.environ.get("PYTEST_XDIST_WORKER") and not os.environ.get("CI"):
            patch.setattr(
                engine, "engine_settings", lambda *a, **k: {"threads": "1"} | usual(*a, **k)
            )
        yield


@pytest.fixture(autouse=True)
def _away_from_the_users_database(monkeypatch):
    monkeypatch.delenv("VERIFDB_DB", raising=False)


@pytest.fixture(scope="session")
def reference():
    """The folder that holds the public data (`data/`) and its right answers (`expected/`)."""
    folder = os.environ.get("VERIFDB_REFERENCE_DATA")
    if not folder:
        pytest.skip("VERIFDB_REFERENCE_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture
def workspace(tmp_path):
    """A place for a reader to stage rows, with no database behind it."""
    folder = tmp_path / "workspace"
    folder.mkdir()
    with duckdb.connect() as connection:
        connection.execute("set TimeZone = 'UTC'")
        yield Workspace(connection, folder)


@pytest.fixture(scope="session")
def empty_file(tmp_path_factory):
    """A database with nothing in it, to copy: that is far quicker than running the migrations."""
    path = tmp_path_factory.mktemp("empty") / "empty.duckdb"
    upgrade(path)
    return path


@pytest.fixture(scope="session", autouse=True)
def _new_databases_are_copies(empty_file):
    """In this process, a new file is a copy of `empty_file`. An old file is really upgraded."""

    def copy_or_upgrade(path, *arguments, **options):
        if path.exists():
            upgrade(path, *arguments, **options)
        else:
            shutil.copyfile(empty_file, path)

    with mock.patch(_UPGRADE, copy_or_upgrade):
        yield


@pytest.fixture
def real_creation(monkeypatch):
    """For a test of how a database is created: the migrations run."""
    monkeypatch.setattr(_UPGRADE, upgrade)


@pytest.fixture
def db(empty_file, tmp_path):
    """An empty database, at the path that `run` uses by default."""
    return verifdb.open(shutil.copy(empty_file, tmp_path / "verif.duckdb"))


@pytest.fixture(scope="session")
def airports_file(reference, empty_file, tmp_path_factory):
    path = shutil.copy(empty_file, tmp_path_factory.mktemp("airports") / "airports.duckdb")
    database = verifdb.open(path)
    database.ingest(reference / "data/airports_tidy")
    database.add_events("precip>=0.2", "precip>=1")
    return path


@pytest.fixture
def airports(airports_file, tmp_path):
    """The tidy airport data with two tracked events, at the path that `run` uses by default."""
    return verifdb.open(shutil.copy(airports_file, tmp_path / "verif.duckdb"))


@pytest.fixture(scope="session")
def demo_file(tmp_path_factory):
    from verifdb.demo.build import build_demo
    from verifdb.observer import Observer

    path = tmp_path_factory.mktemp("demo") / "demo.duckdb"
    build_demo(path, Observer())
    return path


@pytest.fixture
def demo(demo_file, tmp_path):
    return verifdb.open(shutil.copy(demo_file, tmp_path / "demo.duckdb"))


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder from its lines, and give its path."""

    def write(name, *lines):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return path

    return write


def _checked(done, status):
    assert "Traceback" not in done.stderr, done.stderr
    assert status in (None, done.returncode), done.stdout + done.stderr
    return done


@pytest.fixture
def run_process(tmp_path):
    """As `run`, where the process is the point: signals, locks, pipes, limits and start-up."""

    def run_process(*arguments, status=0, **options):
        return _checked(
            in_new_process([*map(str, arguments)], **{"cwd": tmp_path} | options), status
        )

    return run_process


@pytest.fixture
def run(tmp_path):
    """Run verifdb in the test's folder, and check its exit status unless that is None.

    It runs in this process, unless an option of `subprocess.run` needs a new one.
    """

    def run(*arguments, status=0, **options):
        start = in_new_process if needs_new_process(**options) else in_this_process
        return _checked(start([*map(str, arguments)], **{"cwd": tmp_path} | options), status)

    return run


@pytest.fixture
def shell(request, tmp_path):
    """Run a bash script in the test's folder. There, `verifdb demo` copies the demo's database.

    With `warm`, this process runs the script's verifdb commands.
    """

    def shell(script, *, warm=False):
        if "verifdb demo" in script:
            copy = f"cp '{request.getfixturevalue('demo_file')}' demo.duckdb"
            script = re.sub(r"(?m)^\s*verifdb demo\b *(> */dev/null *)?(#.*)?$", copy, script)
        _checked(run_script(script, tmp_path, warm=warm), 0)

    return shell
