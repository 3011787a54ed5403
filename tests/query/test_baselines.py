import numpy as np
import pandas as pd
import pytest

import verifdb
from tests.query.weather import by_model, said
from tests.rows import FORECASTS, OBSERVATIONS, cells

PERSISTENCE = (
    "select name as site, valid_time, lead_seconds // 3600 as lead_hours, value from "
    "persistence_values((select id from variables), null, null, null, [-1]) "
    "join sites on site_id = id order by all"
)


@pytest.fixture(scope="module")
def tidy(reference):
    """The airports' observations, and the pairs of `hres`, each with whether 1 mm is reached."""
    observations, forecasts = (
        pd.read_csv(reference / f"data/airports_tidy/{name}.csv", parse_dates=["valid_time"])
        for name in ("observations", "forecasts")
    )
    observations = observations.dropna().drop(columns="variable")
    observations["wet"] = observations.observed.astype("float32") >= 1
    return observations, forecasts[forecasts.model == "hres"].dropna().merge(observations)


def table_of(said, happened):
    cases = (said & happened, ~said & happened, said & ~happened, ~said & ~happened)
    return tuple(each.sum() for each in cases)


def load(db, write, observations, cases):
    """Observations as (site, time, value), and a model's cases as (site, time, lead)."""
    db.ingest(
        write("o.csv", OBSERVATIONS, *(f"t,{s},{time},{x}" for s, time, x in observations)),
        write("f.csv", FORECASTS, *(f"m,t,{s},{time},{lead},5" for s, time, lead in cases)),
    )


@pytest.mark.parametrize("start", [None, "2015-03-01"])
def test_persistence_equals_a_recount_in_pandas(airports, tidy, start):
    observations, pairs = tidy
    pairs = pairs[pairs.valid_time >= (start or "2000")]
    issued = pairs.valid_time - pd.to_timedelta(pairs.lead_hours, unit="h")
    known = observations.rename(columns={"valid_time": "issued", "wet": "was_wet"})
    joined = pd.merge_asof(
        pairs.assign(issued=issued.astype(known.issued.dtype)).sort_values("issued"),
        known[["site", "issued", "was_wet"]].sort_values("issued"),
        on="issued",
        by="site",
    ).dropna(subset="was_wet")
    board = airports.leaderboard(
        "precip>=1", model="hres", baseline="persistence", by="lead", start=start
    )
    assert {r["lead_hours"]: cells(r) for r in board if r["model"] == "persistence"} == {
        lead: table_of(each.was_wet.astype(bool), each.wet)
        for lead, each in joined.groupby("lead_hours")
    }
    assert sum(board.column("n")) == 2 * len(joined)


def test_climatology_equals_a_recount_in_pandas(airports, tidy):
    observations, pairs = tidy
    time = observations.valid_time.dt
    month = observations.groupby(["site", time.month]).wet
    own = observations.groupby(["site", time.month, time.year]).wet
    chance = (month.transform("sum") - own.transform("sum")) / (
        month.transform("size") - own.transform("size")
    )
    joined = pairs.merge(observations.assign(chance=chance))
    board = airports.leaderboard(
        "precip>=1", model="hres", baseline="climatology", cutoff=0.3, scores="brier"
    )
    row = by_model(board)["climatology"]
    assert cells(row) == table_of(joined.chance >= 0.3, joined.wet)
    assert row["brier"] == pytest.approx(((joined.chance - joined.wet) ** 2).mean())


def test_a_later_observation_changes_no_earlier_forecast_of_persistence(airports, write):
    before = airports.sql(PERSISTENCE).to_pandas()
    airports.ingest(write("fix.csv", OBSERVATIONS, "precip,London,2014-06-10,777"))
    after = airports.sql(PERSISTENCE).to_pandas()
    changed = after[after.value != before.value]
    issued = changed.valid_time - pd.to_timedelta(changed.lead_hours, unit="h")
    assert sorted(changed.lead_hours) == [24, 72, 120]
    assert set(issued) == {pd.Timestamp("2014-06-10")}


def test_persistence_never_sees_what_it_predicts_and_steps_over_gaps(db, write):
    days = {"2025-01-01T07:00": 1, "2025-01-02T08:00": 2, "2025-01-05T06:00": 5}
    cases = [("a", day, lead) for day in days for lead in (0, 24, 72)]
    load(db, write, [("a", *each) for each in days.items()], cases)
    found = {(time.day, lead): value for _, time, lead, value in db.sql(PERSISTENCE).rows}
    assert found == {(2, 0): 1, (2, 24): 1, (5, 0): 2, (5, 24): 2, (5, 72): 1}


def test_persistence_keeps_to_the_hour_where_a_site_has_several_a_day(db, write):
    observations = [
        ("a", f"2025-01-0{d}T{h:02}:00", d * 100 + h) for d in (1, 2, 3) for h in (0, 12)
    ]
    load(db, write, observations, [("a", "2025-01-03T12:00", n) for n in (0, 12, 24, 36, 60)])
    found = {lead: value for *_, lead, value in db.sql(PERSISTENCE).rows}
    assert found == {0: 212, 12: 212, 24: 212, 36: 112}


@pytest.mark.parametrize("asked", ["event", "categories"])
def test_latest_is_the_observation_at_issue_time_whatever_its_hour(db, asked):
    times = pd.date_range("2025-01-01", periods=24 * 6, freq="h")
    rain = pd.Series(np.random.default_rng(0).integers(0, 9, len(times)), times)
    db.ingest(
        pd.concat(
            pd.DataFrame({"forecast": rain.shift(age), "observed": rain, "lead_hours": lead})
            .reset_index(names="valid_time")
            .assign(model=model, variable="t")
            for lead in (0, 1, 7, 30)
            for model, age in (("last", max(lead, 1)), ("same_hour", 48 if lead > 24 else 24))
        )
    )
    question = {"event": "t>=5"} if asked == "event" else {"categories": "t>=3,6"}
    board = db.leaderboard(baseline="latest,persistence", by="lead", **question)
    rows = {(row[1], row[3]): row[4:] for row in board.rows}
    assert len(rows) == 16
    for lead in (0, 1, 7, 30):
        assert rows[lead, "latest"] == rows[lead, "last"] != rows[lead, "persistence"]
        assert rows[lead, "persistence"] == rows[lead, "same_hour"]
    assert said(board, "24 h old at lead 0 h, and 48 h old at lead 30 h. It keeps to the hour")
    daily = db.compare("last", "persistence", lead=7, **question)
    assert said(daily, "typically 24 h old at lead 7 h. It keeps")


def test_the_age_of_persistence_is_measured_even_where_the_last_week_has_no_case(db, write):
    days = [("a", f"2025-01-{day:02}", day) for day in range(1, 31, 3)]
    load(db, write, days, [("a", day, 24) for _, day, _ in days[:4]])
    board = db.leaderboard("t>=5", baseline="persistence")
    assert (
        board.notes[-1] == "Persistence is an observation that is typically 72 h old at lead 24 h."
    )


def test_persistence_keeps_to_the_report(db, write):
    lines = [f"m,t,a,2025-01-0{day},0,{r},0,{x}" for day in (1, 2) for r, x in (("x", 0), ("y", 9))]
    header = "model,variable,site,valid_time,lead_hours,report,forecast,observed"
    db.ingest(write("pairs.csv", header, *lines))
    row = by_model(db.leaderboard("t>=5", baseline="persistence"))["persistence"]
    assert cells(row) == (1, 0, 0, 1)


def test_climatology_takes_the_hour_and_month_of_other_years_only(db, write):
    observations = [
        ("a", "2023-12-10T00:00", 0),
        ("a", "2023-12-10T12:00", 9),
        ("a", "2024-12-30T00:00", 9),
        ("a", "2024-12-31T00:00", 9),
        ("a", "2024-12-31T12:00", 9),
        ("a", "2025-01-01T00:00", 9),
    ]
    load(db, write, observations, [(site, time, 24) for site, time, _ in observations[3:]])
    board = db.leaderboard("t>=5", baseline="climatology", by="day,hour", sample="own")
    found = {(r["day"].day, r["hour"]): cells(r) for r in board if r["model"] == "climatology"}
    assert found == {(31, 0): (0, 1, 0, 0), (31, 12): (1, 0, 0, 0)}


def test_one_year_has_no_climatology_and_says_so(db, write):
    load(db, write, [("a", "2025-01-01", 9)], [("a", "2025-01-01", 24)])
    with pytest.raises(verifdb.VerifdbError, match="from another year"):
        db.leaderboard("t>=5", baseline="climatology")


def test_baselines_join_the_common_sample_and_write_nothing(airports):
    before = airports.path.read_bytes()
    options = {"event": "precip>=1", "baseline": ["persistence", "climatology"]}
    common = airports.leaderboard(**options)
    assert len({(row["n"], row["hits"] + row["misses"]) for row in common}) == 1
    own = by_model(airports.leaderboard(model="ctr", sample="own", **options))
    assert own["persistence"]["n"] < own["climatology"]["n"] == own["ctr"]["n"]
    assert airports.path.read_bytes() == before


def test_a_probability_of_another_event_gives_baselines_no_case(db, write):
    load(db, write, [("a", f"2025-01-0{d}", 9) for d in (1, 2, 3)], [("a", "2025-01-02", 24)])
    header = "model,event,site,valid_time,lead_hours,probability"
    db.ingest(write("p.csv", header, "p,t>=7,a,2025-01-03,24,0.5"))
    board = db.leaderboard("t>=5", baseline="persistence", sample="own")
    assert {row["model"]: row["n"] for row in board} == {"m": 1, "persistence": 1}


def test_a_stored_model_may_have_a_baselines_name(db, write):
    load(db, write, [("a", f"2025-01-0{d}", 0) for d in (1, 2)], [("a", "2025-01-02", 24)])
    db.ingest(write("own.csv", FORECASTS, "persistence,t,a,2025-01-02,24,9"))
    board = by_model(db.leaderboard("t>=5", baseline="persistence"))
    assert set(board) == {"m", "persistence", "persistence (baseline)"}
    table = db.compare("persistence", "persistence (baseline)", event="t>=5", score="accuracy")
    assert table.column("difference") == [-1]
