"""Forecasts with no observation are counted and explained, and each remedy is followed."""

import itertools
import shlex
from datetime import datetime, timedelta

import pytest

import verifdb
from verifdb.query import losses
from verifdb.query.causes import forecasts

START = datetime(2025, 1, 1)
SAID = "model,site,issue_time,valid_time,forecast"
SEEN = "site,valid_time,observed"


def said(hours, site="A", model="m", issued=0):
    issue = START + timedelta(minutes=issued)
    return [f"{model},{site},{issue},{START + timedelta(hours=each)},1" for each in hours]


def seen(hours, site="A", minutes=0, value=1):
    return [f"{site},{START + timedelta(hours=each, minutes=minutes)},{value}" for each in hours]


@pytest.fixture
def load(db, write):
    numbers = itertools.count()

    def load(header, rows, variable="t", **options):
        path = write(f"{next(numbers)}.csv", header, *rows)
        return db.ingest(path, set={"variable": variable}, **options)[0]

    return load


@pytest.fixture
def follow(db, run):
    """Run the commands that a note ends with."""

    def follow(note):
        for command in note[note.index(": verifdb ") + 2 :].split("; "):
            words = shlex.split(command)[1:]
            assert run(*words[:2], "--db", str(db.path), *words[2:]).returncode == 0

    return follow


def told(db, event="t>=1", **options):
    """The first note, and each model's cases."""
    board = db.leaderboard(event, **options)
    return (board.notes or [None])[0], board.column("n")


def test_reports_off_the_hour_are_offered_the_smallest_round_tolerance(db, load, follow):
    load(SAID, said(range(1, 73)))
    load(SEEN, seen({*range(1, 49)} - {20}, minutes=-7) + seen([5]))
    note, sizes = told(db)
    assert note == (
        "47 forecasts have no observation; 46 have one within 10 min: "
        "verifdb variable set t --within 10min"
    )
    assert (note.level, sizes) == ("warning", [1])
    follow(note)
    note, sizes = told(db)
    assert note.startswith("1 forecast has no observation; 1 is for times that their sites'")
    assert (note.level, sizes) == ("note", [47])
    load(SEEN, seen([20], minutes=-7))
    assert told(db) == (None, [48])


def test_forecasts_that_are_still_to_be_observed_get_no_note(db, load):
    load(SAID, said(each / 6 for each in range(60)))
    load(SEEN, seen(each / 6 for each in range(3, 20)))
    assert told(db) == (None, [17])


def test_the_count_follows_the_selection(db, load, write, monkeypatch):
    monkeypatch.setattr(losses, "FEW_VALUES", 0)
    hours = range(6, 126, 6)
    load(SAID, [row for s in "AB" for m in "mn" for row in said(hours, s, m)])
    load(SEEN, seen({0, *hours} - {12, 36, 42}) + seen({*hours} - {48}, "B"))
    db.ingest(write("sites.csv", "site,region,terrain", "A,N,hill", "B,S,flat"))
    db.ingest(write("days.csv", "day,kind", "2025-01-02,wet"))
    db.add_events("t>=1")
    for options, size in [
        ({}, 8),
        ({"by": "region"}, 8),
        ({"average_over": "region", "baseline": "persistence", "sample": "own"}, 8),
        ({"model": "m"}, 4),
        ({"region": "S"}, 2),
        ({"lead": "0-36"}, 4),
        ({"hour": 12}, 4),
        ({"issue_hour": 0}, 8),
        ({"start": "2025-01-02"}, 6),
        ({"where": "terrain=hill"}, 6),
        ({"where": "kind=wet"}, 4),
    ]:
        assert told(db, **options)[0] == f"{size} forecasts have no observation.", options
    for table in (
        db.compare("m", "n"),
        db.cutoffs(),
        db.table("roc"),
        db.leaderboard(categories="t>=1,2"),
    ):
        assert "8 forecasts have no observation." in table.notes


def test_of_very_many_the_latest_days_are_explained(db, load, monkeypatch):
    monkeypatch.setattr(forecasts, "MOST_CASES", 30)
    load(SAID, said(range(72)))
    load(SEEN, seen(range(72), minutes=2))
    assert (
        "72 forecasts have no observation; of the 48 from 2025-01-02 on, 48 have one" in told(db)[0]
    )


def test_feeds_of_different_steps_are_offered_no_tolerance(db, load):
    load(SAID, said(range(49)))
    load(SEEN, seen(range(0, 49, 6)))
    note, sizes = told(db)
    assert "40 are for times of day with no report: the forecasts come every 1h" in note
    assert told(db, hour=note.split("--hour ")[1]) == (None, sizes)
    load(SAID, said(each / 6 for each in range(49)), "u")
    load(SEEN, seen(range(9)), "u")
    note, _ = told(db, "u>=1")
    assert "every 10min, and the observations every 1h" in note
    assert "--" not in note


def test_a_time_zone_is_named_as_such(db, load):
    load(SAID, said(range(0, 49, 6)))
    local = seen(range(1, 50, 6))
    wrong = load(SEEN, local)
    note, _ = told(db)
    assert "8 have the nearest report 1h later" in note
    assert ("--timezone" in note, "--within" in note, note.level) == (True, False, "warning")
    db.undo(wrong.id)
    load(SEEN, local, timezone="Europe/Oslo")
    assert told(db) == (None, [9])


@pytest.mark.filterwarnings("ignore:.*kept apart")
def test_other_names_are_offered_for_the_model_that_has_them(db, load, write, follow):
    load(SEEN, seen([1, 2], "01001") + seen([1, 2], "-Bod ø") + seen([1, 2], "far"))
    load(SAID, [row for site in ("1001", "ENBO", "X") for row in said([1, 2], site)])
    places = ["ENBO,67.267,345.6", "-Bod ø,67.27,-14.4", "X,60,10", "far,60.1,10"]
    db.ingest(write("sites.csv", "site,lat,lon", *places))
    assert "No site name matches" in told(db)[0]
    load(SAID, [row for site in ("01001", "-Bod ø") for row in said([1, 2], site, "n")])
    note, rest = db.leaderboard("t>=1").notes
    assert note.startswith("6 forecasts by 'm' have no observation; 4 are at 2 sites with a name")
    assert rest.startswith("Of those 6, 2 are at 1 site with no observations at all: 'X'")
    assert any(each.endswith(note.split("same: ")[1]) for each in db.status().notes)
    follow(note)
    note, sizes = told(db)
    assert (note.level, sizes) == ("note", [4, 4])


def test_two_sites_of_one_model_are_not_taken_for_one(db, load, write):
    load(SAID, said([1], "A") + said([1], "B"))
    load(SEEN, seen([1]))
    db.ingest(write("sites.csv", "site,lat,lon", "A,60,10", "B,60,10"))
    assert "1 site with no observations at all: 'B'" in told(db)[0]


@pytest.mark.parametrize("minutes", [0, -7])
def test_gross_errors_are_named(db, load, follow, minutes):
    db.set_variable("t", valid_range="180,340", within="10min" if minutes else None)
    load(SAID, said([1, 2, 3]))
    load(SEEN, seen([1, 2, 3], minutes=minutes, value=12))
    note, _ = told(db)
    assert note.startswith(
        "Nothing to score for 't>=1'. 3 forecasts have no observation; 3 have one out"
    )
    assert not any("never observed" in each for each in db.status().notes)
    follow(note)
    assert told(db) == (None, [3])


def test_a_tolerance_that_is_too_small_is_not_taken_for_other_sites(db, load, follow):
    db.set_variable("t", within="5min")
    load(SAID, said([1, 2]))
    load(SEEN, seen([1, 2], minutes=-7))
    note, _ = told(db)
    assert "No site name" not in note
    assert "'2025-01-01 00:53:00'" in note
    follow(note)
    assert told(db) == (None, [2])


def test_a_report_that_the_observations_lack_is_named(db, load):
    load(f"{SEEN},report", [f"{row},synop" for row in seen([1, 2])])
    wrong = load(f"{SAID},report", [f"{row},metar" for row in said([1, 2])])
    note, _ = told(db)
    assert "2 name a report that the observations of that site and time lack: 'metar'" in note
    assert "no observations at" not in note
    db.undo(wrong.id)
    load(SAID, said([1, 2]))
    assert told(db) == (None, [2])


@pytest.mark.parametrize(
    ("period", "derivation", "observed", "reason", "size"),
    [
        ("1h", {"sum": "6h"}, seen(range(1, 49), minutes=-7), "end at '00:53', '01:53'", 8),
        ("6h", {"sum": "12h"}, seen(range(3, 49, 6)), "end at '03:00', '09:00'", 3),
        (None, {"max": "24h"}, seen(range(0, 49, 6)), "come every 6h, but a window may", 2),
    ],
)
def test_a_derived_variable_says_why_it_has_no_window(
    db, load, follow, period, derivation, observed, reason, size
):
    db.set_variable("f", period="1h")
    db.set_variable("o", period=period)
    db.derive_variable("t", ["f", "o"], **derivation)
    assert "There are no forecasts of 'f', 'o' to derive it from" in told(db)[0]
    load(SAID, said(range(1, 49)), "f")
    note, _ = told(db)
    assert ("no observations of 'f', 'o'" in note, note.level) == (True, "note")
    load(SEEN, observed, "o")
    note, _ = told(db)
    assert (reason in note, note.level) == (True, "warning")
    assert [reason in each for each in db.status().notes] == [True]
    follow(note)
    assert told(db) == (None, [size])


@pytest.mark.parametrize(
    ("period", "options", "observed", "reason"),
    [
        ("1h", {}, seen(range(0, 25, 3)), "come every 3h, but each covers only 1h"),
        ("6h", {}, seen(range(3, 25, 6)), "no --ending serves both sides"),
        (
            "6h",
            {"timezone": "Europe/Oslo", "ending": "01:00"},
            seen([3, 9]),
            "times in Europe/Oslo",
        ),
        ("running", {}, seen([0], value=5) + seen([6]), "total falls inside 1 window"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*running total falls")
def test_no_command_is_offered_where_none_would_help(db, load, period, options, observed, reason):
    db.set_variable("f", period="6h")
    db.set_variable("o", period=period)
    db.derive_variable("t", ["f", "o"], sum="6h", **options)
    load(SAID, said(range(6, 25, 6)), "f")
    load(SEEN, observed, "o")
    note, _ = told(db)
    assert reason in note
    assert "verifdb" not in note


def test_a_variable_by_date_has_no_hours_and_its_unfinished_day_is_no_loss(db, load):
    db.derive_variable("t", "p", max="24h", stamp="date")
    load(SAID, said(range(97)), "p")
    load(SEEN, seen(range(60)), "p")
    assert told(db) == (None, [2])
    assert "stamped by date" in told(db, by="issue_hour")[0]


def test_an_ensemble_counts_once_and_probabilities_only_for_their_event(db, load, write):
    load(SEEN, seen([1, 3]))
    load(f"{SAID},member", [f"{row},{member}" for row in said([1, 2, 3]) for member in "abc"])
    header = "model,event,site,valid_time,lead_hours,probability"
    db.ingest(write("chances.csv", header, "p,t>=5,A,2025-01-01 02:00,2,0.5"))
    (note,) = (each for each in db.leaderboard("t>=1").notes if each.code == "no_observation")
    assert (note.startswith("1 forecast has no observation; 1 is"), note.level) == (True, "note")


def test_gaps_in_the_parts_of_either_side_are_told(db, load):
    db.set_variable("p", period="1h")
    db.derive_variable("t", "p", sum="6h")
    load(SAID, said(range(1, 49)) + said(range(1, 5), model="short"), "p")
    load(SEEN, seen(each for each in range(1, 49) if each % 6 != 3 or each < 6), "p")
    gaps, short = db.leaderboard("t>=1").notes
    assert "7 are for windows with no observed value" in gaps
    assert "all of its parts among the observations of 'p'" in gaps
    assert short.startswith("'short' has no forecast of 't'")
    assert short.endswith("The longest lead is 4 h.")
    assert db.models().column("variables") == ["p, t", "p"]
    with pytest.raises(verifdb.VerifdbError, match="not a yes/no variable"):
        db.leaderboard("t")


@pytest.mark.parametrize(
    ("minutes", "step"),
    [
        ((387, 391), "1h"),
        ((415, 425), "3h"),
        ((355, 365), "12h"),
        ((0, 720), None),
        ((-5, 5), None),
    ],
)
def test_rounding_is_offered_where_it_would_help(db, load, write, minutes, step):
    load(SEEN, seen([36, 60]))
    rows = said([36, 60], issued=minutes[0]) + said([36, 60], model="n", issued=minutes[1])
    path = write("runs.csv", SAID, *rows)
    db.ingest(path, set={"variable": "t"})
    note, _ = told(db)
    assert note.startswith("No common case")
    if step is None:
        assert "--round-issue" not in note
        assert told(db, by="lead")[0] is None
        return
    assert f"--round-issue {step} " in note
    assert f"--round-issue {step} " in told(db, by="lead")[0]
    db.ingest(path, set={"variable": "t"}, round_issue=step)
    assert told(db) == (None, [2, 2])


def test_a_common_sample_that_loses_most_of_every_model_is_a_warning(db, load):
    load(SEEN, seen(range(9)))
    load(SAID, said(range(5)) + said(range(3), model="short"))
    assert {each.level for each in db.leaderboard("t>=1").notes} == {"note"}
    load(SAID, said(range(2, 9), model="late"))
    assert db.leaderboard("t>=1").notes[-1].level == "warning"


def test_the_warning_reaches_the_terminal_a_quiet_sync_and_the_report(db, load, run, tmp_path):
    load(SAID, said(range(1, 9)))
    load(SEEN, seen(range(1, 9), minutes=-7) + seen([5]))
    db.add_events("t>=1")
    warning = "7 forecasts have no observation; 7 have one within 10 min"
    assert f"Warning: {warning}" in run("leaderboard", "--db", str(db.path)).stderr
    config = tmp_path / "verifdb.toml"
    config.write_text(
        f"database = '{db.path}'\n[[export]]\nfile = 'board.csv'\nhour = ['0-12']\n"
        "[[export]]\nfile = 'page.html'\nissue_hour = 0\n"
    )
    printed = run("sync", "--quiet", "--config", str(config)).stderr.splitlines()
    assert [line.startswith("Warning: ") and warning in line for line in printed] == [True] * 2
    assert f"<b>Warning:</b> {warning}" in (tmp_path / "page.html").read_text()
