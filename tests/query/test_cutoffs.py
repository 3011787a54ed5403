import shutil

import numpy as np
import pytest

import verifdb
from tests.query.random_cases import as_forecasts, as_probabilities, cells_of, pick, weather
from tests.readers.tool_files import pair_line, stat_line
from tests.rows import CELLS
from verifdb.errors import UsageError, VerifdbError
from verifdb.families.probabilities import levels


def hss_and_pss(h, m, f, c):
    gain = h * c - m * f
    return 2 * gain / ((h + m) * (m + c) + (h + f) * (f + c)), gain / ((h + m) * (f + c))


def best_by_trying_all(said, happened):
    """The highest of the values from which HSS is best, and from which PSS is."""
    values = np.unique(said)[::-1]
    scores = np.round([hss_and_pss(*cells_of(said >= each, happened)) for each in values], 12)
    return [values[each] for each in scores.argmax(axis=0)]


def marked(rows, column):
    return [row[column] for score in ("hss", "pss") for row in rows if score in row["best"]]


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    """The database that `cases` fills, for the tests that only read."""
    return verifdb.open(shutil.copy(empty_file, tmp_path_factory.mktemp("db") / "verif.duckdb"))


@pytest.fixture(scope="module")
def cases(loaded):
    """`good` and `poor` give amounts, and `chance` probabilities in sevenths."""
    frame = weather(8, sites=70, days=12)
    frame["valid_time"] += np.timedelta64(25, "D")
    frame["chance"] = np.clip((frame.poor + 2).round(), 0, 7) / 7
    frame.loc[::11, "poor"] = None
    loaded.ingest(
        as_forecasts(frame, "good", "poor"), as_probabilities(frame, "chance", frame.chance)
    )
    return frame


@pytest.mark.parametrize("options", [{}, {"model": "chance"}, {"sample": "own"}])
def test_a_listed_cutoff_gives_the_same_counts_on_the_leaderboard(loaded, cases, options):
    table = loaded.cutoffs(**options)
    assert table.columns == [
        "event", "model", "cutoff", "amount", "n", *CELLS, "ets", "hss", "pss", "bias", "best",
    ]  # fmt: skip
    assert any("flatters" in note for note in table.notes)
    rows = [row for row in table if row["model"] == "chance"]
    assert len(rows) == 8
    for row in rows[::2]:
        board = loaded.leaderboard(**options, cutoff=row["cutoff"])
        assert ("chance", *(row[each] for each in CELLS)) in pick(board, "model", *CELLS)
    sample = cases if options else cases.dropna()
    best = best_by_trying_all(sample.chance.to_numpy(), sample.observed >= 2)
    assert marked(rows, "cutoff") == pytest.approx(best)
    assert ["ets" in row["best"] for row in rows] == ["hss" in row["best"] for row in rows]


def test_the_terminal_shows_a_cutoff_whole(loaded, cases, run):
    printed = run("cutoffs", "--db", loaded.path, "--model", "chance").stdout
    # Rounded to 0.286, it would no longer be met by 2 in 7.
    assert " 0.2857143 " in printed
    assert "amount" not in printed


@pytest.mark.parametrize("steps", [levels.MOST_STEPS, 30])
@pytest.mark.parametrize(("event", "sign"), [("x>=2", 1), ("x<0", -1)])
def test_the_best_amount_is_exact_though_few_are_listed(db, monkeypatch, steps, event, sign):
    monkeypatch.setattr(levels, "MOST_STEPS", steps)
    frame = weather(9, sites=2, days=300, decimals=12)
    frame.loc[::9, "poor"] = None
    db.ingest(as_forecasts(frame, "good", "poor"))
    table = db.cutoffs(event=event, by="site")
    for site, common in frame.dropna().groupby("site"):
        happened = common.observed >= 2 if sign > 0 else common.observed < 0
        for model in ("good", "poor"):
            rows = [row for row in table if (row["site"], row["model"]) == (site, model)]
            assert 10 < len(rows) <= 101
            said = sign * common[model].to_numpy(np.float32)
            for row in rows:
                cells = cells_of(said >= np.float32(sign * row["amount"]), happened)
                assert tuple(row[each] for each in CELLS) == cells
            found = [sign * np.float32(each) for each in marked(rows, "amount")]
            for ours, best in zip(found, best_by_trying_all(said, happened), strict=True):
                assert cells_of(said >= ours, happened) == cells_of(said >= best, happened)
    assert ("at least" if sign > 0 else "at most") in table.notes[-1]


def test_the_events_own_threshold_is_always_listed(loaded, cases):
    listed = pick(loaded.cutoffs(), "model", *CELLS)
    assert len(listed) < 70
    assert set(pick(loaded.leaderboard(), "model", *CELLS)) <= set(listed)


@pytest.mark.parametrize(
    ("options", "chooses_in"),
    [
        ({"choose_to": "2024-12-31"}, 2024),
        ({"choose_from": "2025-01-01"}, 2025),
        ({"choose_from": "2024-12-01", "choose_to": "2024-12-31", "last": "6d"}, 2024),
    ],
)
def test_cutoffs_are_chosen_on_one_period_and_scored_on_another(loaded, cases, options, chooses_in):
    table = loaded.cutoffs(**options)
    assert not any("flatters" in note for note in table.notes)
    common = cases.dropna()
    is_choosing = common.valid_time.dt.year == chooses_in
    choosing, scoring = common[is_choosing], common[~is_choosing]
    for model, column in (("good", "amount"), ("poor", "amount"), ("chance", "cutoff")):
        rows = [row for row in table if row["model"] == model]
        best = best_by_trying_all(choosing[model].to_numpy(), choosing.observed >= 2)
        assert marked(rows, column) == pytest.approx(best)
        for cells, value in zip(
            zip(*(marked(rows, each) for each in CELLS), strict=True), best, strict=True
        ):
            assert cells == cells_of(scoring[model] >= value, scoring.observed >= 2)


def test_a_chosen_amount_is_applied_exactly_within_its_step(db, monkeypatch):
    monkeypatch.setattr(levels, "MOST_STEPS", 5)
    frame = weather(10, sites=8, decimals=12)
    db.ingest(as_forecasts(frame, "good"))
    scoring = frame[frame.valid_time >= "2025-01-01"]
    table = db.cutoffs(event="x>=2", choose_to="2024-12-31")
    assert table.rows
    for row in table:
        assert row["amount"] % 10
        cells = cells_of(scoring.good >= row["amount"], scoring.observed >= 2)
        assert tuple(row[each] for each in CELLS) == cells


def test_a_group_with_nothing_to_choose_on_is_said_to_be_left_out(db):
    frame = weather(11, sites=2)
    db.ingest(as_forecasts(frame[(frame.site == "s0") | (frame.valid_time > "2025")], "good"))
    table = db.cutoffs(event="x>=2", by="site", choose_to="2024-12-31")
    assert set(table.column("site")) == {"s0"}
    assert any("Left out 1 table" in note for note in table.notes)


def test_yes_no_forecasts_have_no_cutoff(db, write):
    db.ingest(
        write("f.csv", "model,variable,valid_time,forecast,observed", "a,fog,2025-01-01,yes,no"),
        write("p.csv", "model,event,valid_time,probability", "p,fog,2025-01-01,0.4"),
    )
    table = db.cutoffs(scores="far")
    assert pick(table, "model", "cutoff", "far") == [("p", 0.4, 1)]
    assert "There is no cutoff for 'a'" in table.notes[-1]


def test_ready_made_counts_give_way_to_the_pairs_that_can_be_cut(db, tmp_path):
    (tmp_path / "a.stat").write_text(stat_line() + pair_line(fcst=274, obs=275))
    db.ingest(tmp_path / "a.stat")
    table = db.cutoffs(region="FULL")
    assert pick(table, "amount", "n", "hits") == [(274, 1, 1)]
    assert "only pairs are counted" in table.notes[-1]


def test_what_makes_no_sense_is_refused(loaded, cases):
    for options, message in (
        ({"choose_to": "2024-12-31", "start": "2024-12-31"}, "overlap"),
        ({"choose_to": "2024-12-31", "last": "7d"}, "overlap"),
        ({"choose_from": "2025-01-02", "end": "2025-01-02"}, "overlap"),
        ({"choose_from": "2025-01-02", "choose_to": "2025-01-01"}, "Swap"),
        ({"choose_to": "yesterday"}, "--choose-to 'yesterday' is not a day"),
        ({"choose_to": "2024-12-31", "by": "month"}, "Leave out --by month"),
        ({"cutoff": 0.3}, "no --cutoff"),
        ({"scores": "brier"}, "does not depend on a cutoff"),
        ({"categories": "x>=1,2"}, "for yes/no events"),
    ):
        with pytest.raises(UsageError, match=message):
            loaded.cutoffs(**options)
    with pytest.raises(VerifdbError, match=r"no cutoff to choose.*Nothing matches"):
        loaded.cutoffs(choose_to="2020-01-01")
