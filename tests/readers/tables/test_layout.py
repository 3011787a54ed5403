from datetime import date, datetime

import pandas as pd
import pytest

DAY = datetime(2025, 1, 31)


def test_names_stay_text(stage_any):
    names = ["NA", "00123", "None", "1e5", "1.0", "O'Hare; drop table", "=cmd()", "nan"]
    result = stage_any("site,date,obs\n" + "".join(f"{name},2025-01-31,1\n" for name in names))
    assert result.rows("observations", "site") == names


def test_names_lose_only_what_cannot_be_seen(stage_any):
    names = [" San José ", "San\xa0José\0", "San Jose\u0301"]
    result = stage_any("site,date,obs\n" + "".join(f"{name},2025-01-31,1\n" for name in names))
    assert result.rows("observations", "site") == ["San José"] * 3


def test_defaults_and_ignored_columns_are_noted(stage_any):
    result = stage_any("model,date,value,remarks,pop\nm,2025-01-31,2,x,5\n")
    assert result.everything == {"forecasts": [("m", "value", "default", DAY, "", 0, "", 2, None)]}
    for note in ("no site", "no variable", "lead is 0", "Ignored 2 columns: 'remarks', 'pop'"):
        assert note in result.said
    assert stage_any("date,value\n2025-01-31,2\n").kinds == ["observations"]


def test_how_each_column_was_understood(stage_any):
    content = "stn,date,units,hres_24,x\na,2025-01-31,mmoC,1,2\n"
    result = stage_any(content, map="forecast={model}_{lead_hours}", set="units=mm")
    assert result.staged.understood == [
        ("stn", "site"),
        ("date", "valid_time"),
        ("units", "overridden: units is 'mm'"),
        ("hres_24", "forecast (model=hres, units=mm, lead_hours=24)"),
        ("x", "ignored"),
    ]
    assert result.rows("forecasts", "units") == ["mm"]


def test_units_in_headers(stage_any):
    result = stage_any("model,date,fcst [K],obs (°C)\nm,2025-01-31,280,7\n")
    assert result.rows("forecasts", "units") + result.rows("observations", "units") == ["K", "degC"]


@pytest.mark.parametrize(
    ("headers", "options", "message"),
    [
        ("site,date,rain", {}, "--map forecast=rain or --map observed=rain"),
        ("date,regime", {}, "--map day=date"),
        ("site,date,forecast", {}, "'site', 'date', 'forecast'. Name its column with --map model="),
        ("site,datum,obs", {}, "--map valid_time=datum"),
        ("date,lead,value", {}, "--set model=NAME"),
        ("model,date,prob", {}, "--set event="),
        ("model,event,hits,misses", {}, "no 'false_alarms', 'correct_negatives'"),
        ("station_id,station_name,date,obs", {}, "--map 'site=station_id'"),
        ("date,obs,obs", {}, "Rename or remove"),
        ("date,gauge", {"map": "observed=guage"}, "Did you mean 'gauge'"),
        ("date,a", {"map": "forecast=p{member}"}, "The headers are 'date', 'a'"),
        ("model,date,a,b", {"map": ["forecast=a", "forecast=b"]}, "nothing tells apart"),
        ("model,date,event,prob,obs", {"map": "event=", "set": "site=a"}, "no 'event'"),
        ("model,date,prob,obs", {"set": "event=rain>=1"}, "--set 'variable=rain'"),
        ("obs", {"set": "valid_time=today"}, "the valid_time 'today' is not a date"),
        ("site", {}, "no column holds"),
    ],
)
def test_what_is_lacking_is_named_with_its_remedy(refusal, headers, options, message):
    assert message in refusal(headers + "\n", **options)


def test_a_bare_capture_leaves_the_known_columns_alone(stage_any):
    content = ",site,date,time,obs,gfs,ifs\n0,a,2025-01-31,06:00,1,2,3\n"
    result = stage_any(content, map="forecast={model}")
    found = result.rows("forecasts", "model, hour(valid_time), value, position")
    assert [row[:3] for row in found] == [("gfs", 6, 2), ("ifs", 6, 3)]
    assert result.staged.locate(found[1][3]) == "line 2, column 'ifs'"
    assert result.rows("observations", "value") == [1]


def test_a_column_for_each_issue_time(stage_any):
    content = "date,issued_2025-01-30,issued_2025-01-31\n2025-01-30,1,\n2025-01-31,2,3\n"
    result = stage_any(content, map="forecast=issued_{issue_time}", set="model=m")
    assert result.rows("forecasts", "lead_seconds, value") == [(0, 1), (86400, 2), (0, 3)]
    assert result.staged.missing == 1


def test_a_column_for_each_day_of_the_month(stage_any):
    result = stage_any(
        "month,d28,d29\n2,1,\n", "2025.csv", map="observed=d{day}", path="{year}.csv"
    )
    assert result.rows("observations", "valid_time, value") == [(datetime(2025, 2, 28), 1)]


def test_a_column_for_each_variable(stage_any):
    content = "date,rain_fc,fog_fc\n2025-01-31,1.5,yes\n"
    result = stage_any(content, map="forecast={variable}_fc", set="model=m")
    assert result.rows("forecasts", "variable, value") == [("rain", 1.5), ("fog", 1)]


def test_one_model_with_several_kinds_of_forecast_is_several_models(stage_any):
    content = "model,member,forecast,prob\nm,,1,0.5\nm,1,2,\nn,1,3,\n"
    result = stage_any(content, set=["variable=rain", "event=rain>=1", "valid_time=2025-01-31"])
    assert result.rows("forecasts", "model, value") == [("m", 1)]
    assert result.rows("members", "model, member, value") == [("m:ens", "1", 2), ("n", "1", 3)]
    assert result.rows("probabilities", "model, value")[0] == ("m:prob", 0.5)


def test_yes_or_no_cannot_answer_for_a_threshold(stage_any, refusal):
    content = "model,date,prob,obs\nm,2025-01-31,0.5,yes\n"
    assert "needs amounts" in refusal(content, set=["variable=rain", "event=rain>=5"])
    assert stage_any(content, set="event=rain").staged.yes_no_variables == {"rain"}


def test_a_row_needs_only_the_fields_of_the_values_that_it_has(stage_any):
    result = stage_any("model,date,forecast,obs\n,2025-01-31,,4\nm,2025-01-31,3,\n")
    assert result.rows("forecasts", "value") == [3]
    assert result.rows("observations", "value") == [4, None]


def test_counts(stage_any):
    head = "hits,misses,false_alarms,correct_negatives"
    result = stage_any(
        f"region,day,{head}\nN,2025-01-31,1,2,3,4\n,,,,,\nS,,,,,\n", set=["model=m", "event=x"]
    )
    assert result.everything == {
        "counts": [("m", "x", "N", DAY, 0, 1, 2, 3, 4), ("m", "x", "S", *[None] * 6)]
    }
    wide = ",".join(f"{model}_{name}" for name in head.split(",") for model in "ab")
    maps = {name: f"{{model:a|b}}_{name}" for name in head.split(",")}
    result = stage_any(f"event,{wide}\nx,1,5,2,6,3,7,4,8\n", map=maps)
    assert result.rows("counts", f"model, {head}") == [("a", 1, 2, 3, 4), ("b", 5, 6, 7, 8)]


def test_sites(stage_any):
    result = stage_any("site;region;Latitude;elev;Land Use\na;NA;52,125;;town\nb;;-1,5;12;\n")
    assert result.rows("site_regions") == [("a", "NA")]
    assert result.rows("site_coordinates") == [
        ("a", "lat", 52.125), ("a", "elevation", None), ("b", "lat", -1.5), ("b", "elevation", 12),
    ]  # fmt: skip
    assert result.rows("site_labels") == [("a", "land_use", "town"), ("b", "land_use", None)]
    assert all(batch.tallied for batch in result.staged.batches) and result.staged.missing == 1
    assert stage_any("site,region\na,N\n").kinds == ["site_regions"]


@pytest.mark.parametrize("row", ["91,0", "north,0", "0,-9999"])
def test_faulty_coordinates(refusal, row):
    assert refusal(f"site,lat,elevation\na,{row}\n").startswith("line 2, column")


def test_what_a_value_table_says_of_its_sites_is_not_tallied(stage_any):
    content = "site,region,date,obs\na,N,2025-01-30,1\na,N,2025-01-31,2\nb,,2025-01-31,3\n"
    result = stage_any(content, set="lat=60.5")
    assert [batch.tallied for batch in result.staged.batches] == [True, False, False]
    assert result.rows("site_regions") == [("a", "N")]
    assert result.rows("site_coordinates") == [("a", "lat", 60.5), ("b", "lat", 60.5)]
    assert result.staged.missing == 0
    result = stage_any("date,a,b\n2025-01-31,1,2\n", map="observed={site}", set="region=N")
    assert sorted(result.rows("site_regions")) == [("a", "N"), ("b", "N")]


def test_day_labels(stage_any):
    result = stage_any("day,regime\n31 Jan 2025,NAO+\n", timezone="Asia/Tokyo")
    assert result.everything == {"day_labels": [(date(2025, 1, 31), "regime", "NAO+")]}


def test_the_airports_as_pandas_reshapes_them(stage_any, reference):
    path = reference / "data/airports/London_3.csv"
    result = stage_any(
        path,
        path="{site}_{lead_days}.csv",
        set=["variable=precip", "model=ens"],
        map=["valid_time=date", "forecast={model:hres|ctr}", r"forecast=p{member:\d+}"],
    )
    frame = pd.read_csv(path, index_col="date", parse_dates=True)
    for kind, name, headers in (
        ("forecasts", "model", "^(hres|ctr)$"),
        ("members", "'p' || member", r"^p\d+$"),
        ("observations", "'obs'", "^obs$"),
    ):
        found = {row[:2]: row[2] for row in result.rows(kind, f"valid_time, {name}, value")}
        assert found == frame.filter(regex=headers).stack().to_dict()
    assert set(result.rows("members", "site, lead_seconds")) == {("London", 3 * 86400)}


def test_the_chances_of_rain_as_pandas_reshapes_them(stage_any, reference):
    path = reference / "data/rain_chance/boston_nws_forecast_log.csv"
    result = stage_any(
        path,
        set=["model=nws", "site=boston", "variable=rain", "event=rain"],
        map=["valid_time=date", "observed=actual", "probability={lead_days}_days_out"],
        percent=True,
    )
    frame = pd.read_csv(path, index_col="date", parse_dates=True)
    rows = result.rows("probabilities", "valid_time, lead_seconds // 86400 || '_days_out', value")
    expected = (frame.filter(like="days_out").stack().dropna() / 100).to_dict()
    assert {row[:2]: row[2] for row in rows if row[2] is not None} == expected
    assert result.rows("observations", "value").count(1) == frame["actual"].sum()
