"""A few of the kills that `python -m benchmarks.kills` makes by the hundred."""

import pytest

from benchmarks.kills import Rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("kills"), sites=10)


@pytest.mark.parametrize(
    ("scenario", "share"),
    [
        ("copy and rename", 0.7),
        ("undo", 0.5),
        *((each, 0.6) for each in ("ingest", "first sync", "migrate")),
    ],
)
def test_a_kill_loses_nothing(rig, scenario, share):
    # The rig proves each outcome. On a busy machine a command may outrun its kill: then try sooner.
    assert any(rig.kill(scenario, each).startswith("killed") for each in (share, 0.1, 0))
