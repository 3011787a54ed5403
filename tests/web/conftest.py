import shutil

import pytest

import verifdb
from tests.report.conftest import browser, weather  # noqa: F401
from tests.web.serving import serving


@pytest.fixture(scope="module")
def client(weather):  # noqa: F811
    with serving(weather) as client:
        yield client


@pytest.fixture
def own(weather, tmp_path):  # noqa: F811
    """A copy of `weather` to write to, at the path that `run` uses by default."""
    return verifdb.open(shutil.copy(weather.path, tmp_path / "verif.duckdb"))
