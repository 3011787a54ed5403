import functools

import pytest

from tests.grids.writers import Outcome


@pytest.fixture
def run(workspace):
    """Stage everything that `grid` would load: run(forecasts, observed, **options)."""
    return functools.partial(Outcome, workspace)
