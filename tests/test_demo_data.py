"""The demo's stories, recounted in pandas from its files."""

import pandas as pd
import pytest

from verifdb.demo import data as demo
from verifdb.events import parse_event

CASE = ["site", "valid_time", "lead_hours"]


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return demo.write_demo_files(tmp_path_factory.mktemp("demo") / "files")


@pytest.fixture(scope="module")
def files(paths):
    return {path.stem: pd.read_csv(path) for path in paths}


@pytest.fixture(scope="module")
def own(files):
    """Every pair for the main event. The ensemble says yes where half of its members do."""
    event = parse_event(demo.DEMO_MAIN_EVENT)
    assert event.operator == ">="
    (threshold,) = event.thresholds
    values = pd.concat([files["forecasts"], files["ensemble"]])
    values = values[values.variable == event.variable]
    chance = (values.forecast >= threshold).groupby([values[key] for key in ["model", *CASE]])
    observations = files["observations"]
    observations = observations[observations.variable == event.variable]
    pairs = chance.mean().rename("chance").reset_index().merge(observations).merge(files["sites"])
    return pairs.assign(yes=pairs.chance >= 0.5, happened=pairs.observed >= threshold)


@pytest.fixture(scope="module")
def common(own):
    return own[own.groupby(CASE).model.transform("size") == own.model.nunique()]


def board(pairs):
    cells = pairs.groupby(["model", "yes", "happened"]).size().unstack([1, 2], fill_value=0)
    h, m, f, c = cells[True, True], cells[False, True], cells[True, False], cells[False, False]
    n = h + m + f + c
    chance = (h + m) * (h + f) / n
    scores = {"n": n, "accuracy": (h + c) / n, "ets": (h - chance) / (h + m + f - chance)}
    return pd.DataFrame(scores).sort_values("ets", ascending=False)


def assert_leads(scores, model, margin):
    assert scores[model] > scores.drop(model).max() + margin


def test_a_model_that_never_forecasts_the_event_wins_on_accuracy_with_no_skill(common):
    scores = board(common)
    assert len(scores) == 5
    assert_leads(scores.accuracy, demo.NO_SKILL_MODEL, 0.003)
    assert scores.ets[demo.NO_SKILL_MODEL] == 0
    assert scores.ets.drop(demo.NO_SKILL_MODEL).min() > 0.15


def test_the_overall_leader_fails_in_the_mountains(common):
    assert_leads(board(common).ets, demo.OVERALL_LEADER, 0.03)
    mountains = board(common[common.region == demo.MOUNTAIN_REGION]).ets
    assert_leads(mountains, demo.MOUNTAIN_LEADER, 0.03)
    assert mountains[demo.OVERALL_LEADER] < 0.08
    assert list(mountains.index[-2:]) == [demo.OVERALL_LEADER, demo.NO_SKILL_MODEL]


def test_a_model_that_skips_hard_days_leads_only_on_its_own_sample(files, own, common):
    assert_leads(board(own).ets, demo.DAY_SKIPPING_MODEL, 0.03)
    assert demo.DAY_SKIPPING_MODEL not in board(common).index[:2]
    days = files["days"]
    forecast_days = set(own.valid_time[own.model == demo.DAY_SKIPPING_MODEL])
    assert forecast_days == set(days.day[days.regime != demo.HARD_REGIME])


def test_skill_falls_with_lead(own):
    ets = [board(pairs).ets[demo.OVERALL_LEADER] for _, pairs in own.groupby("lead_hours")]
    assert ets[0] > ets[1] > ets[2]


def test_the_ensemble_fills_a_reliability_diagram(own):
    bins = own[own.model == demo.ENSEMBLE_MODEL].groupby("chance").happened
    assert len(bins) == 11
    assert bins.size().min() > 100
    assert bins.mean().iloc[0] < bins.mean().iloc[5] < bins.mean().iloc[10]


def test_every_event_occurs_and_the_weather_lasts_over_two_years(files):
    observed = files["observations"].pivot(
        index="valid_time", columns=["variable", "site"], values="observed"
    )
    assert observed.shape == (731, 60)
    assert not observed.isna().any(axis=None)
    assert observed["precip"].apply(pd.Series.autocorr).mean() > 0.3
    for event in map(parse_event, demo.DEMO_EVENTS):
        above = (observed[event.variable] >= event.thresholds[0]).mean(axis=None)
        assert 0.02 < above < 0.98


def test_no_key_is_repeated(files):
    for name in ("observations", "forecasts", "ensemble"):
        assert not files[name].iloc[:, :-1].duplicated().any()


def test_the_files_are_the_same_every_time(paths, tmp_path):
    again = demo.write_demo_files(tmp_path)
    assert all(a.read_bytes() == b.read_bytes() for a, b in zip(paths, again, strict=True))
