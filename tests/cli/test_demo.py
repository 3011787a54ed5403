import os

import duckdb
import pytest

from tests.access.clients import killed_after
from tests.rows import OBSERVATIONS
from verifdb import VerifdbError
from verifdb.demo import data
from verifdb.demo.build import build_demo
from verifdb.demo.stories import STORIES
from verifdb.observer import Observer


def test_the_leaderboards_bear_out_the_stories(demo):
    boards = ([demo.leaderboard(**each) for each in story[1]] for story in STORIES)
    accuracy, regions, samples, (errors,) = boards
    first = next(iter(accuracy[0]))
    assert (first["model"], first["ets"]) == (data.NO_SKILL_MODEL, 0)
    ranks = {
        row["region"]: row["rank"] for row in regions[0] if row["model"] == data.OVERALL_LEADER
    }
    assert ranks == {"all": 1, data.MOUNTAIN_REGION: 4}
    own, common = (board.column("model").index(data.DAY_SKIPPING_MODEL) for board in samples)
    assert (own, common) == (0, 2)
    best, other = errors
    assert other["model"] == data.OVERALL_LEADER
    assert other["mae"] < best["mae"]


def test_it_replaces_an_earlier_demo_and_ignores_the_users_database(run, demo, db, tmp_path):
    before = db.path.read_bytes()
    killed_after(demo.path, "comment on view pairs is 'only in the log'")
    done = run("demo", env=os.environ | {"VERIFDB_DB": str(db.path)})
    assert len(demo.loads())
    assert db.path.read_bytes() == before
    assert max(len(line) for line in done.stdout.split("Try next:")[0].splitlines()) <= 80
    assert (tmp_path / "demo.html").stat().st_size > 0


def test_it_never_replaces_what_a_user_has_stored(demo, db, write):
    db.ingest(write("o.csv", OBSERVATIONS, "rain,A,2025-01-01,1"))
    with duckdb.connect(demo.path) as connection:
        connection.execute("create table mine as select 1")
    for path in (db.path, demo.path, write("notes.txt", "mine")):
        before = path.read_bytes()
        with pytest.raises(VerifdbError, match="left alone"):
            build_demo(path, Observer())
        assert path.read_bytes() == before
