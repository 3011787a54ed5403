import numpy as np
import pandas as pd
import pytest

import verifdb
from tests.query.weather import ends, said
from tests.rows import cells

DAYS = pd.date_range("2025-01-01", periods=4)


def pairs(site, forecast, observed, days=None):
    days = pd.date_range("2024-01-01", periods=len(observed)) if days is None else days
    columns = {"valid_time": days, "forecast": forecast, "observed": observed}
    return pd.DataFrame(columns).assign(model="m", variable="rain", site=site, lead_hours=24)


def sizes(table, *keys):
    return {tuple(row[key] for key in keys): row["n"] for row in table}


@pytest.fixture
def labelled(db, write):
    """Three sites on four days. One site and one day have no label."""
    db.ingest(pd.concat(pairs(site, [2, 2, 0, 0], [2, 0, 2, 0], DAYS) for site in "abc"))
    db.ingest(
        write("sites.csv", "site,terrain", "a,mountain", "b,plain"),
        write("days.csv", "day,regime", "2025-01-01,west", "2025-01-02,west", "2025-01-03,east"),
    )
    db.add_events("rain>=1")
    return db


def test_labels_group_and_the_unlabelled_form_a_group_of_their_own(labelled):
    by_site = labelled.leaderboard(by="terrain")
    assert sizes(by_site, "terrain") == {("mountain",): 4, ("plain",): 4, (None,): 4}
    by_day = labelled.leaderboard(by="regime")
    assert {row["regime"]: cells(row) for row in by_day} == {
        "east": (0, 3, 0, 0),
        "west": (3, 0, 3, 0),
        None: (0, 0, 0, 3),
    }
    both = sizes(labelled.leaderboard(by="terrain,regime"), "terrain", "regime")
    assert (len(both), sum(both.values()), both[None, None]) == (9, 12, 1)


@pytest.mark.parametrize(
    ("where", "cases"),
    [
        (["terrain=mountain"], 4),
        (["terrain=mountain,plain"], 8),
        (["terrain=mountain", "terrain="], 8),
        (["terrain=mountain", "regime=west"], 2),
        (["regime="], 3),
    ],
)
def test_where_selects_by_label(labelled, where, cases):
    assert labelled.leaderboard(where=where).column("n") == [cases]


@pytest.mark.parametrize(
    ("where", "hint"), [("terain=plain", "'terrain'"), ("terrain=plane", "'plain'")]
)
def test_a_mistyped_label_is_refused_and_not_an_empty_result(labelled, where, hint):
    with pytest.raises(verifdb.VerifdbError, match=f"Did you mean {hint}"):
        labelled.leaderboard(where=where)


def test_labels_are_open_to_sql_and_a_later_one_replaces_the_earlier(labelled, write):
    labelled.ingest(write("moved.csv", "site,terrain", "b,mountain"))
    assert labelled.leaderboard(where="terrain=mountain").column("n") == [8]
    query = (
        "select count(*) from pairs join site_labels as s using (site) "
        "join day_labels as d on d.day = valid_time::date "
        "where s.value = 'mountain' and d.value = 'west'"
    )
    assert labelled.sql(query).rows == [(4,)]


@pytest.mark.parametrize(("west", "east"), [(170, -170), (170, 190), (-190, -170)])
def test_a_box_reaches_across_the_date_line(db, write, west, east):
    places = {"fiji": 178, "tonga": -175, "samoa": 188, "edge": 170, "tahiti": -149, "zero": 0}
    db.ingest(pd.concat(pairs(site, [2], [2]) for site in [*places, "north"]))
    db.add_events("rain>=1")
    lines = [f"{site},-18,{lon}" for site, lon in places.items()]
    db.ingest(write("sites.csv", "site,lat,lon", *lines, "north,20,179"))
    db.add_region("pacific", box=(-25, -10, west, east))
    inside = db.leaderboard(region="pacific", by="site").column("site")
    assert inside == ["edge", "fiji", "samoa", "tonga"]
    assert sizes(db.leaderboard(by="region"), "region") == {("all",): 7, ("pacific",): 4}


def test_pooling_climates_gives_false_skill_and_averaging_does_not(db):
    generator = np.random.default_rng(0)
    for site, rate in (("wet", 0.8), ("dry", 0.1)):
        db.ingest(pairs(site, *(2 * (generator.random((2, 1500)) < rate))))
    (pooled,) = db.leaderboard("rain>=1", ci=True)
    (averaged,) = db.leaderboard("rain>=1", ci=True, average_over="site")
    assert pooled["ets_low"] > 0.25
    assert -0.04 < averaged["ets_low"] < 0 < averaged["ets_high"] < 0.04
    assert cells(averaged) == cells(pooled)


def test_strata_are_weighted_by_cases_and_those_without_a_score_are_counted(db):
    db.ingest(pairs("perfect", [2, 0], [2, 0]))
    db.ingest(pairs("useless", [2, 2, 2, 0, 0, 0], [2, 0, 0, 2, 0, 0]))
    db.ingest(pairs("desert", [0] * 5, [0] * 5))
    table = db.leaderboard("rain>=1", average_over="site,season")
    assert (table.column("n"), table.column("ets")) == ([13], [2 / 8])
    assert said(table, "1 of 3 strata had no ets")


def test_all_models_are_averaged_over_the_same_strata(db):
    wet, dry = np.arange(60) % 3 == 0, np.zeros(60, dtype=bool)
    said_at = {
        "poor": (wet | (np.arange(60) % 6 == 1), dry),
        "good": (wet | (np.arange(60) % 30 == 1), np.arange(60) == 7),
        "silent": (dry, dry),
    }
    db.ingest(
        pd.concat(
            pairs(site, 2 * forecast, 2 * observed).assign(model=model)
            for model, forecasts in said_at.items()
            for site, forecast, observed in zip(("wet", "dry"), forecasts, (wet, dry), strict=True)
        )
    )
    asked = {"event": "rain>=1", "scores": "far"}
    table = db.leaderboard(average_over="site", **asked)
    at_wet = [row for row in db.leaderboard(by="site", **asked) if row["site"] == "wet"]
    # That `silent` has no far anywhere does not cost the others theirs.
    for column in ("model", "ets", "far"):
        assert table.column(column) == pytest.approx([row[column] for row in at_wet])
    assert said(table, "1 of 2 strata had no ets for one model or more")
    assert db.sql(table.sql).rows == table.rows
    (gap,) = db.compare("good", "poor", event="rain>=1", score="ets", average_over="site")
    assert gap["difference"] == pytest.approx(at_wet[0]["ets"] - at_wet[1]["ets"])
    assert gap["verdict"] == "better"


def test_the_interval_of_a_mean_over_many_small_strata_stays_round_it(db):
    generator = np.random.default_rng(0)
    observed = generator.random((300, 40)) < 0.15
    forecast = np.where(
        generator.random((300, 40)) < 0.6, observed, generator.random((300, 40)) < 0.15
    )
    db.ingest(pd.concat(pairs(f"s{n}", 2 * forecast[n], 2 * observed[n]) for n in range(300)))
    (row,) = db.leaderboard("rain>=1", average_over="site", ci=True, scores="far")
    for score in ("ets", "pss", "far"):
        low, high = ends(row, score)
        assert 0.3 < (row[score] - low) / (high - low) < 0.7
