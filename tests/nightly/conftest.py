import os
import time

import pytest

import verifdb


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
