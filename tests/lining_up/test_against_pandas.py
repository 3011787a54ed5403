"""Seeded histories with gaps, corrections, undo and a change of the clocks, against pandas."""

import random

import pytest

from verifdb.store import slices

pd = pytest.importorskip("pandas")

ZONE = "Europe/Oslo"
HOUR, WITHIN = pd.Timedelta("1h"), pd.Timedelta("20min")
STARTS = (pd.Timestamp("2025-03-28"), pd.Timestamp("2025-10-24"))
DECLARATIONS = (
    lambda db: db.set_variable("x", within="20min", valid_range="0,50"),
    lambda db: db.add_aliases("A", "a2"),
    lambda db: db.derive_variable("top", "x", max="24h", timezone=ZONE),
    lambda db: db.derive_variable("mean", "x", mean="6h", ending="01:00", max_gap="2h"),
    lambda db: db.derive_variable("day", "x", sum="24h", timezone=ZONE),
    lambda db: db.derive_variable("three", "x", sum="3h"),
    lambda db: db.add_events("x>=5", "three>=12"),
)


def random_load(draw, start):
    """A stretch of hours at one site: of reports off the hour, or of one run."""
    site, first = draw.choice(["A", "a2", "B"]), start + draw.randrange(0, 72, 6) * HOUR
    kept = draw.choice([1, 1, 0.9, 0.5])
    hours = [first + each * HOUR for each in range(1, 55) if draw.random() < kept]
    frame = pd.DataFrame({"site": site, "valid_time": hours})
    values = [draw.choice([*range(10), 60 * (draw.random() < 0.1)]) for _ in hours]
    if draw.random() < 0.5:
        return frame.assign(issue_time=first, model="m", forecast=values)
    minutes = pd.to_timedelta([draw.choice([-7] * 9 + [0, 7, 20, -20, 25]) for _ in hours], "min")
    return frame.assign(valid_time=frame.valid_time + minutes, observed=values)


def current(loads, column, key):
    """The latest value of each key, first under each name and then for the site."""
    frame = pd.concat(each for each in loads.values() if column in each)
    frame = frame.drop_duplicates(["site", *key], keep="last")
    frame = frame[frame[column] <= 50] if column == "observed" else frame
    frame = frame.replace({"site": {"a2": "A"}}).drop_duplicates(["site", *key], keep="last")
    return frame.astype({"valid_time": "M8[ns]"}).sort_values("valid_time")


def nearest(times, seen):
    targets = times.astype({"valid_time": "M8[ns]"}).sort_values("valid_time")
    reports = seen.assign(observed_time=seen.valid_time)
    merged = pd.merge_asof(
        targets, reports, on="valid_time", by="site", direction="nearest", tolerance=WITHIN
    )
    return merged.dropna(subset="observed")


def windows(series, statistic, rule, zone="UTC", offset=None, max_gap=None, issued=None):
    """Window's end -> value. With no `max_gap`, every hour must be there."""
    local = series.tz_localize("UTC").tz_convert(zone)
    found = {}
    for end, part in local.resample(rule, closed="right", label="right", offset=offset):
        start = end - (pd.DateOffset(days=1) if rule == "D" else pd.Timedelta(rule))
        gaps = pd.Series([start, *part.index, end]).diff().max()
        is_whole = len(part) and (gaps <= max_gap if max_gap else len(part) == (end - start) / HOUR)
        if is_whole and (issued is None or start.tz_convert(None) >= issued):
            found[end.tz_convert(None)] = getattr(part, statistic)()
    return found


DERIVED = {
    "top": {"statistic": "max", "rule": "D", "zone": ZONE, "max_gap": 3 * HOUR},
    "mean": {"statistic": "mean", "rule": "6h", "offset": "1h", "max_gap": 2 * HOUR},
    "day": {"statistic": "sum", "rule": "D", "zone": ZONE},
    "three": {"statistic": "sum", "rule": "3h"},
}


def compare(db, loads, start):
    seen = current(loads, "observed", ["valid_time"])
    said = current(loads, "forecast", ["valid_time", "issue_time"])
    columns = ["site", "valid_time", "issue_time", "observed_time", "forecast", "observed"]
    pairs = db.sql(f"select {', '.join(columns)} from pairs where variable = 'x'")
    assert sorted(pairs.rows) == sorted(nearest(said, seen)[columns].itertuples(index=False))
    hours = pd.DataFrame({"valid_time": pd.date_range(start, periods=140, freq="h")})
    hourly = nearest(pd.DataFrame({"site": ["A", "B"]}).merge(hours, how="cross"), seen)
    expected = {}
    for name, how in DERIVED.items():
        reports = hourly if how["statistic"] == "sum" else seen
        for site, rows in reports.groupby("site"):
            found = windows(rows.set_index("valid_time").observed, **how)
            expected |= {(name, site, None, end): value for end, value in found.items()}
        for (site, issued), rows in said.groupby(["site", "issue_time"]):
            found = windows(rows.set_index("valid_time").forecast, **how, issued=issued)
            expected |= {(name, site, issued, end): value for end, value in found.items()}
    derived = db.sql("""
        select variable, site, issue_time, valid_time, forecast from forecasts where load_id is null
        union all
        select variable, site, null, valid_time, observed from observations
        where load_id is null""")
    assert {row[:4]: row[4] for row in derived.rows} == pytest.approx(expected)
    return {key[0] for key in expected}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(2))
def test_pairs_and_derived_values_equal_pandas(db, seed, monkeypatch):
    draw, start, loads, compared = random.Random(seed), STARTS[seed % 2], {}, set()
    db.set_variable("x", period="1h")
    for declare in DECLARATIONS[: 2 if seed % 2 else None]:
        declare(db)
    for step in range(7):
        if step in (3, 5):
            del loads[db.undo(draw.choice([*loads]))[0]]
        else:
            frames = [random_load(draw, start) for _ in range(1 if step else 8)]
            made = db.ingest(frames, set={"variable": "x"})
            loads |= {each.id: frame for each, frame in zip(made, frames, strict=True)}
        if step == 0 and seed % 2:
            with monkeypatch.context() as patch:
                patch.setattr(slices, "SLICE_VALUES", 150)
                for declare in DECLARATIONS[2:]:
                    declare(db)
        compared |= compare(db, loads, start)
    assert compared == DERIVED.keys()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_windows_of_running_totals_equal_pandas(db):
    draw, start, frames, expected = random.Random(0), STARTS[0], [], {}
    for site in map(str, range(150)):
        steps = draw.choices([0, 0.1, 2.5, -0.004, -1], [8, 4, 4, 2, 1], k=13)
        totals = pd.Series(steps).cumsum().round(3)
        # From every hour to hardly any, so that a window has none, one or many inside it.
        share = draw.choice([0.1, 0.3, 1])
        totals = totals[[draw.random() < (share if hour % 6 else 0.8) for hour in totals.index]]
        frames.append(pd.DataFrame({"site": site, "lead_hours": totals.index, "forecast": totals}))
        totals = totals.combine_first(pd.Series({0: 0.0}))
        for end in (6, 12):
            if {end - 6, end} <= {*totals.index}:
                change = totals[end] - totals[end - 6]
                if min(change, totals.loc[end - 6 : end].diff().min()) > -0.0101:
                    expected[site, end] = max(change, 0)
    db.set_variable("run", period="running")
    db.derive_variable("p", "run", sum="6h")
    db.ingest(pd.concat(frames).assign(issue_time=start, model="m", variable="run"))
    derived = db.sql("select site, lead_hours, forecast from forecasts where variable = 'p'")
    assert {row[:2]: row[2] for row in derived.rows} == pytest.approx(expected)
    assert 100 < len(expected) < 200
