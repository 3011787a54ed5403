"""The cases behind a count: as many as the leaderboard says, and the right ones."""

import csv
import io
import shutil
from collections import Counter

import duckdb
import numpy as np
import pandas as pd
import pytest

import verifdb
from tests.query.random_cases import as_forecasts, as_probabilities, pick, weather
from verifdb.errors import UsageError, VerifdbError
from verifdb.families.cases import OUTCOMES


@pytest.fixture(scope="module")
def mixed(empty_file, tmp_path_factory):
    """Two single values with gaps, an ensemble and probabilities, in two overlapping regions."""
    db = verifdb.open(shutil.copy(empty_file, tmp_path_factory.mktemp("cases") / "x.duckdb"))
    random = np.random.default_rng(3)
    frame = weather(1, days=420)[lambda all: all.valid_time.dt.day < 8]
    frame.loc[random.random(len(frame)) < 0.2, "poor"] = np.nan
    members = [
        frame.assign(ens=frame.good + random.normal(0, 2, len(frame)).round(1)).pipe(
            lambda each, number=number: as_forecasts(each, "ens").assign(member=number)
        )
        for number in range(3)
    ]
    sites = {"site": ["s0", "s1", "s1", "s2"], "region": ["N", "N", "S", "S"]}
    db.add_events("x>=2")
    db.ingest(
        as_forecasts(frame, "good", "poor").assign(lead_hours=24),
        as_forecasts(frame[frame.site != "s2"], "good").assign(lead_hours=48),
        pd.concat(members).assign(lead_hours=24),
        as_probabilities(frame, "chance", random.random(len(frame)).round(1)).assign(lead_hours=24),
        pd.DataFrame(sites | {"terrain": ["hill", "flat", "flat", "flat"]}),
    )
    return db


SELECTIONS = [
    {},
    {"sample": "own", "region": ["N", "S"], "cutoff": 0.3},
    {"model": ["good", "ens"], "where": "terrain=flat", "start": "2025-01-03"},
    {"lead": 48, "where": {"season": "DJF", "site": ["s0", "s2"]}},
    {"baseline": ["persistence", "climatology"], "region": "S", "last": "300d"},
    {"baseline": "latest", "sample": "own", "model": "poor"},
]


def same_cases(options):
    return {"among" if name == "model" else name: value for name, value in options.items()}


@pytest.mark.parametrize("options", SELECTIONS)
def test_each_count_of_an_event_has_as_many_cases(mixed, options):
    board = mixed.leaderboard("x>=2", **options)
    listed = mixed.cases(event="x>=2", limit=0, **same_cases(options))
    assert Counter(pick(listed, "model", "outcome")) == Counter(
        {(row["model"], name): row[cell] for row in board for name, cell in OUTCOMES.items()}
    )
    last = list(board)[-1]
    misses = mixed.cases(event="x>=2", model=last["model"], outcome="miss", **same_cases(options))
    assert len(misses) == last["misses"] > 0
    assert f": {last['misses']} misses of '{last['model']}' on " in misses.title


@pytest.mark.parametrize(
    ("categories", "options"),
    [("x>=0,3", SELECTIONS[2]), ("x>=0,3", SELECTIONS[5]), ("x<2", SELECTIONS[1])],
)
def test_each_cell_of_categories_has_as_many_cases(mixed, categories, options):
    keys = ("model", "forecast_category", "observed_category")
    cells = mixed.table("categories", categories=categories, **options)
    listed = mixed.cases(categories=categories, limit=0, **same_cases(options))
    assert Counter(pick(listed, *keys)) == Counter(
        dict(zip(pick(cells, *keys), cells.column("n"), strict=True))
    )
    row = list(cells)[1]
    one = mixed.cases(categories=categories, **{k: row[k] for k in keys}, **same_cases(options))
    assert len(one) == row["n"]


@pytest.mark.parametrize("options", [SELECTIONS[0], SELECTIONS[4]])
def test_a_variables_cases_give_its_scores(mixed, options):
    listed = mixed.cases(variable="x", limit=0, **same_cases(options)).to_pandas()
    assert listed.error.abs().is_monotonic_decreasing
    for row in mixed.leaderboard(variable="x", **options):
        errors = listed.error[listed.model == row["model"]]
        assert (len(errors), errors.abs().mean()) == (row["n"], pytest.approx(row["mae"]))


def test_a_group_narrows_to_its_own_row(mixed):
    for by in ("site", "season"):
        last = list(mixed.leaderboard("x>=2", by=by))[-1]
        narrowed = list(mixed.leaderboard("x>=2", where={by: last.pop(by)}))[-1]
        assert narrowed == last


def test_the_worst_come_first_and_the_sql_gives_them_in_any_client(mixed):
    worst = mixed.cases(event="x>=2", model="good", outcome="false alarms", limit=3)
    pairs = mixed.sql("from pairs where lead_hours = 24").to_pandas()
    shared = pairs[pairs.model == "poor"][["site", "valid_time"]]
    good = pairs[pairs.model == "good"].merge(shared).query("forecast >= 2 > observed")
    errors = (good.forecast - good.observed).nlargest(3)
    assert worst.column("error") == pytest.approx([*errors])
    assert f"the worst 3 of {len(good)} false alarms" in worst.title
    with duckdb.connect(mixed.path, read_only=True) as client:
        assert client.execute(worst.sql).fetchall() == worst.rows
    chances = mixed.cases(event="x>=2", model="chance", outcome="miss").column("probability")
    assert chances == sorted(chances)


def test_the_worst_are_found_where_few_cases_are_in_the_sample(db):
    frame = weather(2, sites=1)
    frame.loc[(frame.good - frame.observed).abs().nlargest(50).index, "poor"] = np.nan
    db.ingest(as_forecasts(frame, "good", "poor").assign(lead_hours=24))
    (worst,) = db.cases(variable="x", model="good", limit=1)
    shared = frame.dropna()
    assert abs(worst["error"]) == pytest.approx((shared.good - shared.observed).abs().max())


def test_words_directions_and_several_reports(db, write, run):
    head = "model,variable,site,valid_time,lead_hours,report,forecast,observed"
    db.ingest(
        write("a.csv", head, "m,sky,A,2025-01-01,6,,clear,fog", "m,sky,A,2025-01-02,6,,fog,fog"),
        write("b.csv", head, "m,wind,A,2025-01-01,6,mast,350,20", "m,wind,A,2025-01-01,6,roof,0,9"),
    )
    db.set_variable("wind", circular=360)
    words = db.cases(categories="sky")
    assert pick(words, "forecast", "observed") == [("clear", "fog"), ("fog", "fog")]
    assert pick(db.cases(event="sky==fog"), "outcome") == [("miss",), ("hit",)]
    printed = run("cases", "--variable", "wind", "--format", "csv").stdout
    rows = [(row["report"], row["error"]) for row in csv.DictReader(io.StringIO(printed))]
    assert rows == [("mast", "-30"), ("roof", "-9")]


def test_ready_made_counts_say_that_they_have_no_cases(db, write):
    counts = "model,event,valid_time,lead_hours,hits,misses,false_alarms,correct_negatives"
    db.ingest(write("counts.csv", counts, "m,x>=1,2025-01-01,6,5,6,7,8"))
    with pytest.raises(VerifdbError, match="ready-made counts"):
        db.cases()
    head = "model,variable,site,valid_time,lead_hours,forecast,observed"
    db.ingest(write("pairs.csv", head, "m,x,A,2025-01-01,6,0,3"))
    listed = db.cases(outcome="miss")
    assert (len(listed), listed.title) == (1, "x>=1: 1 miss on the common sample")
    assert "only_pairs" in [each.code for each in listed.notes]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"event": ["x>=1", "x>=2"]}, "one event at a time"),
        ({"outcome": "near"}, "no outcome 'near'"),
        ({"variable": "x", "outcome": "hit"}, "for a yes/no event"),
        ({"observed_category": "<1"}, "for --categories"),
        ({"by": "site"}, "no option 'by'"),
        ({"limit": -1}, "--limit"),
    ],
)
def test_what_cannot_apply_is_refused(mixed, options, message):
    with pytest.raises(UsageError, match=message):
        mixed.cases(**options)


def test_an_empty_list_says_why(mixed):
    empty = mixed.cases(start="2030-01-01", model="good")
    assert not empty.rows
    assert any("2030" in each or "2026" in each for each in empty.notes)
    assert "'poor' has no pair in this selection." in mixed.cases(lead=48, model="poor").notes
