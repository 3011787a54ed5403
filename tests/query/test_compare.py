import pandas as pd
import pytest
from scipy import stats

import verifdb
from tests.query.weather import by_model, codes, daily_counts, said
from tests.rows import CELLS


def outcome(row):
    return row["difference"], row["low"], row["high"], row["p_value"], row["verdict"]


def verdicts(table):
    return dict(zip(table.column("score"), table.column("verdict"), strict=True))


def test_the_difference_is_on_the_two_models_common_sample(airports):
    table = airports.compare("hres", "ctr", event="precip>=1", by="lead")
    assert table.columns == [
        "event", "lead_hours", "score", "difference", "low", "high", "p_value", "verdict",
    ]  # fmt: skip
    board = airports.leaderboard("precip>=1", model=["hres", "ctr"], by="lead")
    scores = {(row["lead_hours"], row["model"]): row for row in board}
    assert table.column("score") == ["ets", "hss", "pss"] * 3
    for row in table:
        hres, ctr = (scores[row["lead_hours"], each][row["score"]] for each in ("hres", "ctr"))
        assert row["difference"] == hres - ctr
        assert row["low"] < row["difference"] < row["high"]
        assert (row["p_value"] < 0.05) == (not row["low"] <= 0 <= row["high"])


@pytest.mark.parametrize("options", [{}, {"average_over": "month"}, {"scores": "all"}])
def test_a_copy_differs_by_exactly_zero_and_swapping_flips_the_sign(db, options):
    counts = daily_counts({"a": 0.6, "b": 0.5})
    db.ingest(pd.concat([counts, counts[counts.model == "a"].assign(model="copy")]))
    for other in ("a", "copy"):
        assert {*map(outcome, db.compare("a", other, **options))} == {(0, 0, 0, 1, "cannot tell")}
    flipped = {"better": "worse", "worse": "better", "cannot tell": "cannot tell"}
    forward = db.compare("a", "b", **options)
    assert forward.column("verdict")[0] == "better"
    assert [outcome(row) for row in db.compare("b", "a", **options)] == [
        (-gap, -high, -low, p, flipped[verdict])
        for gap, low, high, p, verdict in map(outcome, forward)
    ]


def test_pairing_finds_a_lead_that_overlapping_intervals_hide(db):
    counts = daily_counts({"old": 0.5})
    better = counts.assign(model="new")
    better.loc[(better.index % 5 == 0) & (better.misses > 0), ["hits", "misses"]] += [1, -1]
    db.ingest(pd.concat([counts, better]))
    rows = by_model(db.leaderboard(ci=True))
    assert rows["new"]["ets_low"] < rows["old"]["ets"] < rows["new"]["ets"]
    assert rows["old"]["tied_with_leader"] is False
    assert set(db.compare("new", "old").column("verdict")) == {"better"}


def test_lower_is_better_for_false_alarms(db):
    db.ingest(daily_counts({"good": 0.8, "poor": 0.3}))
    table = db.compare("good", "poor", score="far", scores="pofd,pod")
    assert [each > 0 for each in table.column("difference")] == [False, False, True]
    assert verdicts(table) == {"far": "better", "pofd": "better", "pod": "better"}


def test_bias_is_judged_by_its_ratio_to_one(db):
    tables = {"half": (4, 6, 1), "double": (8, 2, 12), "fair": (7, 3, 4)}
    db.ingest(
        pd.DataFrame(
            {"model": model, "event": "storm", "valid_time": day, "correct_negatives": 50 - f}
            | {"hits": h, "misses": m, "false_alarms": f + day.day % 3 - 1}
            for model, (h, m, f) in tables.items()
            for day in pd.date_range("2025-04-01", periods=30)
        )
    )
    found = {
        pair: outcome(next(iter(db.compare(*pair, score="bias"))))
        for pair in [("fair", "half"), ("fair", "double"), ("double", "half")]
    }
    assert [each[-1] for each in found.values()] == ["better", "better", "cannot tell"]
    assert [each[0] for each in found.values()] == pytest.approx([0.6, -0.9, 1.5])


def test_a_scorecard_controls_false_discoveries_and_still_finds_one_bad_region(db):
    regions = [daily_counts({"a": 0.5, "b": 0.5}, seed=n, region=f"r{n}") for n in range(80)]
    db.ingest(pd.concat([*regions, daily_counts({"a": 0.2, "b": 0.6}, region="peaks")]))
    table = db.compare("a", "b", by="region")
    called = [each != "cannot tell" for each in table.column("verdict")]
    assert called == (stats.false_discovery_control(table.column("p_value")) <= 0.05).tolist()
    assert {(r["region"], r["verdict"]) for r in table if r["verdict"] != "cannot tell"} == {
        ("peaks", "worse")
    }
    assert any(row["low"] > 0 and row["verdict"] == "cannot tell" for row in table)
    assert said(table, "false discovery rate over 243 cells to 5%")
    alone = db.compare("a", "b", region="r7")
    assert [row[3:7] for row in alone.rows] == [row[3:7] for row in table.rows if row[1] == "r7"]


def test_groups_that_cannot_be_tested_or_compared_are_said(db):
    db.ingest(daily_counts({"a": 0.9, "b": 0.1}, days=5, region="short"))
    db.ingest(daily_counts({"a": 0.9}, region="only a"))
    table = db.compare("a", "b", score="ets")
    (row,) = table
    assert row["difference"] > 0.5
    assert outcome(row)[1:] == (None, None, None, "cannot tell")
    assert said(table, "fewer than 10 days")
    assert said(table, "1 group that only one of the two has")


def test_counts_without_time_are_compared_unpaired(db):
    tables = {"a": (300, 200, 100, 900), "b": (250, 250, 100, 900)}
    frame = pd.DataFrame(tables.values(), columns=CELLS).assign(model=[*tables], event="storm")
    db.ingest(frame)
    table = db.compare("a", "b", score="pod", resamples=4000)
    reach = 1.96 * (0.6 * 0.4 / 500 + 0.5 * 0.5 / 500) ** 0.5
    assert table.rows[0][2:5] == pytest.approx((0.1, 0.1 - reach, 0.1 + reach), abs=0.003)
    assert said(table, "cannot be paired")
    assert outcome(next(iter(db.compare("a", "a")))) == (0, 0, 0, 1, "cannot tell")


def test_different_leads_get_no_verdict_and_the_title_names_them(db):
    db.ingest(daily_counts({"local": 0.6, "global": 0.8}, lead_hours=24))
    db.ingest(daily_counts({"global": 0.1}, lead_hours=120))
    assert verdicts(db.compare("local", "global", score="ets")) == {"ets": "worse"}
    table = db.compare("local", "global", score="ets", sample="own")
    gap, low, high, *test = outcome(next(iter(table)))
    assert (0 < low < gap < high, test) == (True, [None, "cannot tell"])
    assert table.title.endswith("own sample, with different leads (24 h against 24, 120 h)")
    assert db.leaderboard(sample="own", ci=True).column("tied_with_leader") == [True, None]
    alike = db.compare("local", "global", score="ets", sample="own", by="lead")
    assert (verdicts(alike), "different" in alike.title) == ({"ets": "worse"}, False)


def test_own_samples_of_different_days_get_no_verdict(db):
    counts = daily_counts({"a": 0.9, "b": 0.1})
    db.ingest(counts.iloc[30:-30])
    table = db.compare("a", "b", sample="own")
    assert table.title.endswith("with different cases")
    assert (set(table.column("p_value")), "unlike_samples" in codes(table)) == ({None}, True)


@pytest.mark.parametrize(
    "changes",
    [
        {0: {"correct_negatives": 1}},
        {0: {"hits": 1, "correct_negatives": -1}},
        # The totals of the whole period agree.
        {0: {"correct_negatives": 1}, 1: {"correct_negatives": -1}},
    ],
)
def test_ready_made_counts_with_different_totals_get_no_verdict(db, changes):
    counts = daily_counts({"a": 0.9, "b": 0.1, "c": 0.1}, region="same")
    changed = counts.assign(region="changed")
    for row, change in changes.items():
        changed.loc[120 + row, [*change]] += [*change.values()]
    db.ingest(pd.concat([counts, changed]))
    table = db.compare("a", "b", score="ets")
    found = {row["region"]: (row["p_value"] is None, row["verdict"]) for row in table}
    assert found == {"changed": (True, "cannot tell"), "same": (False, "better")}
    assert table.title.endswith("on samples with different totals")
    board = db.leaderboard(ci=True, region="changed")
    ties = {model: row["tied_with_leader"] for model, row in by_model(board).items()}
    assert (ties, "unlike_samples" in codes(board)) == ({"a": True, "b": None, "c": False}, True)
    assert ("common sample" in board.title) == (len(changes) > 1)


def test_either_side_may_be_a_baseline(airports):
    options = {"event": "precip>=1", "lead": 24}
    assert verdicts(airports.compare("hres", "persistence", **options))["ets"] == "better"
    assert verdicts(airports.compare("climatology", "hres", **options))["ets"] == "worse"
    both = airports.compare("persistence", "climatology", scores="ets,brier", **options)
    assert verdicts(both) == {"ets": "better", "brier": "worse"}


def test_categories_are_compared_in_their_own_scores(airports):
    table = airports.compare("hres", "persistence", categories="precip>=0.2,5")
    assert verdicts(table) == dict.fromkeys(("hss", "pss", "gerrity"), "better")


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        ("ctrl", {}, "no model 'ctrl'. Did you mean 'ctr'"),
        ("persistance", {}, "Did you mean 'persistence'"),
        ("ctr", {"baseline": "persistence"}, "'persistence' would be a third"),
        ("ctr", {"score": "base_rate"}, "No base_rate is better than another"),
    ],
)
def test_a_mistake_gets_its_remedy(airports, other, options, message):
    with pytest.raises(verifdb.VerifdbError, match=message):
        airports.compare("hres", other, **options)
