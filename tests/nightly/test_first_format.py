"""Files that release 0.1.0 had synced are read again like any others."""

import lzma

import duckdb
import pytest

from tests.fixtures import synced

BEFORE = [
    ("edited", 1, 2), ("latest", 1, 1), ("latest", 2, 2),
    ("log", 1, 0.8), ("log", 2, 44), ("log", 25, 44),
]  # fmt: skip


@pytest.fixture(params=["in place", "moved"])
def upgraded(request, project):
    [*synced.nights(project.folder)]
    project.db.path.write_bytes(lzma.decompress(synced.FIXTURE.read_bytes()))
    if request.param == "in place":
        with duckdb.connect(project.db.path) as connection:
            here = f"replace(file, '{synced.FOLDER}', '{project.folder}')"
            for table in ("loads", "synced_files"):
                connection.execute(f"update {table} set file = {here}")
    return project


def test_files_that_grow_after_the_upgrade_keep_their_history(upgraded, run):
    assert "'in/*.csv' is stale: its newest" in run("status", cwd=upgraded.folder, status=1).stderr
    # Its reading under the source's earlier options still counted.
    assert (upgraded.sync(), upgraded.observed()) == ({"a.csv": "loaded"}, BEFORE)
    assert upgraded.sync() == {}
    upgraded.append("in/log.csv", "log,3,2025-01-26\n")
    upgraded.append("in/undone.csv", "undone,4,2025-01-02\n")
    assert set(upgraded.sync().values()) == {"loaded"}
    assert upgraded.observed() == [*BEFORE[:4], BEFORE[5], ("log", 26, 3), ("undone", 2, 4)]
    assert upgraded.warnings == []
    upgraded.db.undo(upgraded.loads[0].id)
    assert upgraded.observed() == [*BEFORE, ("undone", 2, 4)]


def test_options_that_are_edited_with_the_upgrade_replace_the_same_bytes(upgraded):
    synced.configure(upgraded.folder, variable="hail", units="mm")
    upgraded.sync()
    query = "select variable, site, day(valid_time), observed, units from observations order by all"
    assert upgraded.db.sql(query).rows == [
        ("hail", "latest", 2, 2, None),
        ("hail", "log", 1, 0.8, None),
        ("hail", "log", 25, 44, None),
        ("rain", "latest", 1, 1, None),
        ("snow", "edited", 1, 2, "mm"),
    ]
    assert upgraded.sync() == {}
