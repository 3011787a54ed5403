"""Small seeded runs of benchmarks/coverage.py. The limits allow for their few trials."""

import numpy as np
import pyarrow.parquet as pq
import pytest

from benchmarks import coverage
from benchmarks.coverage import Scenario
from tests.query.weather import by_model, codes, daily_counts


def rates(scenario, trials, family):
    found = coverage.simulate(scenario, trials, 0, [family])
    return {key: np.mean(outcomes) for key, outcomes in found.items()}


@pytest.mark.parametrize("family", coverage.FAMILIES)
@pytest.mark.parametrize("name", ["persistent fortnight", "drifting season"])
def test_persistent_errors_are_seldom_called_a_difference(name, family):
    found = rates(coverage.SCENARIOS[name], 200, family)
    for score in coverage.FAMILIES[family]:
        assert found["false calls", score] <= 0.11
        assert found["coverage", score] >= 0.88


def test_a_year_finds_a_real_difference():
    found = rates(coverage.SCENARIOS["year, weaker rival"], 60, "counts")
    assert min(found["power", "ets"], found["power", "brier"]) >= 0.68


def test_among_many_equal_models_seldom_is_any_behind():
    found = rates(Scenario(60, 0.3, 0.3, equal_models=12), 40, "counts")
    assert max(found.values()) <= 0.1


def test_the_models_that_may_be_best_are_the_good_ones(db):
    skills = {f"good {n}": 0.6 for n in range(10)} | {"poor": 0.4, "poorest": 0.1}
    db.ingest(daily_counts(skills))
    board = by_model(db.leaderboard(ci=True))
    assert {model: row["tied_with_leader"] for model, row in board.items()} == {
        model: skill == 0.6 for model, skill in skills.items()
    }


def test_with_two_models_the_mark_follows_the_comparison(db, tmp_path):
    load(db, tmp_path, Scenario(60, 0.3, 0.3, equal_models=1, has_weaker=True), 30)
    is_behind = [each < 0.05 for each in db.compare("m0", "weaker", score="ets").column("p_value")]
    marks = db.leaderboard(ci=True).column("tied_with_leader")[1::2]
    assert [not each for each in marks] == is_behind
    assert 0 < sum(is_behind) < 30


@pytest.mark.parametrize(("days", "memory", "is_short"), [(30, 0.95, True), (200, 0, False)])
def test_a_note_says_when_the_record_or_the_block_is_too_short(
    db, tmp_path, days, memory, is_short
):
    load(db, tmp_path, Scenario(days, memory, memory), 3)
    for options in ({}, {"block_days": 1}):
        for table in (db.compare("m0", "m1", **options), db.leaderboard(ci=True, **options)):
            assert ("short_record" in codes(table)) == is_short


def load(db, folder, scenario, trials):
    sums = coverage.daily_sums(scenario, trials, np.random.default_rng(0))
    pq.write_table(sums["counts"], folder / "counts.parquet")
    db.ingest(folder / "counts.parquet")
