import os
from pathlib import Path

import duckdb
import pytest
from hypothesis import settings

from verifdb.staging import Workspace

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
