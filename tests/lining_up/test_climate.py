"""Percentiles, anomalies and values less a label, at their edges and against pandas and SciPy."""

import random
from datetime import date, timedelta

import duckdb
import pytest

import verifdb
from tests.lining_up.rows import SAID, SEEN, at, values
from tests.rows import everything
from verifdb.store.climate import ClimateQueries

RECORD = "2024-01-01,2024-12-31"


def record(amounts, site="A", first=date(2024, 1, 1), clock="00:00"):
    return [f"{site},{first + timedelta(n)} {clock},{each}" for n, each in enumerate(amounts)]


def run_of(*amounts, site="A"):
    return [f"m,{site},{at('00:00')},{lead},{each}" for lead, each in enumerate(amounts)]


def forecasts(db, variable):
    return [value for _, value in sorted(values(db, "forecasts", variable).items())]


def observed(db, variable):
    rows = db.sql(f"from observations where variable = '{variable}' order by site, valid_time")
    return rows.column("observed")


def test_a_tenth_of_a_record_is_beyond_each_of_its_deciles(db, load):
    db.derive_variable("pct", "x", percentile=RECORD)
    load("x", SEEN, *record(range(1, 101)))
    load("x", SAID, *run_of(-3, 1, 90, 90.5, 91, 101))
    assert observed(db, "pct") == [each + 0.5 for each in range(100)]
    assert forecasts(db, "pct") == [0, 0.5, 89.5, 90, 90.5, 100]


@pytest.mark.parametrize(("dry", "expected"), [(100, 50), (95, 50), (60, 50), (15, 14.5), (5, 4.5)])
def test_a_dry_day_is_no_more_extreme_than_it_is_rare(db, load, dry, expected):
    load("x", SEEN, *record([0] * dry + [*range(1, 101 - dry)]))
    load("x", SAID, *run_of(-0.001, 0, 0.01))
    db.derive_variable("pct", "x", percentile=RECORD)
    assert forecasts(db, "pct") == [expected, expected, dry]


def test_values_tie_in_single_precision_and_at_the_top_too(db, load):
    load("x", SEEN, *record([0.1] * 2 + [0.199999999999999] * 2 + [0.2] * 2 + [100] * 14))
    load("x", SAID, *run_of(0.20000000298023224, 100))
    db.derive_variable("pct", "x", percentile=RECORD)
    assert forecasts(db, "pct") == [20, 50]


def test_each_member_is_derived_and_a_loaded_value_wins(db, load):
    db.derive_variable("anom", "x", anomaly=(2024, 2024))
    load("x", SEEN, *record([1, 3] * 10))
    load("x", f"{SAID},member", f"e,A,{at('00:00')},1,5,1", f"e,A,{at('00:00')},1,1,2")
    load("anom", SEEN, "A,2024-01-01,7")
    assert sorted(db.sql("from forecasts where variable = 'anom'").column("forecast")) == [-1, 3]
    assert observed(db, "anom")[:3] == [7, 1, -1]


def test_a_difference_is_converted_without_a_shift(db, load):
    load("said", SAID, *run_of(285.15), constants={"units": "K"})
    load("seen", SEEN, *record([9, 11] * 10), constants={"units": "degC"})
    db.derive_variable("anom", ["said", "seen"], anomaly=RECORD)
    db.derive_variable("pct", ["said", "seen"], percentile=RECORD)
    assert [each["units"] for each in db.variables()][:2] == ["degC", "%"]
    assert (forecasts(db, "anom"), forecasts(db, "pct")) == ([2], [100])
    db.set_variable("seen", units="degF")
    assert forecasts(db, "anom") == pytest.approx([3.6])
    db.set_variable("anom", units="K")
    assert forecasts(db, "anom") == pytest.approx([2])
    with pytest.raises(verifdb.VerifdbError, match="whose zero is elsewhere"):
        load("anom", SAID, *run_of(1), constants={"units": "degC"})
    db.derive_variable("top", "anom", max="24h")
    with pytest.raises(verifdb.VerifdbError, match="whose zero is elsewhere"):
        db.set_variable("top", units="degC")


def test_the_sources_tolerance_holds_and_a_report_takes_its_forecasts_month(db, load):
    db.derive_variable("anom", "x", anomaly=RECORD, by_month=True)
    load("x", SEEN, *record([0] * 31 + [10] * 29, clock="11:53"), "A,2025-01-31 23:53,12")
    load("x", SAID, "m,A,2025-01-31,24,13")
    paired = "select forecast, observed from pairs where variable = 'anom'"
    db.set_variable("x", within="10min")
    assert db.sql(paired).rows == [(3, 2)]
    assert db.variables().column("within") == [None, "10min"]
    db.set_variable("anom", within="5min")
    assert db.sql(paired).rows == []
    db.set_variable("anom", within="")
    assert db.sql(paired).rows == [(3, 2)]
    db.set_variable("x", within="")
    assert db.sql(paired).rows == []


def test_a_relative_variable_has_derived_sources_and_is_one(db, load):
    db.derive_variable("day", "x", max="24h", max_gap="24h", stamp="date")
    db.derive_variable("anom", "day", anomaly=RECORD)
    db.derive_variable("pct", "anom", percentile=RECORD)
    load("x", SEEN, *record(range(20), clock="12:00"))
    assert observed(db, "pct") == [2.5 + 5 * each for each in range(20)]
    load("x", SEEN, *record([20], clock="18:00"))
    assert observed(db, "anom")[:2] == [9.5, -9.5]
    assert observed(db, "pct")[:2] == [97.5, 2.5]
    with pytest.raises(verifdb.VerifdbError, match="'anom' is stamped by date"):
        db.derive_variable("week", "anom", mean="7d")
    with pytest.raises(verifdb.VerifdbError, match="which is circular"):
        db.set_variable("day", circular=360)


def test_only_a_change_of_the_climate_works_out_other_days(db, load, monkeypatch):
    db.derive_variable("pct", "x", percentile="2024-01,2024-01")
    load("x", SEEN, *record(range(90)))
    spans, derived, kept_rows = [], ClimateQueries.derived, ClimateQueries.kept_rows
    monkeypatch.setattr(
        ClimateQueries, "derived", lambda *given: spans.append(given[-1]) or derived(*given)
    )
    monkeypatch.setattr(ClimateQueries, "kept_rows", lambda it: spans.append(0) or kept_rows(it))
    load("x", SEEN, "A,2024-03-05,1")
    assert set(spans) == {(date(2024, 3, 5),) * 2}
    spans.clear()
    load("x", SAID, "m,A,2024-01-05,1,1")
    assert set(spans) == {0, (date(2024, 1, 5),) * 2}
    load("x", SEEN, "A,2024-01-05,0.5")
    assert spans[-1] == (date(2024, 1, 1), date(2024, 3, 30))


def test_changed_labels_carry_through(db, load, write):
    db.derive_variable("over", "x", minus="Flood Stage")
    db.add_events("over>=0")
    load("x", SEEN, f"A,{at('00:00')},10.100000381469727", f"B,{at('00:00')},3")
    load("x", SAID, *run_of(10.3), *run_of(4, site="B"))
    assert "No site has that label" in db.leaderboard().notes[0]
    db.ingest(write("a.csv", "site,flood stage", "A,10.1"))
    board = db.leaderboard()
    assert (board.column("hits"), observed(db, "over")) == ([1], [0])
    assert any("1 site ('B') with no number as 'flood_stage'" in each for each in board.notes)
    (second,) = db.ingest(write("b.csv", "site,flood stage", "A,10.2", "b2,1"))
    assert db.leaderboard().column("false_alarms") == [1]
    db.add_aliases("B", "b2")
    assert observed(db, "over") == pytest.approx([-0.1, 2])
    db.undo(second.id)
    assert observed(db, "over") == [0]


@pytest.mark.parametrize("text", ["high", "4 ft", "-9999.0", "inf"])
def test_a_label_that_is_no_number_is_warned_of(db, load, write, text):
    db.derive_variable("over", "x", minus="stage")
    load("x", SEEN, f"A,{at('00:00')},1")
    with pytest.warns(match="'stage' is not a number at 1 site"):
        db.ingest(write("a.csv", "site,stage", f"A,{text}", "B,1"))
    assert observed(db, "over") == []


def test_a_coordinate_is_no_label_and_the_advice_works(db, load, write):
    load("x", SEEN, f"A,{at('00:00')},500")
    db.ingest(write("a.csv", "site,elevation", "A,120"))
    with pytest.warns(match="'elevation' is a coordinate.*reference_level"):
        db.derive_variable("over", "x", minus="elevation")
    db.ingest(write("b.csv", "site,reference_level", "A,120"))
    db.derive_variable("over", "x", minus="reference_level")
    assert len(observed(db, "over")) == 1


def test_short_records_are_counted_where_the_user_looks(db, load):
    for site, days in {"A": 50, "B": 20, "C": 19, "D": 0}.items():
        load("x", SEEN, *record(range(days), site), f"{site},{at('00:00')},1")
        load("x", SAID, *run_of(1, site=site))
    db.derive_variable("pct", "x", percentile=RECORD)
    board = db.leaderboard("pct>=90")
    assert board.column("n") == [2]
    for notes in (board.notes, db.status().notes):
        (short,) = (each for each in notes if "too short" in each)
        assert "at 2 sites ('C', 'D')" in short
        assert any("1 site ('B') rests on under half" in each for each in notes)
    assert {each.level for each in board.notes} == {"note"}
    db.derive_variable("pct", "x", percentile=RECORD, min_days=21)
    (warning,) = (each for each in db.leaderboard("pct>=90").notes if each.level == "warning")
    assert "3 sites" in warning
    db.derive_variable("pct", "x", percentile="1991,2020")
    (warning,) = db.leaderboard("pct>=90").notes
    assert warning.level == "warning"
    assert "The observations run from 2024-01-01 to 2025-01-01" in warning


def test_a_month_without_a_climate_says_so(db, load):
    db.derive_variable("anom", "x", anomaly=RECORD, by_month=True)
    load("x", SEEN, *record(range(31)), f"A,{at('00:00')},1", "A,2025-02-01,1")
    load("x", SAID, *run_of(1), "m,A,2025-02-01,0,1")
    assert db.leaderboard("anom>0").column("n") == [1]
    (why,) = db.leaderboard("anom>0", start="2025-02-01").notes
    assert "no value in some months at 1 site" in why


BAD_DECLARATIONS = (
    ("x --percentile 2024", "not a first and a last day"),
    ("x --percentile 2024-02-30,2025", "not a first and a last day"),
    ("x --anomaly 2025,2024", "ends before it starts"),
    ("x --anomaly 2024-01-01,2024-01-10", "only 10"),
    ("x --anomaly 2024,2024 --min-days 0", "1 or more"),
    ("x --anomaly 2024,2024 --sum 6h", "Give one of"),
    ("x --anomaly 2024,2024 --timezone UTC", "--timezone does not go with --anomaly"),
    ("x --max 6h --by-month", "--by-month does not go with --max"),
    ("x --minus stage --min-days 3", "--min-days does not go with --minus"),
    ("new --minus stage", "derived from itself"),
    ("wind --anomaly 2024,2024", "which is circular"),
    ("wind --mean 24h", "which is circular"),
    ("run --minus stage", "running total"),
    ("words --anomaly 2024,2024", "would hold words"),
    ("x --percentile 2024,2024", "gives '%'"),
)


def test_a_bad_declaration_changes_nothing(db, load, run):
    load("words", SEEN, f"A,{at('00:00')},above")
    load("x", SEEN, f"A,{at('00:00')},1")
    with pytest.warns(match="Nothing of"):
        db.set_variable("run", period="running")
        db.set_variable("wind", circular=360)
        db.set_variable("new", units="mm")
    before = everything(db)
    for options, message in BAD_DECLARATIONS:
        result = run("variable", "derive", "new", "--from", *options.split(), status=None)
        assert result.returncode and message in " ".join(result.stderr.split())
    assert everything(db) == before


@pytest.mark.filterwarnings("ignore:There was no database")
def test_every_way_of_declaring_gives_the_same(db, write, run, tmp_path):
    def contents(db):
        return db.variables().rows, db.sql("from pairs order by all").rows

    write("in/o.csv", f"{SEEN},variable", *(f"{each},x" for each in record(range(31))))
    write("in/f.csv", f"{SAID},variable", "m,A,2024-01-01,24,7,x")
    write("in/sites.csv", "site,stage", "A,3")
    db.ingest(tmp_path / "in")
    for options in (
        "pct --percentile 2024,2024",
        "anom --anomaly 2024-01,2024-06-30 --by-month --min-days 25",
        "over --minus stage",
    ):
        assert run("variable", "derive", "--from", "x", *options.split()).stderr == ""
    assert len(contents(db)[1]) == 4
    listed = "--from x --anomaly 2024-01-01,2024-06-30 --by-month --min-days 25"
    assert listed in db.variables().column("derived")
    config = write(
        "verifdb.toml",
        "database = 'synced.duckdb'\nsettle = 0\nsource = [{ files = 'in' }]\n[variables]",
        "pct = { from = 'x', percentile = [2024, 2024] }",
        "anom = { from = 'x', anomaly = [2024-01-01, 2024-06-30], by-month = true, min-days = 25 }",
        "over = { from = 'x', minus = 'stage' }",
    )
    verifdb.sync(config)
    assert contents(verifdb.open(tmp_path / "synced.duckdb")) == contents(db)
    assert "Declared" not in run("sync").stderr
    db.backup(tmp_path / "out", parquet=True)
    assert "Declared" in run("sync", "--config", "out/verifdb.toml", "--db", "new.duckdb").stderr
    assert contents(verifdb.open(tmp_path / "new.duckdb")) == contents(db)
    for name in ("pct", "anom", "over"):
        db.underive_variable(name)
    assert db.variables().column("variable") == ["x"]
    assert db.sql("select 1 from site_normals union all select 1 from site_ranks").rows == []


@pytest.mark.parametrize(
    "damage",
    ["update site_normals set normal = 1", "delete from site_ranks where amount = 3"],
)
def test_check_finds_a_wrong_climate_and_repairs_it(db, load, damage):
    db.derive_variable("pct", "x", percentile=RECORD)
    load("x", SEEN, *record(range(20)))
    with duckdb.connect(db.path) as connection:
        connection.execute(damage)
    (detail,) = (each["detail"] for each in db.check(repair=True) if each["status"] == "repaired")
    assert "normals of 'pct' are wrong" in detail


def random_load(pd, draw):
    """Two months at one site, of observations or forecasts, with dry days and gross errors."""
    first = pd.Timestamp("2024-01-01") + pd.Timedelta(days=draw.randrange(50))
    days = [each for each in pd.date_range(first, periods=60) if draw.random() < 0.7]
    amounts = [draw.choice([0, 0, 0, 99, *(draw.randrange(1, 40) / 4,) * 6]) for _ in days]
    frame = pd.DataFrame({"site": draw.choice(["A", "a2", "B", "C"]), "valid_time": days})
    if draw.random() < 0.4:
        return frame.assign(model="m", lead_hours=24, forecast=amounts)
    return frame.assign(observed=amounts)


def expected_values(pd, stats, loads):
    def current(column):
        frame = pd.concat(each for each in loads.values() if column in each)
        frame = frame.drop_duplicates(["site", "valid_time"], keep="last")
        frame = frame[frame[column] <= 50] if column == "observed" else frame
        frame = frame.replace({"site": {"a2": "A"}}).rename(columns={column: "amount"})
        return frame.drop_duplicates(["site", "valid_time"], keep="last")

    def percentiles(sample, amounts):
        found = stats.percentileofscore(sample, amounts, kind="mean")
        ranks = 100 * (sample.rank(method="first") - 0.5) / len(sample)
        for end in (sample.min(), sample.max()):
            tied = ranks[sample == end]
            found[amounts == end] = min(max(50, tied.min()), tied.max())
        return found

    seen, expected = current("observed"), {}
    reference = seen[seen.valid_time.between("2024-01-10", "2024-03-20")]
    for side in ("observed", "forecast"):
        frame = current(side)
        for (site, month), rows in frame.groupby(["site", frame.valid_time.dt.month]):
            ours = reference[reference.site == site]
            of_month = ours.amount[ours.valid_time.dt.month == month]
            for suffix, sample, least in (("", ours.amount, 20), ("_m", of_month, 12)):
                if len(sample) < least:
                    continue
                amounts = rows.amount.to_numpy()
                results = {"pct": percentiles(sample, amounts), "anom": amounts - sample.mean()}
                for name, column in results.items():
                    keys = ((name + suffix, side, site, time) for time in rows.valid_time)
                    expected.update(zip(keys, column, strict=True))
    return expected


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(2))
def test_random_histories_equal_pandas_and_scipy(db, seed):
    pd, stats = pytest.importorskip("pandas"), pytest.importorskip("scipy.stats")
    draw, loads, days = random.Random(seed), {}, (date(2024, 1, 10), date(2024, 3, 20))
    db.add_aliases("A", "a2")
    db.set_variable("x", valid_range="0,50")
    for step in range(6):
        if step in (2, 4):
            del loads[db.undo(draw.choice([*loads]))[0]]
        else:
            frames = [random_load(pd, draw) for _ in range(1 if step else 8)]
            made = db.ingest(frames, set={"variable": "x"})
            loads |= {each.id: frame for each, frame in zip(made, frames, strict=True)}
        if step == 0:
            for name, way in (("pct", "percentile"), ("anom", "anomaly")):
                db.derive_variable(name, "x", **{way: days})
                db.derive_variable(f"{name}_m", "x", **{way: days}, by_month=True, min_days=12)
            db.add_events("pct>=90", "anom_m>0")
        found = db.sql("""
            select variable, 'forecast', site, valid_time, forecast from forecasts
            union all select variable, 'observed', site, valid_time, observed from observations""")
        found = {row[:4]: row[4] for row in found.rows if row[0] != "x"}
        assert found == pytest.approx(expected_values(pd, stats, loads))
        assert len({key[:2] for key in found}) == 8
