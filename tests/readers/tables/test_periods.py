"""The periods that a file states for its values."""

import sqlite3
from contextlib import closing

import pytest

RUNS = (
    "model,issue_time,valid_time,fcst",
    "m,2025-01-31T10:30Z,2025-01-31T04:00-06:00/PT3H,1",
    "m,2025-01-31T10:30Z,2025-01-31T13:00Z/2025-01-31T15:00Z,2",
    "m,2025-01-31T10:30Z,2025-01-31T15:00Z/PT1H,3",
)
HOURS = "select hour(valid_time), lead_hours, forecast from forecasts order by all"
EACH_HOUR = [(11, 0.5, 1), (12, 1.5, 1), (13, 2.5, 2), (14, 3.5, 2), (15, 4.5, 3)]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_runs_dated_by_their_starts_are_warned_of_and_the_advice_fills_the_hours(db, write):
    path = write("a.csv", *RUNS)
    (load,) = db.ingest(path, date_format="period_start")
    assert "--date-format period_hours" in load.warnings[0]
    db.undo(load.id)
    (load,) = db.ingest(path, date_format="period_hours")
    assert (load.warnings, load.skipped) == ([], 1)
    assert db.sql(HOURS).rows == EACH_HOUR


def test_a_run_of_no_whole_hours_is_a_fault_of_its_line(stage_any, refusal):
    text = "\n".join([*RUNS, "m,2025-01-31T10:30Z,2025-01-31T16:00Z/PT90M,3"])
    assert "line 5" in refusal(text, date_format="period_hours")
    assert stage_any(text, date_format="period_hours", skip_bad=True).staged.rejected.values == 1


def test_runs_that_clash_name_the_column_that_tells_them_apart(db, write):
    rows = ["2025-01-31T00:00Z/PT3H,500,1", "2025-01-31T00:00Z/PT2H,850,2"]
    with pytest.raises(Exception, match="--keep level="):
        db.ingest(write("a.csv", "time,level,obs", *rows), date_format="period_hours")


def test_totals_of_different_lengths_are_warned_of(db, write):
    (load,) = db.ingest(write("a.csv", *RUNS), date_format="period_end")
    assert "periods of 1h, 2h. Totals of different lengths" in load.warnings[0]


def test_accum_hours_must_agree_with_the_variable(db, tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "obs.sqlite")) as file:
        file.executescript("""
            create table SYNOP (date, SID, T2m, AccPcp12h);
            create table SYNOP_params (parameter, accum_hours, units);
            insert into SYNOP values ('2025-01-31', 1, 270, 3);
            insert into SYNOP_params values ('T2m', 0, 'K'), ('AccPcp12h', 12.0, 'mm')""")

    def warnings(variable, **more):
        given = {"map": "observed=AccPcp12h", "set": f"variable={variable}"}
        return "".join(db.ingest(path, **given, **more)[0].warnings)

    assert not db.ingest(path, map="observed={variable:T2m|AccPcp12h}")[0].warnings
    assert "periods of 12h, but the variable is for" in warnings("rain_24h")
    assert not warnings("rain_12h")
    assert "verifdb variable set rain --period 12h" in warnings("rain")
    db.set_variable("rain", period="12h")
    assert not warnings("rain", missing="x")


def test_the_period_of_a_probability_is_its_variables(db, write):
    path = write("a.csv", "model,event,time,prob", "m,rain>0,2025-01-31T00:00Z/PT6H,0.3")
    (load,) = db.ingest(path, date_format="period_end")
    assert "verifdb variable set rain --period 6h" in load.warnings[0]
