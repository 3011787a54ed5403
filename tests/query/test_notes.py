"""What is said beside a ranking must be true, and nothing that bears on it may go unsaid."""

import json
import pickle

import pytest

from verifdb import VerifdbError

PAIRS = "model,variable,site,valid_time,lead_hours,forecast,observed"
CELLS = "hits,misses,false_alarms,correct_negatives"
COUNTS = f"model,event,region,valid_time,lead_hours,{CELLS}"


@pytest.fixture
def paired(db, write):
    """Twelve cases, of which `a` lacks one."""
    rows = [
        f"{model},p,s{site},2025-01-0{day},24,{(site + day + ord(model)) % 3},{site * day % 3}"
        for model in "ab"
        for site in range(3)
        for day in range(1, 5)
    ]
    db.ingest(write("pairs.csv", PAIRS, *rows[1:]))
    db.add_events("p>=1")
    return db


def test_cases_left_out_of_regions_are_told_beside_an_event_that_has_all(paired, write):
    tables = ["a,q>=1,R,2025-01-01,24,1,2,3,4", "b,q>=1,R,2025-01-01,24,2,1,3,4"]
    paired.ingest(write("counts.csv", COUNTS, *tables, "a,q>=1,R,2025-01-02,24,1,2,3,4"))
    board = paired.leaderboard()
    assert board.title == "2 events by ETS on the common sample"
    assert board.notes[1:3] == [
        "Left out 1 case that not all models forecast: 'a' lacks 1 of them (for 'p>=1').",
        "Left out 10 cases that not all models forecast, counted in each region: "
        "'b' lacks 10 of them (for 'q>=1').",
    ]
    with pytest.raises(VerifdbError, match="name one with region"):
        paired.sql("from leaderboard('q>=1')")


def test_counts_beside_pairs_say_what_they_replace_repeat_or_miss(paired, write):
    paired.ingest(
        write("timed.csv", COUNTS, "a,p>=1,,2025-01-02,24,1,2,3,4"),
        write("timeless.csv", f"model,event,{CELLS}", "b,p>=1,10,20,30,40"),
    )
    board = paired.leaderboard(sample="own")
    assert sorted(board.column("n")) == [11 - 3 + 10, 12 + 100]
    notes = " ".join(board.notes)
    assert "of 'a' stand in place of the pairs" in notes
    assert "of 'b' that have no time or lead are added to the rest" in notes
    board = paired.leaderboard(sample="own", last="2d")
    assert board.column("n") == [6, 6]
    assert "of 'b' that have no time or lead are left out" in " ".join(board.notes)
    assert "added to the rest" not in " ".join(board.notes)


def test_last_says_that_it_cannot_limit_counts_without_time(db, write):
    db.ingest(write("timeless.csv", f"model,event,{CELLS}", "b,p>=1,10,20,30,40"))
    assert db.leaderboard(last="2d").notes[0].startswith("--last changes nothing")


def test_labels_may_have_any_name(paired, write):
    names = ["cases", "is_common", "own", "counts", "season", "ets_low"]
    rows = (f"2025-01-0{day}" + f",{'xy'[day % 2]}" * len(names) for day in range(1, 5))
    paired.ingest(write("days.csv", ",".join(["day", *names]), *rows))
    for name in [*names[:4], "season_label", "ets_low_label"]:
        board = paired.leaderboard(by=name)
        assert [(row[name], row["n"]) for row in board] == [("x", 6)] * 2 + [("y", 5)] * 2
        assert board.notes[0].startswith("Left out 1 case that")
    assert "write season_label" in paired.leaderboard(by="season").notes[0]
    paired.ingest(write("sites.csv", "site,own", "s1,z"))
    assert "that of the sites" in paired.leaderboard(by="own").notes[0]


def test_a_mean_over_regions_tells_of_sites_that_have_none(paired, write):
    assert "needs regions" in paired.leaderboard(average_over="region").notes[0]
    paired.ingest(write("sites.csv", "site,region", "s1,north"))
    board = paired.leaderboard(average_over="region")
    assert (board.column("n"), board.notes[-1][-27:]) == ([4, 4], " not at all if it has none.")


def test_the_macro_ranks_as_the_command_however_the_score_is_spelt(paired):
    for score in ("FAR", "Bias", "ts"):
        board = paired.leaderboard(score=score)
        ranks = paired.sql(f"select rank, model from leaderboard('p>=1', score := '{score}')")
        assert ranks.rows == [(row["rank"], row["model"]) for row in board]


def test_the_macro_refuses_a_named_model_without_data(paired, write):
    paired.ingest(write("c.csv", PAIRS, "c,p,s1,2025-01-01,24,1,1"))
    with pytest.raises(VerifdbError, match="have data in this selection"):
        paired.sql("from leaderboard('p>=1', models := ['a', 'c'], from_day := '2025-01-02')")


def test_a_model_without_data_is_explained_by_an_event_that_it_forecasts(paired, write):
    paired.ingest(write("c.csv", PAIRS, "c,q,s1,2025-01-01,24,1,1"))
    with pytest.raises(VerifdbError, match=r"\(lead 48 h\).*at leads of '24'"):
        paired.leaderboard(["p>=1", "q>=1"], model="c", lead=48)


def test_a_note_is_a_string_that_carries_its_code_and_its_events(paired):
    paired.add_events("p>=2")
    empty = paired.leaderboard(start="2030-01-01").notes
    assert [(each.code, each.about) for each in empty] == [
        ("nothing_to_score", ("p>=1",)),
        ("nothing_to_score", ("p>=2",)),
    ]
    notes = paired.leaderboard(ci=True, scores="brier").notes + empty
    assert all(isinstance(each, str) and each.code and each.level == "note" for each in notes)
    assert json.loads(json.dumps(notes)) == notes
    copied = pickle.loads(pickle.dumps(notes))
    assert [(each, vars(each)) for each in copied] == [(each, vars(each)) for each in notes]
