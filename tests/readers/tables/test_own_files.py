"""Files as forecasters keep them: tables of counts, a hand-kept log, a web service's answer."""

import json
from datetime import datetime

import pytest

from verifdb import LoadError

CELLS = "hits, misses, false_alarms, correct_negatives"
COUNTS = f"model, event, {CELLS}\n"
BY_THRESHOLD = {"set": ["model=m", "event=precip>={threshold}"]}
LOG = "Date,Me,Frost\n6 Jan 2025,Y,Y\n7 Jan 2025,N,Y\n"
LOG_OPTIONS = {"map": ["forecast=Me", "observed=Frost"], "set": ["model=me", "variable=frost"]}


@pytest.mark.parametrize(
    ("row", "options", "expected"),
    [
        ("10.5,2.25,3,80.125", {}, (10.5, 2.25, 3, 80.125)),
        ('"10,5",2,3,"80,125"', {}, (10.5, 2, 3, 80.125)),
        ("1.000,0.000,3.000,2.680", {}, (1, 0, 3, 2.68)),
        ("1,2,3,2.680", {"decimal": "point"}, (1, 2, 3, 2.68)),
        ("1,2,1.000,2.680", {"decimal": "comma"}, (1, 2, 1000, 2680)),
    ],
)
def test_weighted_counts(stage_any, row, options, expected):
    assert stage_any(f"{COUNTS}m,x,{row}\n", **options).rows("counts", CELLS) == [expected]


@pytest.mark.parametrize("count", ["2.680", "3.000"])
def test_a_point_that_may_stand_between_thousands_is_never_guessed(refusal, count):
    message = refusal(f"{COUNTS}m,x,1,2,3,4\nn,x,1,2,3,{count}\n")
    assert message.startswith(f"line 3, column 'correct_negatives': '{count}' may be")


@pytest.mark.parametrize("headers", ["TP,FP,FN,TN", "Hits,FA,Misses,CN"])
def test_counts_under_their_initials(stage_any, headers):
    result = stage_any(f"model,event,{headers}\nm,x,1,3,2,4\n")
    assert result.rows("counts", CELLS) == [(1, 2, 3, 4)]


def test_tp_and_tn_alone_are_variables(stage_any):
    result = stage_any("date,tp,tn\n2025-01-31,1,2\n", map="observed={variable}")
    assert result.rows("observations", "variable") == ["tp", "tn"]


def test_events_from_a_column_of_thresholds(stage_any):
    result = stage_any("Threshold;TP;FN;FP;TN\n0,5;1;2;3;4\n10;5;6;7;8\n", **BY_THRESHOLD)
    assert result.rows("counts", "event, hits") == [("precip>=0.5", 1), ("precip>=10", 5)]


def test_a_column_of_probabilities_for_each_threshold(stage_any):
    content = "date,p1,p2.5\n2025-01-31,0.8,0.1\n"
    result = stage_any(content, map="probability=p{threshold}", **BY_THRESHOLD)
    assert result.rows("probabilities", "event, value") == [
        ("precip>=1", 0.8),
        ("precip>=2.5", 0.1),
    ]


@pytest.mark.parametrize(
    ("header", "cell", "options", "message"),
    [
        ("event", "1", {"set": "model=m"}, "'1' is a threshold, and no event"),
        ("event", ">=1", {"set": "model=m"}, "event=precip>={threshold}"),
        ("threshold", "1", {"set": "model=m"}, "event=precip>={threshold}"),
        ("thr_mm", "1", BY_THRESHOLD, "--map threshold=thr_mm"),
        ("threshold", "heavy", BY_THRESHOLD, "column 'threshold': 'heavy' is no threshold"),
        ("threshold", "1,000", BY_THRESHOLD, "between thousands"),
        ("threshold", "", BY_THRESHOLD, "an empty cell gives no threshold"),
    ],
)
def test_a_threshold_is_no_event(refusal, header, cell, options, message):
    assert message in refusal(f"{header};TP;FN;FP;TN\n{cell};1;2;3;4\n", **options)


@pytest.mark.parametrize("row", ["Total,3,2", "Kept by,Anne,Bob"])
def test_a_row_that_is_no_data_does_not_spoil_the_others(stage_any, refusal, row):
    assert refusal(LOG + row, **LOG_OPTIONS).startswith("line 4, column 'Date'")
    result = stage_any(LOG + row, skip_bad=True, **LOG_OPTIONS)
    assert result.rows("forecasts", "value") == [1, 0]
    assert result.staged.yes_no_variables == {"frost"}
    assert "Every value" not in result.said


def test_setting_everything_aside_is_a_warning(stage_any):
    result = stage_any("date,obs\n31/01/25,1\n", skip_bad=True)
    assert "Every value was set aside" in result.staged.warnings[0]


@pytest.mark.parametrize(
    ("headers", "options", "advice"),
    [
        ("issued,site,D+1,D+2,remarks", {}, "--map 'forecast=D+{lead_days}'"),
        ("site,time,rain_gfs,rain_icon,remarks", {}, "--map 'forecast=rain_{model}'"),
        ("site,date,RSK,eor", {}, "--map forecast=HEADER"),
        ("MESS_DATUM,RSK", {"map": "observed=RSK"}, "--map valid_time=MESS_DATUM"),
    ],
)
def test_advice_fits_the_headers(refusal, headers, options, advice):
    assert advice in refusal(headers + "\n", **options)


@pytest.mark.parametrize(
    ("offset", "options", "hour"), [(-18000, {}, 17), (0, {}, 12), (3600, {"timezone": "UTC"}, 12)]
)
def test_the_offset_and_units_that_open_meteo_states(stage_any, offset, options, hour):
    answer = {
        "utc_offset_seconds": offset,
        "timezone": "GMT",
        "hourly_units": {"time": "iso8601", "rain": "inch"},
        "hourly": {"time": ["2025-01-31T12:00"], "rain": [0.5]},
    }
    result = stage_any(json.dumps(answer), map="observed=rain", **options)
    assert result.rows("observations", "valid_time, units") == [
        (datetime(2025, 1, 31, hour), "inch")
    ]
    assert not result.staged.warnings


def test_open_meteos_days_keep_their_dates(stage_any):
    answer = {"utc_offset_seconds": 3600, "daily": {"time": ["2025-01-31"], "rain": [0.5]}}
    result = stage_any(json.dumps(answer), map="observed=rain")
    assert result.rows("observations", "valid_time") == [datetime(2025, 1, 31)]


def test_korean_beside_a_latin_letter_is_not_taken_for_chinese(refusal):
    content = "site,date,obs\n서울 부산,2025-01-31,1\nTromsø,2025-01-31,1\n"
    assert "--encoding" in refusal(content.encode("cp949"))


def test_a_clash_of_rows_comes_with_how_the_table_was_read(db, write):
    with pytest.raises(LoadError) as caught:
        db.ingest(write("a.csv", "STATIONS_ID,MESS_DATUM,RSK", "433,20250101,1", "433,20250102,0"))
    assert "--map valid_time=MESS_DATUM" in caught.value.loads[0].notes[-1]
