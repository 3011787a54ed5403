"""A few of the kills that `python -m benchmarks.kills` makes by the hundred.

After each one the rig proves that nothing is lost, and that the next run finishes the work.
"""

import pytest

from benchmarks.kills import FINISHED, Rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("kills"), sites=10)


@pytest.mark.parametrize(
    ("scenario", "commit", "left"),
    [
        ("copy and rename", 1, "partial copy"),
        ("undo", 1, "log"),
        ("ingest", 1, "log"),
        ("first sync", 1, "partial copy"),
        ("first sync", 3, "log"),
        ("migrate", 1, "partial copy"),
    ],
)
def test_a_kill_that_meets_a_write_loses_nothing(rig, scenario, commit, left):
    assert rig.kill_at_commit(scenario, commit) == f"killed, leaving a {left}"


def test_a_kill_at_any_moment_loses_nothing(rig):
    # On a busy machine a command may outrun its kill: then try sooner.
    assert any(rig.kill("ingest", share) != FINISHED for share in (0.6, 0.1, 0))
