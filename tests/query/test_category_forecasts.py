"""Which category words, ensembles and probabilities forecast."""

import pytest

from tests.query.random_cases import as_forecasts, by_model, pick, weather
from verifdb.errors import VerifdbError

ORDER = ["below", "near", "above"]
SCORES = ("n", "accuracy", "hss", "pss", "gerrity")


@pytest.fixture
def outlook(db):
    """The same cases as numbers, `x`, and as words, `outlook`."""
    frame = as_forecasts(weather(4, sites=2), "good", "poor")
    words = frame.assign(variable="outlook")
    for column in ("forecast", "observed"):
        words[column] = [ORDER[(each >= 0) + (each >= 3)].title() for each in frame[column]]
    db.ingest(frame, words)
    return db


def said_by_day(db, categories):
    table = db.table("categories", categories=categories, by="day")
    return [row["forecast_category"] for row in table if row["n"]], table.notes


def observe(write, variable, value, days):
    lines = (f"{variable},2025-01-0{day + 1},{value}" for day in range(days))
    return write("observed.csv", "variable,valid_time,observed", *lines)


def test_words_score_as_their_numbers_do_once_they_have_an_order(outlook):
    numbers = pick(outlook.leaderboard(categories="x>=0,3"), *SCORES)
    unordered = outlook.leaderboard()
    assert pick(unordered, *SCORES) == [pytest.approx((*row[:-1], None)) for row in numbers]
    assert "variable set outlook --order" in unordered.notes[0]
    assert outlook.sql("select gerrity from category_scores").rows == [(None,), (None,)]

    outlook.set_variable("outlook", order=ORDER)
    ordered = outlook.leaderboard(categories="outlook")
    assert not ordered.notes
    for table in (ordered, outlook.sql("from category_scores order by model")):
        assert pick(table, *SCORES) == [pytest.approx(row) for row in numbers]
    cells = outlook.sql("""
        select model, forecast_category, observed_category, sum(n) from category_counts
        group by 1, 2, 3 order by model, min(forecast_index), min(observed_index)""")
    assert cells.rows == [row[1:] for row in outlook.table("categories").rows if row[-1]]


def test_a_word_outside_the_order_is_counted_and_named(outlook):
    numbers = by_model(outlook.leaderboard(categories="x>=0,3"))["good"]
    outlook.set_variable("outlook", order=["below", "normal", "above"])
    board = outlook.leaderboard()
    assert "lacks 'near'" in board.notes[0]
    for row in (by_model(each)["good"] for each in (board, outlook.sql("from category_scores"))):
        assert (row["n"], row["gerrity"]) == (120, None)
        assert row["hss"] == pytest.approx(numbers["hss"])


def test_a_declared_word_that_never_occurs(outlook):
    outlook.set_variable("outlook", order=[*ORDER, "extreme"])
    assert outlook.leaderboard().column("gerrity") == [None, None]
    table = outlook.table("categories", model="good")
    assert [row["n"] for row in table if "extreme" in row.values()] == [0] * 7


def test_one_word_is_an_event(outlook):
    columns = ("model", "hits", "misses", "false_alarms", "correct_negatives")
    wanted = pick(outlook.leaderboard("x>=3"), *columns)
    assert pick(outlook.leaderboard("outlook==above"), *columns) == wanted
    outlook.add_events("outlook==above")
    board = outlook.leaderboard()
    assert pick(board, *columns) == wanted
    assert board.notes == ["For 'outlook', use --categories."]
    with pytest.raises(VerifdbError, match="Did you mean 'above'"):
        outlook.leaderboard("outlook==abov")


@pytest.mark.parametrize(("cut", "of_two"), [("x>=1,5", ">=5"), ("x<1,5", "<1")])
def test_an_ensemble_forecasts_its_fullest_category(db, write, cut, of_two):
    days = [(0, 0, 9), (0, 2, 9), (0, 9), (2, 9, 9)]
    lines = [
        f"e,x,2025-01-0{day},{member},{value}"
        for day, values in enumerate(days, 1)
        for member, value in enumerate(values)
    ]
    members = write("e.csv", "model,variable,valid_time,member,forecast", *lines)
    load, _ = db.ingest(members, observe(write, "x", 0, 4))
    assert any("Members of 'e' are missing in 1 of" in note for note in load.notes)
    said, notes = said_by_day(db, cut)
    assert said == ["<1", "1 to <5", of_two, ">=5"]
    assert notes == ["For 'e', the forecast is the likeliest category."]


def stated(write, days):
    lines = [
        f"p,{event},2025-01-0{day},{chance}"
        for day, chances in enumerate(days, 1)
        for event, chance in chances.items()
    ]
    return write("p.csv", "model,event,valid_time,probability", *lines)


def test_probabilities_of_words_forecast_the_likeliest(db, write):
    days = [
        {"below": 0.5, "near": 0.3, "above": 0.2},
        {"below": 0.33, "near": 0.33, "above": 0.33},
        {"below": 0.3, "above": 0.3},
        {"above": 1},
        {"above": 0.4},
    ]
    chances = [{f"outlook=={word}": chance for word, chance in each.items()} for each in days]
    db.ingest(observe(write, "outlook", "near", 5), stated(write, chances))
    db.set_variable("outlook", order=ORDER)
    said, notes = said_by_day(db, "outlook")
    assert said == ["below", "near", "near", "above"]
    assert notes[1].startswith("Left out 1 forecast of 'p'")


def test_probabilities_at_the_edges_forecast_the_likeliest(db, write):
    days = [
        {"x>=1": 0.4, "x>=5": 0.1},
        {"x>=1": 0.7, "x>=5": 0.2},
        {"x<1": 0.3, "x<5": 0.6},
        {"x>=1": 0.9},
    ]
    db.ingest(observe(write, "x", 2, 4), stated(write, days))
    said, notes = said_by_day(db, "x>=1,5")
    assert said == ["<1", "1 to <5", ">=5"]
    assert "a probability for each edge" in notes[1]
    said, notes = said_by_day(db, "x>=2,3")
    assert not said
    assert notes[1].startswith("Left out the forecasts of 'p'")


def test_a_one_member_ensemble_equals_the_deterministic_model(db):
    frame = as_forecasts(weather(5), "good")
    db.ingest(frame, frame.assign(model="single", member=1))
    for table in (
        db.leaderboard(categories="x>=0,3"),
        db.leaderboard("x>=2", scores="all"),
        db.leaderboard("x<2", cutoff=0.9, scores="all"),
        db.table("reliability", event="x>=2"),
        db.table("roc", event="x>=2"),
    ):
        one, other = (
            [row | {"model": ""} for row in table if row["model"] == model]
            for model in ("good", "single")
        )
        assert one
        assert one == other
    values = db.table("value", event="x>=2").column("value")
    assert values[: len(values) // 2] == values[len(values) // 2 :]


def test_late_members_change_the_probability_until_they_are_undone(db, write):
    header = "model,variable,valid_time,member,forecast"
    db.add_events("x>=1")
    db.ingest(observe(write, "x", 2, 1), write("a.csv", header, "e,x,2025-01-01,1,3"))
    seen = "select probability, hits, misses from probability_counts join contingency using (model)"
    (late,) = db.ingest(write("b.csv", header, "e,x,2025-01-01,2,0", "e,x,2025-01-01,3,0"))
    assert db.sql(seen).rows == [(1 / 3, 0, 1)]
    db.undo(late.id)
    assert db.sql(seen).rows == [(1, 1, 0)]
