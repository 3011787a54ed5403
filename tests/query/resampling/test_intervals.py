import shutil
import subprocess
import sys
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import verifdb
from tests.query.weather import by_model, codes, daily_counts, ends, said
from tests.rows import CELLS
from verifdb.errors import UsageError
from verifdb.query.resampling import replicates, series

FINLEY = dict(zip(CELLS, (28, 23, 72, 2680), strict=True))


def test_an_interval_of_given_blocks_equals_a_jackknife_written_out_by_hand(db):
    counts = daily_counts({"a": 0.6}, days=63)
    db.ingest(counts)
    table = db.leaderboard(ci=True, block_days=7)
    weeks = counts[list(CELLS)].to_numpy().reshape(9, 7, 4).sum(axis=1)

    def stretched_ets(h, m, f, c):
        chance = (h + m) * (h + f) / (h + m + f + c)
        return special.logit(((h - chance) / (h + m + f - chance) + 1 / 3) * 3 / 4)

    error = np.std(stretched_ets(*(weeks.sum(axis=0) - weeks).T)) * 8**0.5
    expected = special.expit(stats.t.interval(0.95, 8, stretched_ets(*weeks.sum(axis=0)), error))
    assert ends(by_model(table)["a"]) == pytest.approx(expected * 4 / 3 - 1 / 3, abs=1e-6)
    assert said(table, "take blocks of 7 days as independent")


def test_columns_marks_and_notes(db):
    counts = daily_counts({"best": 0.6, "poor": 0.3})
    close = counts[counts.model == "best"].assign(model="close")
    close.loc[0, ["hits", "misses"]] += [-1, 1]
    db.ingest(pd.concat([counts, close]))
    plain, table = (db.leaderboard(scores="pod", ci=ci) for ci in (False, True))
    assert table.columns[8:] == [
        *(s + end for s in ("ets", "hss", "pss", "bias", "pod") for end in ("", "_low", "_high")),
        "tied_with_leader",
    ]
    assert all(table.column(name) == plain.column(name) for name in plain.columns)
    ties = {name: row["tied_with_leader"] for name, row in by_model(table).items()}
    assert ties == {"best": True, "close": True, "poor": False}
    assert said(table, "95% intervals allow for errors that persist")
    for row in table:
        assert row["ets_low"] < row["ets"] < row["ets_high"]
        assert ends(row) == pytest.approx([x / (2 - x) for x in ends(row, "hss")], abs=1e-6)


def test_the_level_matters_and_nothing_else(db, empty_file, tmp_path, monkeypatch):
    counts = daily_counts({"a": 0.6, "b": 0.5, "c": 0.4})
    db.ingest(counts)
    first = db.leaderboard(ci=True)
    a = by_model(first)["a"]
    low, high = ends(by_model(db.leaderboard(confidence=80))["a"])
    assert a["ets_low"] < low < high < a["ets_high"]
    assert ends(by_model(db.leaderboard(ci=True, model="a"))["a"]) == ends(a)
    shuffled = verifdb.open(shutil.copy(empty_file, tmp_path / "shuffled.duckdb"))
    for model in "cba":
        shuffled.ingest(counts[counts.model == model].sample(frac=1, random_state=0))
    monkeypatch.setattr(replicates, "_ROWS_AT_ONCE", 20)
    assert shuffled.leaderboard(ci=True).rows == first.rows


def test_a_group_gets_the_interval_that_it_has_alone(airports):
    options = {"event": "precip>=1", "ci": True}
    grouped = airports.leaderboard(by="year,lead", **options)
    alone = airports.leaderboard(start="2014-01-01", end="2014-12-31", lead=72, **options)
    assert [row[3:] for row in grouped.rows if row[1:3] == (2014, 72)] == [
        row[1:] for row in alone.rows
    ]


def test_kept_counts_and_pairs_give_the_same_intervals(airports):
    kept = airports.leaderboard("precip>=1", by="region", ci=True)
    airports.remove_events("precip>=1")
    assert airports.leaderboard("precip>=1", by="region", ci=True).rows == kept.rows


def test_on_its_own_sample_a_model_owes_nothing_to_the_others(db):
    counts = daily_counts({"all_year": 0.6, "half": 0.5, "new": 0.4})
    last = counts.model.map({"all_year": "2026-01-01", "half": "2025-03-01", "new": "2025-01-06"})
    db.ingest(counts[counts.valid_time < pd.to_datetime(last)])
    table = db.leaderboard(ci=True, sample="own")
    rows = by_model(table)
    assert ends(rows["half"]) == ends(by_model(db.leaderboard(ci=True, model="half"))["half"])
    assert (*ends(rows["new"]), rows["new"]["tied_with_leader"]) == (None, None, None)
    assert said(table, "No interval in 1 of 3 rows: fewer than 10 days")


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        ({"days": 9}, {}, "fewer than 10 days"),
        ({"days": 12}, {"by": "day"}, "fewer than 10 days"),
        ({"days": 30}, {"block_days": 10}, "fewer than 4 blocks"),
        ({"rate": 0.001}, {}, "fewer than 10 events"),
        ({"rate": 0.999}, {}, "fewer than 10 non-events"),
    ],
)
def test_too_little_data_gives_null_and_says_why(db, data, options, reason):
    db.ingest(daily_counts({"a": 0.9, "b": 0.1}, **data))
    table = db.leaderboard(ci=True, **options)
    assert {ends(row) for row in table} == {(None, None)}
    assert False not in table.column("tied_with_leader")
    assert said(table, reason)


def test_one_outbreak_is_too_little_however_many_sites_it_hit(db):
    counts = daily_counts({"a": 0.6})
    counts.loc[3:, ["hits", "misses"]] = 0
    db.ingest(counts)
    assert said(db.leaderboard(ci=True), "events were observed on fewer than 5 days")


def test_a_score_that_rests_on_one_day_has_no_interval(db):
    counts = daily_counts({"a": 0.6}).assign(false_alarms=0)
    counts.loc[5, "false_alarms"] = 1
    db.ingest(counts)
    table = db.leaderboard(ci=True, scores="odds_ratio")
    (row,) = table
    assert row["odds_ratio"] > 1
    assert ends(row, "odds_ratio") == (None, None)
    assert None not in ends(row)
    assert said(table, "No interval for odds_ratio")


def test_weekly_forecasts_make_blocks_of_whole_weeks(db):
    db.ingest(daily_counts({"a": 0.6}, days=52, step=7))
    assert said(db.leaderboard(ci=True, block_days=20), "blocks of 21 days")


def test_an_empty_leaderboard_keeps_its_columns(airports):
    table = airports.leaderboard(ci=True, start="2030-01-01")
    assert (table.rows, table.columns[-1]) == ([], "tied_with_leader")


def test_one_table_is_close_to_the_textbook_intervals():
    table = verifdb.score(**FINLEY, ci=True, resamples=4000)
    (row,) = table
    assert ends(row, "pod") == pytest.approx(stats.binomtest(28, 51).proportion_ci(), abs=0.015)
    # Woolf's standard error of the log odds ratio.
    reach = 1.96 * sum(1 / each for each in FINLEY.values()) ** 0.5
    expected = np.log(row["odds_ratio"]) + np.array([-reach, reach])
    assert np.log(ends(row, "odds_ratio")) == pytest.approx(expected, abs=0.08)
    assert said(table, "assumes that cases are independent")


@pytest.mark.parametrize("cells", [(0, 0, 0, 0), (2, 1, 3, 500), (0.1, 0.1, 0.1, 0.7)])
def test_a_table_of_few_events_has_no_intervals(cells):
    table = verifdb.score(**dict(zip(CELLS, cells, strict=True)), ci=True)
    assert table.column("accuracy_low") == [None]
    assert said(table, "fewer than 10 events")


def test_counts_without_time_are_resampled_like_one_table(db):
    db.ingest(pd.DataFrame([FINLEY | {"model": name, "event": "tornado"} for name in "ab"]))
    table = db.leaderboard(ci=True)
    (single,) = verifdb.score(**FINLEY, ci=True)
    assert [ends(row) for row in table] == [pytest.approx(ends(single))] * 2
    assert said(table, "assumes that cases are independent")


def chances(days=150, sites=8):
    generator = np.random.default_rng(0)
    keys = pd.MultiIndex.from_product(
        [pd.date_range("2025-01-01", periods=days), [f"s{each}" for each in range(sites)]],
        names=["valid_time", "site"],
    ).to_frame(index=False)
    probability = generator.random(len(keys))
    observed = (generator.random(len(keys)) < probability).astype(int)
    return keys.assign(
        model="a", variable="rain", event="rain", probability=probability, observed=observed
    )


def test_binning_continuous_probabilities_hardly_moves_an_interval(db, monkeypatch):
    db.ingest(chances())
    options = {"ci": True, "scores": "brier,bss,roc_area"}
    binned = db.leaderboard(**options)
    monkeypatch.setattr(series, "_BINS", 10**9)
    exact = db.leaderboard(**options)
    assert (said(binned, "narrow bins"), said(exact, "narrow bins")) == (True, False)
    assert binned.rows[0][3:-1] == pytest.approx(exact.rows[0][3:-1], abs=5e-4)
    assert ends(by_model(binned)["a"]) == ends(by_model(exact)["a"])


def test_each_option_of_the_method_has_an_effect_or_a_note(db):
    db.ingest(daily_counts({"a": 0.6}))
    db.ingest(pd.DataFrame([FINLEY | {"model": "a", "event": "tornado"}]))
    for event, unused in (("storm", {"seed", "resamples"}), ("tornado", {"block_days"})):
        plain = db.leaderboard(event, ci=True)
        assert "unused_option" not in codes(plain)
        for option, value in {"seed": 1, "resamples": 300, "block_days": 9}.items():
            table = db.leaderboard(event, ci=True, **{option: value})
            assert (table.rows == plain.rows) == (option in unused)
            assert ("unused_option" in codes(table)) == (option in unused)


@pytest.mark.parametrize("confidence", [0.9, 0.95])
@pytest.mark.parametrize("hits", [10, 40])
def test_a_flawless_table_has_wilsons_interval(hits, confidence):
    (row,) = verifdb.score(
        hits=hits, misses=0, false_alarms=0, correct_negatives=20, confidence=confidence
    )
    for score, right, cases in (("pod", hits, hits), ("pofd", 0, 20), ("far", 0, hits)):
        wilson = stats.binomtest(right, cases).proportion_ci(confidence, "wilson")
        assert ends(row, score) == pytest.approx(wilson)


@pytest.mark.parametrize(
    "options",
    [
        {"event": "rain>=1", "scores": "all,brier,bss,roc_area"},
        {"event": "rain>=1", "scores": "pod,far", "average_over": "site"},
        {"event": "rain>=1", "scores": "pod", "block_days": 5},
        {"categories": "rain>=1,2"},
    ],
)
def test_no_interval_lacks_width_where_a_model_is_always_right_or_never_says_yes(db, options):
    cases = chances(days=40, sites=2)[["valid_time", "site", "variable"]]
    cases["observed"] = np.random.default_rng(0).integers(0, 3, len(cases))
    forecasts = {"right": cases.observed, "twin": cases.observed, "silent": 0}
    db.ingest(pd.concat(cases.assign(model=k, forecast=v) for k, v in forecasts.items()))
    table = db.leaderboard(ci=True, **options)
    scores = [name.removesuffix("_low") for name in table.columns if name.endswith("_low")]
    for row, score in product(table, {*scores} - {"orss"}):
        if row[score] is not None:
            assert row[f"{score}_low"] <= row[score] <= row[f"{score}_high"]
            assert row[f"{score}_high"] - row[f"{score}_low"] > 0.01
    if "pod" in scores:
        events = int((cases.observed >= 1).sum())
        wilson = stats.binomtest(events, events).proportion_ci(method="wilson")
        assert ends(by_model(table)["right"], "pod") == pytest.approx(wilson)
    for other, verdict in (("twin", "cannot tell"), ("silent", "better")):
        (row,) = db.compare("right", other, **options | {"scores": "hss"})
        assert (row["low"] < row["difference"] < row["high"], row["verdict"]) == (True, verdict)


def test_two_categories_have_the_intervals_of_their_event(airports):
    event, categories = (
        by_model(airports.leaderboard(ci=True, **{option: "precip>=1"}))["hres"]
        for option in ("event", "categories")
    )
    assert ends(categories, "hss") == pytest.approx(ends(event, "hss"))
    assert ends(categories, "gerrity") == pytest.approx(ends(event, "pss"))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"confidence": 0.9999}, "takes 20,000 resamples"), ({"resamples": 10**10}, "at most")],
)
def test_too_few_resamples_for_the_level_or_too_many_are_refused(db, options, message):
    db.ingest(pd.DataFrame([FINLEY | {"model": "a", "event": "tornado"}]))
    with pytest.raises(UsageError, match=message):
        db.leaderboard(ci=True, **options)
    with pytest.raises(UsageError, match=message):
        verifdb.score(**FINLEY, ci=True, **options)


def test_no_query_is_shown_for_intervals(airports):
    assert airports.leaderboard(ci=True).sql == ""
    with pytest.raises(UsageError, match="Leave out --ci"):
        airports.leaderboard_sql(ci=True)


def test_numpy_is_imported_for_intervals_only_and_pandas_never(db):
    db.ingest(daily_counts({"a": 0.6}))
    script = (
        f"import sys, verifdb; db = verifdb.open({str(db.path)!r})\n"
        "db.leaderboard(); assert 'numpy' not in sys.modules\n"
        "db.leaderboard(ci=True); assert 'numpy' in sys.modules and 'pandas' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
