"""What the page says for each kind of database and selection."""

import csv
import re
import subprocess
import sys

import pytest

from tests.query.weather import daily_counts
from tests.report.reader import kinds_in, text_of
from tests.report.weather import load_weather
from verifdb.errors import UsageError, VerifdbError
from verifdb.report import files, study
from verifdb.report.plots import coverage, heat_maps

COUNTS = "hits,misses,false_alarms,correct_negatives"


@pytest.fixture
def report(tmp_path):
    """Write a report, and give its words and the kinds of its plots."""

    def report(database, **options):
        database.report(tmp_path / "report.html", resamples=100, **options)
        return text_of(tmp_path / "report.html"), kinds_in(tmp_path / "report.html")

    return report


def test_the_headline_follows_the_models_that_may_be_best(db, report):
    counts = daily_counts({"best": 0.6, "poor": 0.2}, days=40)
    close = counts[counts.model == "best"].assign(model="close")
    close.loc[0, ["hits", "misses"]] += [-1, 1]
    db.ingest(counts.iloc[:-3], close)
    text, _ = report(db)
    assert "best leads, but not clearly" in text
    assert "close cannot be ruled out as the best" in text
    text, _ = report(db, model="best,poor", sample="own")
    assert "best leads, but on different cases" in text
    assert "Is the lead real? Not known" in text


def test_the_airports_page_has_the_reference_scores(airports, reference, report):
    text, kinds = report(airports, event="precip>=1")
    with (reference / "expected/airports_tidy.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if not (row["lead_hours"] or row["site"])]
    rows = [row for row in rows if (row["event"], row["sample"]) == ("precip>=1", "common")]
    assert len(rows) == 3
    for row in rows:
        assert f"{row['model']} {float(row['ets']):.3f} " in text
        assert " ".join(f"{int(row[cell]):,}" for cell in COUNTS.split(",")) in text
    assert "Coverage by month" in text
    assert "Latest data 2017-01-01" in text
    assert "map" not in kinds


def test_the_users_own_options_reach_the_page(weather, report):
    options = {"event": "rain>=5", "baseline": "persistence", "average_over": "site"}
    options |= {"where": "terrain=hill", "lead": 24, "start": "2025-01-10", "score": "hss"}
    text, kinds = report(weather, against="persistence", **options)
    best = next(iter(weather.leaderboard(**options)))
    assert f"Its HSS is {best['hss']:.3f}" in text
    assert "only terrain=hill; lead 24 h; from 2025-01-10 · scores averaged over site" in text
    assert "Scorecard: HSS against persistence" in text
    assert "is left out" not in text
    assert "map" in kinds
    assert not kinds & {"lead", "threshold"}


def test_one_model_is_not_called_a_leader(weather, report):
    text, kinds = report(weather, event="rain>=1", model="late", end="2025-02-20")
    assert "late is the only model" in text
    assert "Is the lead real?" not in text
    assert "Latest data 2025-01-31" in text
    assert not kinds & {"ranking", "scorecard", "month"}


def test_a_model_that_has_stopped_is_named(weather, report):
    text, _ = report(weather, event="rain>=1", end="2025-02-20")
    assert "Latest data 2025-02-20" in text
    assert "late ends on 2025-01-31, so the common sample ends by then." in text


def test_an_event_that_never_happens_has_no_leader(weather, report):
    text, kinds = report(weather, event="rain>=500", last="10d")
    assert "No model has a defined ETS The event never happened in this sample." in text
    assert kinds == {"coverage"}


def test_an_empty_selection_replaces_the_page_and_says_why(weather, report):
    with pytest.warns(UserWarning, match="The report has no scores"):
        text, kinds = report(weather, start="2031-01-01")
    assert "the forecasts run from 2025-01-01 to 2025-03-31" in text
    assert not kinds


def test_models_that_share_no_case_still_get_their_coverage(db, tmp_path, report):
    load_weather(db, tmp_path, "ab", days=40, skips=lambda m, day: (m == "a") == (day.month == 1))
    with pytest.warns(match="No common case"):
        text, kinds = report(db, event="rain>=1", by="month")
    assert "The models have no case in common" in text
    assert "Leaderboard by month" in text
    assert kinds == {"month", "groups", "coverage"}


def test_counts_without_time_make_no_claim_of_dates(db, write, report):
    db.ingest(write("c.csv", f"model,event,{COUNTS}", "finley,t,28,23,72,2680", "b,t,1,50,9,2743"))
    text, kinds = report(db)
    # Finley's tornadoes.
    assert "finley leads Its ETS is 0.216" in text
    assert "Is the lead real? If the cases are independent" in text
    assert "No dates" in text
    assert kinds == {"ranking", "performance", "scorecard"}


def test_many_events_and_regions_are_bounded_and_said_to_be(db, write, report, monkeypatch):
    monkeypatch.setattr(study, "MOST_EVENTS", 2)
    monkeypatch.setattr(study, "MOST_PANELS", 4)
    monkeypatch.setattr(heat_maps, "MOST_GROUPS", 3)
    rows = (f"m,p>={e},r{r},5,{e},{r},{100 * e + r}" for e in range(1, 5) for r in range(1, 6))
    db.ingest(write("c.csv", f"model,event,region,{COUNTS}", *rows))
    text, _ = report(db)
    assert re.findall(r"(p>=\d in r\d), by ETS", text) == [
        "p>=3 in r5", "p>=3 in r4", "p>=4 in r5", "p>=4 in r4",
    ]  # fmt: skip
    assert "Left out: 'p>=1', 'p>=2'" in text
    assert "only the 2 regions with most cases" in text
    assert "Of 5 rows, the 3 largest are drawn." in text


def test_a_map_that_would_be_slow_covers_the_latest_days(weather, report, monkeypatch):
    # Ten days of three models, six sites and two leads.
    monkeypatch.setitem(coverage.MOST_PAIRS, "event", 360)
    text, _ = report(weather, event="rain>=1")
    assert "ETS at each site, from 2025-03-22" in text
    assert weather.plot("map", event="rain>=1").to_dict()["title"]["text"] == "ETS at each site"


def test_a_database_of_fss_sums_alone(db, reference, write, report):
    path = reference / "data/met/grid_stat_APCP_12_120000L_20050807_120000V.stat"
    header, *lines = path.read_text().splitlines()
    db.ingest(write("sums.stat", header, *(each for each in lines if " NBRCNT " in each)))
    text, kinds = report(db)
    assert kinds == {"fss"}
    for score in db.leaderboard(score="fss").column("fss"):
        assert score is None or f" {score:.3f} " in text
    assert "is useful from a window of 3 cells" in text


def test_a_database_of_words_alone(db, write, report):
    said = {"sharp": ["below", "near", "above"], "blunt": ["near"] * 3}
    rows = [
        f"{model},outlook,2025-01-0{day + 1},{words[day]},{said['sharp'][day]}"
        for model, words in said.items()
        for day in range(3)
    ]
    db.ingest(write("w.csv", "model,variable,valid_time,forecast,observed", *rows))
    text, kinds = report(db)
    assert "sharp leads Its HSS is 1.000, 1.000 better than blunt's 0.000." in text
    assert "Is the lead real? Not known" in text
    assert "categories" in kinds


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"against": "god"}, VerifdbError, "Did you mean 'good'"),
        ({"titel": "x"}, UsageError, "Did you mean 'title'"),
        ({"by": "colour"}, UsageError, "Cannot group by"),
        ({"score": "gerrity"}, UsageError, "no score of a yes/no event"),
        ({"score": "fss"}, VerifdbError, "No sums"),
        ({"model": "late", "start": "2025-02-01", "end": "2025-02-09"}, VerifdbError, "no data"),
    ],
)
def test_a_refusal_leaves_the_old_page(weather, write, options, error, words):
    path = write("report.html", "last night's")
    with pytest.raises(error, match=words):
        weather.report(path, resamples=100, **options)
    assert path.read_text() == "last night's\n"


def test_a_database_is_never_written_over(db, tmp_path):
    with pytest.raises(UsageError, match=r"must end in \.html"):
        db.report(db.path)
    (tmp_path / "link.html").symlink_to(db.path)
    with pytest.raises(VerifdbError, match="is a DuckDB database"):
        db.report(tmp_path / "link.html")


def test_a_missing_extra_is_reported_before_any_work(tmp_path):
    script = """
import sys, verifdb, verifdb.report
assert not {"altair", "jinja2", "vl_convert", "numpy"} & set(sys.modules)
sys.modules.update(altair=None, jinja2=None, vl_convert=None)
absent = verifdb.open("absent.duckdb")
for call in (lambda: absent.report("report.html"), lambda: absent.plot("lead")):
    try:
        call()
    except verifdb.VerifdbError as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=tmp_path)
    assert done.stdout.count(b'pip install ".[report]"') == 2, done.stderr


def test_the_bundle_is_cached_and_can_stand_in_a_script_element(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    script = files.vega_script.__wrapped__()
    assert not re.search("(?i)</script|<!--", script)
    (kept,) = (tmp_path / "verifdb").iterdir()
    assert kept.read_text(encoding="utf-8") == script
    kept.write_text("from the cache")
    assert files.vega_script.__wrapped__() == "from the cache"


def test_the_command_writes_the_page(weather, run, tmp_path):
    done = run(
        "report", "--db", weather.path, "--event", "rain>=5", "--last", "5d", "--title", "Wet"
    )
    assert (done.stdout, done.stderr) == ("", "Note: Wrote report.html.\n")
    assert text_of(tmp_path / "report.html").startswith("Wet Wet weather.duckdb")
