import numpy as np
import pandas as pd
import pytest

import verifdb
from tests.amounts.cases import SITES, assert_agrees, expected, load, pairs, scored, weather
from verifdb.staging import COLUMNS, MOMENTS

KEY = ["model", "valid_time", "lead_hours"]


def sums_of(rows, kind, **constants):
    """The ready-made means of some pairs, for each model, time and lead."""
    found = []
    for (model, time, lead), cases in rows.groupby(KEY):
        members, seen = np.array([*cases.forecast]), cases.observed.to_numpy()
        said, size = members.mean(axis=1), members.shape[1]
        distance = abs(members - seen[:, None]).mean()
        apart = abs(members[:, :, None] - members[:, None, :]).mean() / 2
        means = {
            "model": model, "variable": "x", "region": "", "valid_time": time,
            "lead_seconds": lead * 3600, "units": "", "cases": float(len(seen)),
            "mean_error": (said - seen).mean(), "mean_absolute_error": abs(said - seen).mean(),
            "mean_squared_error": ((said - seen) ** 2).mean(),
            "mean_forecast": said.mean(), "mean_observed": seen.mean(),
            "forecast_variance": said.var(), "observed_variance": seen.var(),
            "covariance": np.cov(said, seen, bias=True)[0, 1],
            "ensemble_size": size, "mean_crps": distance - apart,
            "mean_fair_crps": distance - apart * size / max(size - 1, 1),
            "member_variance": members.var(axis=1).mean() * size / max(size - 1, 1),
            "ranks": np.bincount((members < seen[:, None]).sum(axis=1), minlength=size + 1) * 1.0,
        }  # fmt: skip
        found.append(means | constants)
    return pd.DataFrame(found)[[*COLUMNS[kind]]]


@pytest.fixture
def store(db, tmp_path):
    def store(rows, kind, **constants):
        path = tmp_path / f"{kind}_{len([*tmp_path.glob('*.parquet')])}.parquet"
        sums_of(rows, kind, **constants).to_parquet(path, index=False)
        return db.ingest(path)[0].id

    return store


@pytest.fixture(scope="module")
def rows():
    return pairs(*weather(7, days=3, gaps=0))


def test_sums_score_as_their_pairs_do_in_any_units_and_survive_a_backup(db, store, rows, tmp_path):
    early, ens = rows.valid_time < "2024-01-28", rows[rows.model == "ens"]
    in_fahrenheit = rows[early].assign(
        observed=lambda each: each.observed * 1.8 + 32,
        forecast=lambda each: each.forecast.map(lambda members: np.array(members) * 1.8 + 32),
    )
    db.set_variable("x", units="K")
    store(in_fahrenheit, "amount_sums", units="degF")
    store(rows[~early], "amount_sums", units="degC")
    store(ens, "ensemble_sums", units="degC")
    store(ens, "rank_counts")
    db.set_variable("x", units="degC")
    table = db.leaderboard(scores="all", variable="x")
    assert_agrees(table, expected(rows))
    assert table.title == "x (degC) by RMSE on the common sample of 72 cases"
    assert db.leaderboard().rows == db.leaderboard(variable="x").rows
    assert_agrees(db.sql("from amount_scores"), expected(rows))
    assert_agrees(db.leaderboard(variable="x", last="2d"), expected(rows[~early]))
    assert_agrees(db.leaderboard(variable="x", by="hour"), expected(rows, ["hour"]), ["hour"])
    assert set(db.check().column("status")) == {"ok"}

    db.backup(tmp_path / "backup", parquet=True)
    with pytest.warns(UserWarning, match="made a new one"):
        verifdb.sync(tmp_path / "backup/verifdb.toml")
    copy = verifdb.open(tmp_path / "backup/verif.duckdb")
    assert_agrees(copy.leaderboard(scores="all", variable="x"), expected(rows))
    assert copy.table("ranks").rows == db.table("ranks").rows


@pytest.mark.parametrize("tracked", [[], ["x"]])
def test_sums_win_over_the_pairs_of_their_time_and_lead_until_undone(db, store, rows, tracked):
    db.track_variables(tracked)
    load(db, *weather(7, days=3, gaps=0))
    is_replaced = (rows.model == "one") & (rows.lead_hours == 12)
    changed = rows.assign(observed=rows.observed + is_replaced)
    number = store(changed[is_replaced], "amount_sums")
    table = db.leaderboard(variable="x", sample="own", scores="crps")
    assert_agrees(table, expected(changed))
    assert "mixed_counts" in {each.code for each in table.notes}
    assert_agrees(db.leaderboard(variable="x", by="site"), expected(rows, ["site"]), ["site"])
    assert set(db.check().column("status")) == {"ok"}
    db.undo(number)
    assert_agrees(db.leaderboard(variable="x"), expected(rows))


def test_a_score_is_null_if_any_of_its_sums_lack_what_it_needs(db, store, rows):
    ens = rows[rows.model == "ens"]
    store(ens[ens.lead_hours == 12], "ensemble_sums")
    store(ens[ens.lead_hours == 36], "ensemble_sums", mean_crps=np.nan)
    for table in (db.leaderboard(score="crps", ci=True), db.sql("from amount_scores")):
        assert_agrees(
            table, {("ens",): {"rmse": scored(ens)["rmse"], "crps": np.nan, "corr": np.nan}}
        )
    by_lead = db.leaderboard(score="crps", by="lead")
    assert by_lead.column("crps") == [
        pytest.approx(scored(ens[ens.lead_hours == 12])["crps"]),
        None,
    ]
    assert "lacking_sums" in {each.code for each in by_lead.notes}


def test_notes_tell_only_of_the_sums_and_ensembles_that_are_scored(db, store, rows):
    said, seen = weather(7, days=3, gaps=0)
    load(db, said[said.model == "one"], seen)
    store(rows[rows.model == "ens"], "ensemble_sums")
    codes = {"ensemble_mean", "lacking_sums"}
    for by, told in (("lead", codes), ("site", set())):
        table = db.leaderboard(variable="x", by=by, sample="own", scores="spread")
        assert {each.code for each in table.notes} & codes == told


def test_anomalies_give_acc_and_are_never_pooled_with_errors(db, store, rows):
    one = rows[rows.model == "one"]
    normal = one.site.map(dict(zip(SITES.site, range(6), strict=True)))
    anomalies = one.assign(
        observed=one.observed - normal,
        forecast=[[said - by] for (said,), by in zip(one.forecast, normal, strict=True)],
    )
    store(anomalies, "anomaly_sums")
    acc = pytest.approx(scored(anomalies)["corr"])
    assert "add --score acc" in db.leaderboard(variable="x").notes[-1]
    assert db.sql("select acc, rmse from amount_scores").rows == [(acc, None)]
    store(one[one.lead_hours == 12], "amount_sums")
    (row,) = db.leaderboard(score="acc")
    assert (row["n"], row["acc"], row["rmse"]) == (72, acc, None)
    (row,) = db.leaderboard(variable="x", scores="all")
    assert row["acc"] == pytest.approx(scored(anomalies[anomalies.lead_hours == 12])["corr"])
    assert (row["n"], row["corr"]) == (36, pytest.approx(scored(one[one.lead_hours == 12])["corr"]))


@pytest.mark.parametrize("kind", ["amount_sums", "ensemble_sums"])
def test_sums_of_a_direction_are_warned_of_unless_they_went_round_it(db, store, rows, kind):
    def codes():
        return {each.code for each in db.leaderboard(variable="x").notes}

    db.set_variable("x", circular=360)
    store(rows, kind)
    assert "straight_sums" in codes()
    store(rows, "amount_sums", **dict.fromkeys(MOMENTS, np.nan))
    assert "straight_sums" not in codes()


def test_regions_of_sums_are_kept_apart(db, store, rows):
    for region, its in rows[rows.model != "ens"].groupby("region"):
        store(its, "amount_sums", region=region)
    wanted = expected(rows[rows.model != "ens"], ["region"])
    assert_agrees(db.leaderboard(variable="x"), wanted, ["region"])


def test_a_histogram_wins_over_its_pairs_and_sizes_do_not_pool(db, store, rows):
    load(db, *weather(7, days=3, gaps=0))
    early = rows[(rows.model == "ens") & (rows.lead_hours == 12)]
    store(early.assign(forecast=early.forecast.map(lambda members: members[:2])), "rank_counts")
    table = db.table("ranks", variable="x")
    totals = table.to_pandas().groupby("members").agg({"rank": "max", "n": "sum", "share": "sum"})
    assert totals.round(9).to_dict("list") == {"rank": [3, 5], "n": [36, 36], "share": [1, 1]}
    assert "several_sizes" in {each.code for each in table.notes}
