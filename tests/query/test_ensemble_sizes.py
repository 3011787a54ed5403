"""The fair Brier score against `scores`, and the note on ensembles of different sizes."""

import numpy as np
import pandas as pd
import pytest
import scores
import xarray as xr

from tests.query.weather import by_model, codes, ends, said

DAYS = pd.date_range("2025-01-01", periods=90)
SIZES = {"one": 1, "five": 5, "forty": 40}


def ensembles(sizes, missing=0.0):
    """The observations, and members that are all drawn from their distribution."""
    generator = np.random.default_rng(0)
    axes = {"valid_time": DAYS, "site": [*"abcdef"]}
    mean = xr.DataArray(generator.normal(size=(90, 6)), axes)
    observed, members = mean + generator.normal(size=mean.shape), {}
    for model, size in sizes.items():
        noise = generator.normal(size=(90, 6, size))
        noise[..., 1:][generator.random(noise[..., 1:].shape) < missing] = np.nan
        members[model] = mean + xr.DataArray(noise, axes | {"member": range(size)})
    return observed, members


def load(db, observed, members):
    frames = (
        xr.Dataset({"forecast": each, "observed": observed}).to_dataframe().assign(model=model)
        for model, each in members.items()
    )
    db.ingest(pd.concat(frames).reset_index().assign(variable="t", lead_hours=24))


@pytest.mark.parametrize(
    "options", [{}, {"baseline": "latest", "sample": "own"}, {"average_over": "site"}]
)
def test_the_fair_brier_score_agrees_with_scores_where_members_are_missing(db, options):
    observed, members = ensembles(SIZES, missing=0.3)
    load(db, observed, members)
    db.add_events("t>=1")
    table = db.leaderboard(score="brier_fair", scores="brier,roc_area", **options)
    plain = by_model(db.leaderboard(scores="brier,roc_area", **options))
    for model, row in by_model(table).items():
        shared = {name: value for name, value in plain[model].items() if name != "rank"}
        assert {name: row[name] for name in shared} == pytest.approx(shared)
        expected = row["brier"]
        if model in members:
            peer = scores.probability.brier_score_for_ensemble(
                members[model], observed, "member", 1
            )
            expected = peer.item()
        assert row["brier_fair"] == pytest.approx(expected)
    assert db.sql(table.sql).rows == table.rows


def test_size_alone_decides_the_plain_score_and_not_the_fair_one(db):
    load(db, *ensembles({"five": 5, "forty": 40}))
    plain = db.compare("five", "forty", event="t>=1", score="brier")
    assert plain.column("verdict") == ["worse"]
    assert said(plain, "'five' has 5, 'forty' has 40") and said(plain, "The score brier_fair")
    fair = db.compare("five", "forty", event="t>=1", score="brier_fair")
    assert (fair.column("verdict"), "ensemble_sizes" in codes(fair)) == (["cannot tell"], False)
    for row in db.leaderboard("t>=1", score="brier_fair", ci=True):
        low, high = ends(row, "brier_fair")
        assert low < row["brier_fair"] < high
    assert said(db.leaderboard(variable="t"), "The score crps_fair")
    assert "ensemble_sizes" in codes(db.leaderboard(categories="t>=0,1"))


def test_a_few_missing_members_are_no_difference_but_a_change_of_size_is(db):
    observed, members = ensembles(dict.fromkeys("abc", 8), missing=0.01)
    members["c"][:45, :, 4:] = np.nan
    load(db, observed, members)
    assert said(db.leaderboard("t>=1"), "'c' has 4 to 8")
    for options in ({"model": "a,b"}, {"start": "2025-03-01"}):
        assert "ensemble_sizes" not in codes(db.leaderboard("t>=1", **options))


def test_stated_probabilities_and_ready_made_counts_are_not_adjusted(db, write):
    load(db, *ensembles({"five": 5}))
    counts = "model,event,hits,misses,false_alarms,correct_negatives"
    db.ingest(
        write("p.csv", "model,event,site,valid_time,probability", "office,t>=1,a,2025-01-01,0.3"),
        write("c.csv", counts, "table,t>=1,1,2,3,4"),
    )
    table = db.leaderboard("t>=1", scores="brier,brier_fair", sample="own")
    is_adjusted = {row["model"]: row["brier_fair"] < row["brier"] for row in table}
    assert is_adjusted == {"five": True, "office": False, "table": False}
    assert said(table, "For 'office', no members are stored")
