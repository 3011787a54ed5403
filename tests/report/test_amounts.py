"""The report and the plots of variables, against NumPy and against the leaderboard."""

import shutil

import numpy as np
import pandas as pd
import pytest

import verifdb
from tests.report.reader import kinds_in, text_of
from verifdb.report.plots import coverage

GENERAL = {"ranking", "lead", "month", "map", "mean_error", "scorecard", "coverage", "scatter"}
DAYS, SITES, MEMBERS = 45, 4, 5
SHAPE = (2, DAYS, SITES)


def cases():
    days, sites = pd.date_range("2025-01-01", periods=DAYS), [f"s{n}" for n in range(SITES)]
    names = ["lead_hours", "valid_time", "site"]
    return pd.MultiIndex.from_product([[24, 48], days, sites], names=names).to_frame(index=False)


def synthetic():
    """Observations, a model that is too high, and an ensemble whose spread varies."""
    random = np.random.default_rng(3)
    seen = np.broadcast_to(random.normal(5, 3, SHAPE[1:]).round(1), SHAPE)
    single = (seen + random.normal(1, 1, SHAPE)).round(1)
    spread = random.uniform(0.2, 3, SHAPE)
    members = seen + spread * (random.normal(size=SHAPE) + random.normal(size=(MEMBERS, *SHAPE)))
    return seen.ravel(), single.ravel(), members.reshape(MEMBERS, -1)


def load(db, name, units, change=lambda values: values):
    seen, single, members = map(change, synthetic())
    frames = [cases().assign(model="warm", forecast=single, observed=seen)]
    frames += [cases().assign(model="ens", member=n, forecast=e) for n, e in enumerate(members)]
    db.ingest(frames, set={"variable": name, "units": units})
    places = {"site": [f"s{n}" for n in range(SITES)], "lat": [50, 51, 52, 51], "lon": range(SITES)}
    db.ingest(pd.DataFrame(places))
    return db


@pytest.fixture(scope="module")
def amounts(empty_file, tmp_path_factory):
    """Nothing is tracked. Only to be read."""
    path = shutil.copy(empty_file, tmp_path_factory.mktemp("amounts") / "amounts.duckdb")
    return load(verifdb.open(path), "temp", "degC")


def rows_of(db, kind, **options):
    return pd.DataFrame(db.plot(kind, **options).to_dict()["datasets"]["rows"])


def test_forecast_against_observed_is_a_histogram_of_the_pairs(amounts):
    seen, single, members = synthetic()
    rows = rows_of(amounts, "scatter")
    (width,) = set((rows.forecast_to - rows.forecast_from).round(9))
    for model, said in (("warm", single), ("ens", members.mean(axis=0))):
        edges = np.arange(-40, 80) * width
        expected, *_ = np.histogram2d(said.round(9), seen, bins=edges)
        found = np.zeros_like(expected)
        for row in rows[rows.model == model].itertuples():
            found[tuple(np.searchsorted(edges, [row.forecast_from, row.observed_from]))] = row.n
        assert (found == expected).all()


def test_spread_classes_are_the_cases_in_order_of_their_spread(amounts):
    seen, _, members = synthetic()
    rows = rows_of(amounts, "spread")
    variance, errors = members.var(axis=0, ddof=1), members.mean(axis=0) - seen
    classes = np.split(variance.argsort(), rows.n.cumsum().astype(int)[:-1])
    assert (len(rows), set(rows.model), rows.n.sum()) == (10, {"ens"}, len(seen))
    assert rows.n.max() < 2 * rows.n.min()
    assert [*rows.spread] == pytest.approx([variance[each].mean() ** 0.5 for each in classes])
    assert [*rows.rmse] == pytest.approx([(errors[each] ** 2).mean() ** 0.5 for each in classes])


def test_the_other_plots_are_their_tables(amounts):
    options = {"variable": "temp", "lead": 48}
    ranks = rows_of(amounts, "ranks", model=["warm", "ens"], baseline="persistence", **options)
    assert [*ranks.share] == amounts.table("ranks", **options).column("share")
    for kind, by, score in (("mean_error", "site", "me"), ("month", "month", "rmse")):
        drawn = rows_of(amounts, kind, **options)
        board = amounts.leaderboard(by=by, **options)
        assert {*zip(drawn[by], drawn.model, drawn[score], strict=True)} == {
            (row[by], row["model"], row[score]) for row in board
        }


def test_a_database_with_only_amounts_has_a_report(amounts, tmp_path, monkeypatch):
    monkeypatch.setitem(coverage.MOST_PAIRS, "variable", 500)
    amounts.report(tmp_path / "r.html")
    best = next(iter(amounts.leaderboard(variable="temp")))
    text = text_of(tmp_path / "r.html")
    assert f"temp (degC), by RMSE {best['model']} leads" in text
    assert f"Its RMSE is {best['rmse']:.3f} degC" in text
    assert "the days from 2025-02-10. verifdb plot scatter draws them all" in text
    assert kinds_in(tmp_path / "r.html") == {*GENERAL, "spread", "ranks"}


def test_events_stay_the_front_page(amounts, tmp_path):
    db = verifdb.open(shutil.copy(amounts.path, tmp_path / "copy.duckdb"))

    def subjects(**options):
        db.report(tmp_path / "r.html", model="warm", last="20d", **options)
        text = text_of(tmp_path / "r.html")
        headings = ("temp<5 degC, by ETS", "temp (degC), by RMSE")
        return sorted((each for each in headings if each in text), key=text.index)

    with pytest.raises(verifdb.VerifdbError, match="event add"):
        subjects(score="ets")
    db.add_events("temp<5")
    (event,) = subjects()
    (variable,) = subjects(score="rmse")
    assert subjects(event="temp<5", variable="temp", score="mae") == [event, variable]
    db.track_variables("temp")
    assert (subjects(), subjects(event="temp<5")) == ([event, variable], [event])
    with pytest.raises(verifdb.VerifdbError, match="Give --variable NAME"):
        subjects(event="temp<5", score="rmse")
    with pytest.raises(verifdb.VerifdbError, match="needs a --variable"):
        db.plot("scatter", event="temp<5")


def test_directions_are_drawn_round_their_circle(db, tmp_path):
    db.set_variable("dir", circular=360)
    load(db, "dir", "degree", lambda values: (values * 10 - 50) % 360)
    rows = rows_of(db, "scatter")
    assert (rows.forecast_from.min(), rows.forecast_to.max()) == (0, 360)
    assert rows_of(db, "spread").rmse.max() < 60
    db.report(tmp_path / "r.html")
    assert kinds_in(tmp_path / "r.html") == {*GENERAL, "spread"}


def test_tiny_values_keep_their_digits_in_a_browser(db, tmp_path, read):
    load(db, "rate", "kg m-2 s-1", lambda values: values * 1e-8)
    db.report(tmp_path / "r.html")
    reader = read(tmp_path / "r.html")
    board = db.leaderboard(variable="rate")
    assert [row["RMSE"].split()[0] for row in reader.table()] == [
        f"{each:.2e}" for each in board.column("rmse")
    ]
    drawn = [each["rmse"] for each in reader.marks("ranking")]
    assert drawn == pytest.approx(board.column("rmse"), rel=0.005, abs=0)
    assert all(each["difference"] for each in reader.marks("scorecard", "rect"))
    assert sum(each["n"] for each in reader.marks("scatter", "rect")) == sum(board.column("n"))
    assert len(reader.marks("ranks", "rect")) == MEMBERS + 1
    for kind in ("lead", "scorecard", "mean_error", "spread"):
        assert "e-" in reader.find(f"[data-kind={kind}] .chart").inner_text(), kind
    reader.choose("score", value="crps")
    assert reader.find("[data-kind=lead] h3").inner_text() == "CRPS by lead"
    assert reader.overflow() == {}
    assert read(tmp_path / "r.html", width=390).overflow() == {}


def test_sums_of_met_alone_have_a_report(db, reference, tmp_path):
    db.ingest(reference / "data/met_ensemble")
    db.report(tmp_path / "r.html")
    assert {"spread", "ranks"} <= kinds_in(tmp_path / "r.html")
    assert "scatter" not in kinds_in(tmp_path / "r.html")
