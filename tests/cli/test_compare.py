import json

import pandas as pd

from tests.query.weather import daily_counts


def test_the_gate_fails_on_one_worse_region_and_still_shows_the_scorecard(db, run):
    north = daily_counts({"new": 0.7, "old": 0.4}, region="north")
    db.ingest(pd.concat([north, daily_counts({"new": 0.2, "old": 0.5}, region="south")]))
    done = run("compare", "new", "old", "--fail-if-worse", status=1)
    assert "3 better, 3 worse, 0 cannot tell" in done.stdout
    assert "false discovery rate" in done.stderr
    assert "'new' is worse than 'old' in 3 of 6 cells" in done.stderr
    done = run("compare", "new", "old", "--region", "north", "--fail-if-worse")
    assert "p_value" in done.stdout
    rows = json.loads(run("compare", "new", "old", "--format", "json").stdout)
    assert [row["verdict"] for row in rows] == ["better"] * 3 + ["worse"] * 3


def test_the_gate_does_not_pass_what_it_could_not_test(db, run):
    db.ingest(daily_counts({"new": 0.1, "old": 0.9}, days=5))
    done = run("compare", "new", "old", "--fail-if-worse", status=1)
    assert "Nothing could be tested" in done.stderr
