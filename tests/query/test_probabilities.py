"""The scores of probabilities and their tables, against `scores` and `xskillscore`."""

import shutil

import numpy as np
import pytest
import scores
import xarray as xr
import xskillscore

import verifdb
from tests.query.random_cases import as_forecasts, as_probabilities, by_model, pick, weather
from verifdb.errors import UsageError

SCORES = ("brier", "bss", "roc_area")


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    """The database that `cases` fills, for the tests that only read."""
    return verifdb.open(shutil.copy(empty_file, tmp_path_factory.mktemp("db") / "verif.duckdb"))


@pytest.fixture(scope="module")
def cases(loaded):
    """`good` gives amounts. `tenths` and `smooth` give probabilities, with ties and without."""
    frame = weather(6, sites=4, days=80)
    frame["smooth"] = 1 / (1 + np.exp((2 - frame.poor + np.linspace(0, 0.1, len(frame))) / 3))
    frame["tenths"] = frame.smooth.round(1)
    frame["happened"] = (frame.observed >= 2).astype(float)
    loaded.ingest(
        as_forecasts(frame, "good"),
        *(as_probabilities(frame, model, frame[model]) for model in ("smooth", "tenths")),
    )
    return frame.assign(good=(frame.good >= 2).astype(float))


def arrays(cases, model):
    return (xr.DataArray(cases[each].to_numpy(), dims="case") for each in (model, "happened"))


def peer(cases, model):
    said, seen = arrays(cases, model)
    brier = float(scores.probability.brier_score(said, seen))
    area = float(scores.probability.roc_auc(said, seen))
    assert brier == pytest.approx(float(xskillscore.brier_score(seen, said, dim="case")))
    return pytest.approx([brier, 1 - brier / float(seen.var()), area])


def test_scores_agree_with_the_peers(loaded, cases):
    by_site = loaded.leaderboard(by="site", score="brier", scores="bss,roc_area", cutoff=0.3)
    assert len(by_site) == 12
    for row in by_site:
        at_site = cases[cases.site == row["site"]]
        assert [row[each] for each in SCORES] == peer(at_site, row["model"])
    from_counts = loaded.sql("""
        select model, brier(probability, observed_yes, observed_no) as brier,
            bss(probability, observed_yes, observed_no) as bss,
            roc_area(observed_yes, observed_no, below) as roc_area
        from (select *, non_events_below(model, probability, observed_no) as below
            from probability_counts)
        group by model""")
    for table in (
        loaded.leaderboard(scores="all"),
        loaded.sql("from probability_scores"),
        from_counts,
    ):
        assert len(table) == 3
        for row in table:
            assert [row[each] for each in SCORES] == peer(cases, row["model"])


def test_they_mix_with_the_yes_no_scores(loaded, cases):
    plain, mixed = loaded.leaderboard(), loaded.leaderboard(scores="roc_area")
    assert [row[:-1] for row in mixed.rows] == plain.rows
    assert "For 'good', a forecast counts as a probability of 0 or 1." in mixed.notes
    assert loaded.sql(loaded.leaderboard_sql(scores="roc_area")).rows == mixed.rows
    briers = loaded.leaderboard(score="brier").column("brier")
    assert briers == sorted(briers)
    assert "brier" not in loaded.leaderboard(scores="all", model="good").columns
    averaged = by_model(loaded.leaderboard(score="bss", average_over="site"))["tenths"]
    by_site = loaded.leaderboard(score="bss", by="site", model="tenths")
    assert averaged["bss"] == pytest.approx(np.mean(by_site.column("bss")))
    for row in loaded.leaderboard(score="roc_area", ci=True, resamples=100):
        assert row["roc_area_low"] < row["roc_area"] < row["roc_area_high"]


def test_probabilities_tie_in_single_precision_and_no_events_give_null(db, write):
    db.ingest(
        write(
            "p.csv",
            "model,variable,event,valid_time,probability,observed",
            "p,rain,rain,2025-01-01,0.30000001192092896,yes",
            "p,rain,rain,2025-01-02,0.3,no",
        )
    )
    assert db.leaderboard(score="roc_area").column("roc_area") == [0.5]
    assert db.table("roc").column("cutoff") == [0.3, None]
    dry = db.leaderboard(scores="all", start="2025-01-02")
    assert pick(dry, *SCORES) == [(pytest.approx(0.09), None, None)]
    assert set(pick(db.table("value", start="2025-01-02"), "value", "cutoff")) == {(None, None)}


def test_ready_made_counts_are_zeros_and_ones(db, write):
    header = "model,event,hits,misses,false_alarms,correct_negatives"
    db.ingest(write("c.csv", header, "finley,tornado,28,23,72,2680", "none,tornado,0,0,0,0"))
    rows = by_model(db.leaderboard(scores="brier,roc_area,accuracy"))
    finley = rows["finley"]
    assert finley["brier"] == pytest.approx(1 - finley["accuracy"])
    assert finley["roc_area"] == pytest.approx((1 + finley["pss"]) / 2)
    assert (rows["none"]["n"], rows["none"]["brier"]) == (0, None)


def test_climatologys_probability_is_the_usual_frequency(db, write):
    lines = [f"x,2023-01-0{day},{value}" for day, value in enumerate((5, 0, 0, 0), 1)]
    db.ingest(
        write("o.csv", "variable,valid_time,observed", *lines, "x,2024-01-01,5"),
        write("f.csv", "model,variable,valid_time,forecast", "m,x,2024-01-01,5"),
    )
    board = db.leaderboard("x>=1", scores="all", baseline="climatology")
    assert sorted(pick(board, "model", "brier")) == [("climatology", 0.75**2), ("m", 0)]


def test_reliability_agrees_with_xskillscore(loaded, cases):
    table = loaded.table("reliability", model="smooth")
    assert table.columns == ["event", "model", "probability", "observed_frequency", "n"]
    said, seen = arrays(cases, "smooth")
    edges = np.array([0, *np.arange(0.05, 1, 0.1), 1])
    theirs = xskillscore.reliability(seen.astype(bool), said, "case", edges)
    filled = theirs[theirs.samples > 0]
    assert table.column("n") == list(filled.samples.values)
    assert table.column("observed_frequency") == pytest.approx(list(filled.values))
    means = cases.smooth.groupby(np.digitize(cases.smooth, edges)).mean()
    assert table.column("probability") == pytest.approx(list(means))


@pytest.mark.parametrize("model", ["tenths", "smooth"])
def test_each_roc_point_agrees_with_scores(loaded, cases, model):
    table = loaded.table("roc", model=model)
    *points, last = pick(table, "cutoff", "pofd", "pod")
    assert (points[0][1:], last) == ((1, 1), (None, 0, 0))
    assert len(points) == cases.tenths.nunique() if model == "tenths" else 101 < len(points) <= 201
    cutoffs, pofd, pod = map(list, zip(*points, strict=True))
    said, seen = arrays(cases, model)
    theirs = scores.plotdata.roc(said, seen, [0, *(each - 1e-7 for each in cutoffs[1:])])
    assert pofd == pytest.approx(list(theirs.POFD.values[: len(points)]))
    assert pod == pytest.approx(list(theirs.POD.values[: len(points)]))


def test_the_best_of_continuous_probabilities_has_the_most_value(loaded, cases):
    best = loaded.table("value", model="smooth")
    theirs = scores.probability.relative_economic_value(
        *arrays(cases, "smooth"),
        cost_loss_ratios=best.column("cost_loss"),
        probability_thresholds=sorted(cases.smooth),
    )
    assert best.column("value") == pytest.approx(list(theirs.max("probability_threshold").values))


def test_economic_value_agrees_with_scores(loaded, cases):
    best = loaded.table("value", model="tenths")
    assert "flatters" in best.notes[-1]
    ratios = best.column("cost_loss")
    cutoffs = sorted(set(cases.tenths) - {0})

    def theirs(model, thresholds):
        return scores.probability.relative_economic_value(
            *arrays(cases, model), cost_loss_ratios=ratios, probability_thresholds=thresholds
        ).transpose("cost_loss_ratio", "probability_threshold")

    values = theirs("tenths", cutoffs)
    assert best.column("value") == pytest.approx(list(values.values.max(axis=1)))
    for row in best:
        at_cutoff = values.sel(
            cost_loss_ratio=row["cost_loss"], probability_threshold=row["cutoff"]
        )
        assert row["value"] == pytest.approx(float(at_cutoff))
    for model, given, shown in (("tenths", 0.3, 0.3), ("good", 0.3, None), ("good", None, None)):
        fixed = loaded.table("value", model=model, cutoff=given)
        assert set(fixed.column("cutoff")) == {shown}
        assert fixed.column("value") == pytest.approx(list(theirs(model, [0.3]).values[:, 0]))


def test_tables_use_the_common_sample_and_the_groups(db):
    frame = weather(7, sites=2, days=40)
    frame.loc[:9, "poor"] = None
    labels = frame[["site"]].drop_duplicates().assign(value_=["a", "b"])
    db.ingest(as_forecasts(frame, "good", "poor"), labels.rename(columns={"value_": "cutoff"}))
    options = {"event": "x>=2", "model": "good,poor"}
    for kind in ("reliability", "categories"):
        common = db.table(kind, **options)
        assert sum(common.column("n")) == 140
        assert any("'poor' lacks 10" in note for note in common.notes)
        assert sum(db.table(kind, **options, sample="own").column("n")) == 150
    for kind in ("reliability", "categories", "roc", "value"):
        table = db.table(kind, **options, by="month,cutoff")
        assert table.columns[:4] == ["event", "month", "cutoff_label", "model"]
        assert db.sql(table.sql).rows == table.rows


def test_a_table_that_cannot_be_made_says_why(loaded, cases):
    with pytest.raises(UsageError, match="Did you mean 'reliability'"):
        loaded.table("reliabilty")
    with pytest.raises(UsageError, match="for yes/no events"):
        loaded.table("roc", categories="x>=1,2")
    for kind in ("reliability", "roc", "value"):
        table = loaded.table(kind, start="2030-01-01")
        assert not table.rows
        assert "Nothing matches the selection" in table.notes[-1]
