import functools

import pytest

from tests.grids.writers import Outcome


@pytest.fixture
def run(workspace):
    """Stage everything that `grid` would load: run(forecasts, observed, **options)."""
    return functools.partial(Outcome, workspace)


@pytest.fixture
def sited(db, write):
    """A database that knows the site 'a', which is in row 2 and column 3 of the usual grid."""
    db.ingest(write("sites.csv", "site,lat,lon", "a,41,-3.5"))
    return db


@pytest.fixture
def stored(sited):
    """Some columns of the forecasts, in order."""
    return lambda columns: sited.sql(f"select {columns} from forecasts order by all").rows


@pytest.fixture(autouse=True)
def _without_printed_warnings(recwarn):
    """These tests read the warnings from the loads."""
