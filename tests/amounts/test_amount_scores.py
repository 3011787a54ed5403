import shutil
from functools import partial

import duckdb
import numpy as np
import pandas as pd
import pytest

import verifdb
from tests.amounts.cases import (
    CASE,
    SCORES,
    SITES,
    assert_agrees,
    expected,
    load,
    pairs,
    scored,
    weather,
)
from tests.rows import FORECASTS, OBSERVATIONS, read_csv


@pytest.fixture(scope="module", params=["tracked", "untracked", "single values"])
def world(request, empty_file, tmp_path_factory):
    db = verifdb.open(shutil.copy(empty_file, tmp_path_factory.mktemp("x") / "x.duckdb"))
    said, seen = weather(1)
    if request.param == "single values":
        said = said[said.model != "ens"]
    db.track_variables(["x"] * (request.param == "tracked"))
    db.ingest(SITES)
    load(db, said, seen)
    return db, pairs(said, seen)


@pytest.mark.parametrize("by", [(), ("lead_hours", "month"), ("hour",), ("site",), ("terrain",)])
def test_random_cases_agree_with_scores(world, by):
    db, rows = world
    assert_agrees(db.leaderboard(variable="x", scores="all", by=by), expected(rows, by), by)


def test_filters_and_samples_agree_with_scores(world):
    db, rows = world
    asked = {"variable": "x", "scores": "all"}
    assert_agrees(db.leaderboard(**asked, sample="own"), expected(rows, sample="own"))
    table = db.leaderboard(**asked, model=["one", "two"], region="N", lead=36, start="2024-01-30")
    chosen = rows.query("model != 'ens' and region == 'N' and lead_hours == 36")
    assert_agrees(table, expected(chosen[chosen.valid_time >= "2024-01-30"]))
    assert_agrees(
        db.leaderboard(**asked, last="2d"), expected(rows[rows.valid_time >= "2024-02-03"])
    )
    table = db.leaderboard(**asked, where="terrain=hill", issue_hour=0)
    assert_agrees(table, expected(rows.query("terrain == 'hill' and hour == 12")))


def test_strata_are_averaged_by_their_cases(world):
    db, rows = world
    strata = pd.DataFrame(expected(rows, ["site"])).T
    for row in db.leaderboard(variable="x", average_over="site"):
        own = strata.xs(row["model"], level=1)
        assert row["corr"] == pytest.approx(np.average(own["corr"], weights=own.n))
        assert row["rmse"] == pytest.approx(np.average(own.rmse, weights=own.n))


def test_the_shown_sql_runs_in_a_bare_client(world):
    db, _ = world
    asked = {"variable": "x", "scores": "all", "by": "region", "end": "2024-02-02"}
    sql, table = db.leaderboard_sql(**asked), db.leaderboard(**asked)
    with duckdb.connect(db.path, read_only=True) as client:
        assert client.execute(sql).fetchall() == [pytest.approx(each) for each in table.rows]


@pytest.mark.parametrize("is_tracked", [False, True])
def test_the_nordic_amounts(db, reference, is_tracked):
    db.set_variable("precip_run", period="running")
    db.set_variable("precip_1h", period="1h")
    db.derive_variable("precip_6h", ["precip_run", "precip_1h"], sum="6h")
    db.derive_variable("tmax", "temp", max="24h", ending="18:00")
    db.track_variables(["temp", "precip_6h", "tmax"] * is_tracked)
    db.ingest(reference / "data/nordic")
    found = {
        (row["variable"], row["model"], row.get("lead_hours")): row
        for by in ((), "lead")
        for name, models in (("temp", ()), ("precip_6h", ()), ("tmax", ("arome", "meps")))
        for row in db.leaderboard(variable=name, model=models, scores="all", by=by)
    }
    answers = read_csv(reference / "expected/nordic_amounts.csv")
    assert len(answers) > 18
    for answer in answers:
        lead = answer.pop("lead_hours")
        row = found[answer.pop("variable"), answer.pop("model"), float(lead) if lead else None]
        for name, text in answer.items():
            assert row[name] == (pytest.approx(float(text), rel=1e-8) if text else None), name


PRESSURES = [101325, 100000, 99000, 85000, 101325, 70000]


@pytest.mark.parametrize("has_members", [False, True])
@pytest.mark.parametrize(("level", "size"), [(0, 1e-8), (1e5, 0.01), (PRESSURES, 0.01), (0, 1e15)])
def test_tiny_and_huge_values_keep_their_digits(db, level, size, has_members):
    said, seen = weather(2, level=level, size=size, members=3 * has_members, days=6)
    db.ingest(SITES, SITES.assign(region=SITES.site)[["site", "region"]])
    load(db, said, seen)
    rows = pairs(said, seen)
    asked = {"variable": "x", "scores": "all"}
    by_site = expected(rows, ["site"])
    assert_agrees(db.leaderboard(**asked, by="site"), by_site, ["site"], rel=1e-6)
    for tracked in ([], ["x"]):
        db.track_variables(tracked)
        table = db.leaderboard(**asked)
        assert_agrees(table, expected(rows), rel=1e-6)
        assert table.column("rank") == [1, 2, 3][: 2 + has_members]
        table = db.leaderboard(**asked, by="region", region=[*SITES.site])
        assert_agrees(table, by_site, ["region"], rel=1e-6)
    assert_agrees(
        db.sql("from amount_scores where region = 'd'"),
        expected(rows[rows.site == "d"], sample="own"),
        rel=1e-6,
    )
    (averaged,) = db.leaderboard(**asked, average_over="site", model="one")
    own = pd.DataFrame(expected(rows[rows.model == "one"], ["site"])).T
    assert averaged["mse"] == pytest.approx(np.average(own.mse, weights=own.n), rel=1e-6, abs=0)
    assert set(db.check().column("status")) == {"ok"}


def test_intervals_and_tests_do_not_depend_on_the_order_of_the_rows(db):
    said, seen = weather(3, days=30, members=0)
    load(db, said, seen, variable="x")
    load(db, said[::-1], seen[::-1], variable="y")
    for ask in (partial(db.leaderboard, ci=True), partial(db.compare, "one", "two")):
        first, second = ([row[1:] for row in ask(variable=name).rows] for name in "xy")
        assert None not in first[0]
        assert first == second


def test_intervals_do_not_depend_on_the_level_or_the_scale(db):
    for name, level, size in (("plain", 0, 1), ("pressure", 1e5, 0.01), ("rate", 0, 1e-8)):
        load(db, *weather(3, level=level, size=size, days=40, members=0), variable=name)
    plain, pressure, rate = (
        next(iter(db.leaderboard(variable=name, ci=True, scores="nse,spread", model="one")))
        for name in ("plain", "pressure", "rate")
    )
    assert plain["corr_low"] < plain["corr"] < plain["corr_high"]
    assert plain["spread_low"] is None
    for row, size in ((pressure, 0.01), (rate, 1e-8)):
        for name in ("corr_low", "nse_high"):
            assert row[name] == pytest.approx(plain[name], rel=1e-5)
        assert row["rmse_low"] / size == pytest.approx(plain["rmse_low"], rel=1e-6)


@pytest.mark.parametrize("tracked", [[], ["x"]])
def test_what_is_undefined_is_null_and_equal_models_tie(db, tracked):
    said, seen = weather(4, members=0, gaps=0)
    one = said[said.model == "one"]
    exact = one.drop(columns="forecast").merge(seen).rename(columns={"observed": "forecast"})
    db.track_variables(tracked)
    db.ingest(SITES)
    flat = one.assign(model="flat", forecast=0.1)
    load(
        db,
        pd.concat([one, one[::-1].assign(model="twin"), flat, exact.assign(model="exact")]),
        seen,
    )
    rows = {row["model"]: row for row in db.leaderboard(variable="x", score="corr", scores="all")}
    assert {model: row["rank"] for model, row in rows.items()} == {
        "exact": 1, "one": 2, "twin": 2, "flat": None,
    }  # fmt: skip
    assert rows["one"] | {"model": "twin"} == rows["twin"]
    assert [rows["exact"][each] for each in SCORES] == [0, 0, 0, 1, 0, 1, 1, 0, 0, None, None]
    assert (rows["flat"]["corr"], rows["flat"]["kge"]) == (None, None)
    load(db, seen=seen.assign(observed=2.7))
    assert set(db.leaderboard(variable="x", scores="nse").column("nse")) == {None}


def test_mean_error_ranks_by_its_size(db, write):
    rows = [f"{model},x,a,2024-01-01,24,{value}" for model, value in (("low", 8), ("high", 11))]
    db.ingest(write("f.csv", FORECASTS, *rows), write("o.csv", OBSERVATIONS, "x,a,2024-01-01,10"))
    table = db.leaderboard(score="me")
    assert table.columns == ["variable", "rank", "model", "n", "me", "mae", "rmse", "corr"]
    assert table.rows == [("x", 1, "high", 1, 1, 1, 1, None), ("x", 2, "low", 1, -2, 2, 2, None)]


def test_baselines_agree_with_scores(db):
    said, seen = weather(5, gaps=0)
    earlier = pd.concat(weather(year, start=f"{year}-01-27")[1] for year in (2021, 2022))
    load(db, said, pd.concat([seen, earlier]))
    cases = pairs(said[said.model == "ens"], seen).query("valid_time >= '2024-01-29'")
    slot = earlier.assign(of=earlier.valid_time.dt.strftime("%m %H")).groupby(["site", "of"])
    climates, known = slot["observed"].agg(list), seen.set_index(CASE[:2]).observed
    day = pd.Timedelta(hours=24)
    forecasts = {
        "ens": cases.forecast,
        "climatology": [climates[e.site, f"{e.valid_time:%m %H}"] for e in cases.itertuples()],
        "persistence": [
            [known[e.site, e.valid_time - day * (1 if e.lead_hours == 12 else 2)]]
            for e in cases.itertuples()
        ],
    }
    table = db.leaderboard(
        variable="x", score="crps", scores="all", model="ens", start="2024-01-29",
        baseline=["climatology", "persistence"],
    )  # fmt: skip
    assert_agrees(table, {(e,): scored(cases.assign(forecast=forecasts[e])) for e in forecasts})


@pytest.mark.parametrize("tracked", [[], ["x"]])
def test_directions_go_the_short_way_round(db, tracked):
    said, seen = weather(6, level=300, size=60, members=7, days=3)
    said["forecast"] %= 360
    load(db, said, seen, units="degrees")
    db.track_variables(tracked)
    (warning,) = (each for each in db.leaderboard(variable="x").notes if each.level == "warning")
    assert warning.endswith("verifdb variable set x --circular 360")
    db.set_variable("x", circular=360)

    def apart(one, other):
        return (np.subtract.outer(one, other) + 180) % 360 - 180

    table = db.leaderboard(variable="x", scores="all", sample="own")
    assert all(each.level != "warning" for each in table.notes)
    for row in table:
        errors, crps, variances = [], [], []
        for case in pairs(said[said.model == row["model"]], seen).itertuples():
            members = np.array(case.forecast)
            mean = np.angle(np.exp(1j * np.radians(members)).sum(), deg=True)
            errors.append(apart(mean, case.observed))
            crps.append(
                abs(apart(members, case.observed)).mean() - abs(apart(members, members)).mean() / 2
            )
            variances.append((apart(members, mean) ** 2).sum() / 6)
        assert (row["me"], row["mae"]) == pytest.approx((np.mean(errors), np.abs(errors).mean()))
        assert row["crps"] == pytest.approx(np.mean(crps))
        spread = pytest.approx(np.sqrt(np.mean(variances))) if row["model"] == "ens" else None
        assert (row["spread"], row["corr"], row["nse"], row["kge"]) == (spread, None, None, None)
    assert set(db.check().column("status")) == {"ok"}
    db.set_variable("x", circular="")
    assert_agrees(db.leaderboard(variable="x"), expected(pairs(said, seen)))


def test_350_against_10_is_an_error_of_20(run, write):
    write("f.csv", FORECASTS, "m,dir,a,2024-01-01,24,350")
    write("o.csv", OBSERVATIONS, "dir,a,2024-01-01,10")
    run("ingest", "f.csv", "o.csv")
    run("variable", "set", "dir", "--circular", "360")
    printed = run("leaderboard", "--variable", "dir", "--format", "csv").stdout
    assert printed.splitlines()[1] == "dir,1,m,1,-20,20,20,"
