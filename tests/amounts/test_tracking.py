import shutil

import duckdb
import pandas as pd
import pytest

import verifdb
from tests.amounts.cases import SITES, assert_agrees, expected, load, pairs, weather


def assert_kept_sums_are_right(db, variable="x"):
    """They give what the pairs do, which `--by hour` reads."""
    asked = {"variable": variable, "scores": "crps,spread", "by": ["region", "lead"]}
    kept, from_pairs = db.leaderboard(**asked), db.leaderboard(**asked, hour="0-23")
    assert kept.rows
    assert kept.rows == [pytest.approx(each) for each in from_pairs.rows]


@pytest.mark.parametrize("members", [0, 3])
def test_the_kept_sums_follow_every_change(db, members):
    said, seen = weather(10, members=members)
    db.track_variables("x")
    load(db, said[said.lead_hours == 12])
    load(db, seen=seen.replace({"site": {"a": "gauge"}}), units="mm")
    load(db, said[said.lead_hours == 36])
    seen = seen[seen.site != "a"]
    assert_agrees(db.leaderboard(), expected(pairs(said, seen)))
    corrected = seen[seen.valid_time == "2024-01-31"].assign(observed=0.5)
    changes = [
        lambda: db.ingest(SITES),
        lambda: load(db, seen=corrected, units="cm"),
        lambda: db.undo(max(db.loads().column("id"))),
        lambda: db.set_variable("x", units="in"),
        lambda: db.set_variable("x", valid_range=(0, 0.1)),
        lambda: db.add_aliases("a", "gauge"),
        lambda: db.rename_model("one", "first"),
        lambda: db.remove_model("two"),
    ]
    db.set_variable("x", units="mm")
    for change in changes:
        before = db.sql("from amount_scores order by all").rows
        change()
        assert db.sql("from amount_scores order by all").rows != before
        assert_kept_sums_are_right(db)
    assert set(db.check().column("status")) == {"ok"}
    db.untrack_variables("x")
    assert not db.sql("from amount_sums").rows


def test_nearest_reports_and_derived_variables_are_tracked(db):
    said, seen = weather(11, members=2, gaps=0)
    db.track_variables("x", "highest")
    db.derive_variable("highest", "x", max="24h", max_gap="13h")
    load(db, said, seen.assign(valid_time=seen.valid_time - pd.Timedelta(minutes=7)))
    assert "--within" in " ".join(db.leaderboard(variable="x").notes)
    db.set_variable("x", within="10min")
    assert_agrees(db.leaderboard(variable="x", scores="all"), expected(pairs(said, seen)))
    assert_kept_sums_are_right(db, "highest")
    assert set(db.check().column("status")) == {"ok"}


def test_a_correction_that_single_precision_cannot_see_is_kept(db):
    said, seen = weather(11, days=1, members=0, level=1e5, size=0.01)
    db.track_variables("x")
    load(db, said, seen.assign(observed=100000.001))
    load(db, seen=(seen := seen.assign(observed=100000.003)))
    assert_agrees(
        db.leaderboard(), {e: {"me": s["me"]} for e, s in expected(pairs(said, seen)).items()}
    )


def test_results_do_not_depend_on_the_order_of_loads(db, empty_file, tmp_path):
    other = verifdb.open(shutil.copy(empty_file, tmp_path / "other.duckdb"))
    said, seen = weather(12, level=280, size=3)
    db.ingest(SITES)
    load(db, said, seen)
    other.track_variables("x")
    for _, part in said.sample(frac=1, random_state=0).groupby("lead_hours"):
        load(other, part)
    load(other, seen=seen.sample(frac=1, random_state=0))
    other.ingest(SITES)
    asked = {"variable": "x", "scores": "all", "by": "region"}
    assert other.leaderboard(**asked).rows == db.leaderboard(**asked).rows


@pytest.mark.parametrize(
    "damage",
    [
        "update daily_amounts set products = products + 1e-4 where day = '2024-01-28'",
        "update monthly_amounts set crps_sum = 'nan'",
        "delete from daily_amounts where lead_seconds = 43200",
        "insert into monthly_amounts from monthly_amounts limit 1",
        "update variables set is_tracked = null",
    ],
)
def test_check_finds_wrong_sums_and_repairs_them(db, damage):
    db.track_variables("x")
    load(db, *weather(13, days=2, members=0))
    before = db.leaderboard(variable="x").rows
    with duckdb.connect(db.path) as connection:
        connection.execute(damage)
    found = {row["check"]: row["status"] for row in db.check(repair=True) if row["status"] != "ok"}
    assert found == {"sums of amounts": "repaired"}
    assert db.leaderboard(variable="x").rows == before


def test_tracking_and_circles_are_declared_listed_and_taken_back(db, run, write, tmp_path):
    said, seen = weather(14, days=2, members=0)
    said.drop(columns="member").merge(seen).assign(variable="x").to_csv(
        tmp_path / "x.csv", index=False
    )

    def sync(declared):
        export = ["[[export]]", 'file = "board.csv"', 'variable = "x"', 'score = "mae"']
        write(
            "verifdb.toml",
            "settle = 0",
            f"variables.x = {declared}",
            'source = [{files = "x.csv"}]',
            *export,
        )
        run("sync")
        (row,) = db.variables()
        return row["tracked"], row["circular"], bool(db.sql("from amount_sums").rows)

    assert sync("{ track = true, circular = 360 }") == (True, 360, True)
    assert "1 tracked variable" in db.status().title
    db.backup(tmp_path / "backup", parquet=True)
    assert '"circular" = 360.0, "track" = true' in (tmp_path / "backup/verifdb.toml").read_text()
    assert sync('{ track = false, circular = "" }') == (False, None, False)
    board = pd.read_csv(tmp_path / "board.csv").to_dict("records")
    assert [*board[0]] == ["variable", "rank", "model", "n", "me", "mae", "rmse", "corr"]
    assert board == [pytest.approx(each) for each in db.leaderboard(variable="x", score="mae")]
    assert "is not tracked" in run("variable", "untrack", "x", status=1).stderr
    assert "not a full circle" in run("variable", "set", "x", "--circular", "yes", status=2).stderr
