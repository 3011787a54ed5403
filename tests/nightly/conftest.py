import os
import time

import pytest

import verifdb
from tests.nightly.project import Project


@pytest.fixture
def deliver(write):
    """Write a file that was finished so many hours ago."""

    def deliver(name, *lines, hours=1):
        path = write(name, *lines)
        os.utime(path, (time.time() - hours * 3600,) * 2)
        return path

    return deliver


@pytest.fixture
def sync(db, tmp_path):
    """Run the test's verifdb.toml, and give each file's status by its name."""

    def sync():
        try:
            loads = verifdb.sync(tmp_path / "verifdb.toml")
        except verifdb.LoadError as error:
            loads = error.loads
        return {os.path.basename(each.file): each.status for each in loads}  # noqa: PTH119

    return sync


@pytest.fixture
def project(tmp_path):
    """A project with one source of observations. Its database is checked when the test ends."""
    made = Project(tmp_path / "project")
    made.configure("files = 'g/*.csv'\nset.variable = 'rain'")
    yield made
    assert not made.db.path.exists() or made.is_sound()
