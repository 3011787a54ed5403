"""Blocks above the header, files with no header, some of the rows, and one table of several."""

import json
from datetime import datetime

import pytest

from tests.readers.formats.test_xlsx import workbook

BLOCK = "latitude,longitude,elevation,utc_offset_seconds,timezone\n36.1,138.2,NaN,32400,Japan\n"
HOURLY = "time,t (°C),t_day1 (°C),code (wmo code)\n2024-05-02T09:00,15.1,15.6,3\n"
DAILY = "time,t_max (°F)\n2024-05-02,70\n"
SEEN = "site, valid_time, units, value"
MIDNIGHT = datetime(2024, 5, 2)


def as_sheet(text):
    return workbook(a=[line.split(",") for line in text.splitlines()])


def padded(text):
    return "".join(f"{line}{',' * (4 - line.count(','))}\r\n" for line in text.splitlines())


@pytest.mark.parametrize("save", [str, as_sheet, padded, lambda text: text.replace(",", "\t")])
def test_a_block_holds_for_every_row_of_each_table(stage_any, save):
    content = save(f"{BLOCK}\n{HOURLY}\n{DAILY}")
    hourly = stage_any(content, set="model=m", map=["observed=t", "forecast=t_day{lead_days}"])
    assert hourly.rows("observations", SEEN) == [("default", MIDNIGHT, "degC", 15.1)]
    assert hourly.rows("forecasts", "valid_time, lead_seconds") == [(MIDNIGHT, 86400)]
    assert sorted(hourly.rows("site_coordinates", "value")) == [36.1, 138.2]
    daily = stage_any(content, map="observed=t_max")
    assert daily.rows("observations", SEEN) == [("default", MIDNIGHT, "degF", 70)]
    assert not hourly.staged.warnings + daily.staged.warnings


def test_a_capture_below_a_block_leaves_out_the_units(stage_any):
    result = stage_any(f"{BLOCK}\n{DAILY}", map="forecast=t_{model}")
    assert result.rows("forecasts", "model, units") == [("max", "degF")]


@pytest.mark.parametrize(
    ("above", "site", "units"),
    [
        ("station,unit,owner\nA,mm,me\n", "A", "mm"),
        ("Gauges\nStation:,A\nUnits,inch\nDate,2020-01-01\n\n", "A", "inch"),
        ("Station: A\n", "default", ""),
        ("Report,Gauges\nUnit,Hydrology\n\n", "default", ""),
    ],
)
def test_other_blocks_and_titles(stage_any, above, site, units):
    result = stage_any(f"{above}date,obs\n2024-05-02,1\n")
    assert result.rows("observations", f"{SEEN}, report") == [(site, MIDNIGHT, units, 1, "")]


def test_the_tables_own_column_goes_before_the_block(stage_any):
    result = stage_any("station,A\n\nsite,date,obs\nB,2024-05-02,1\n")
    assert result.rows("observations", "site") == ["B"]


def place(number, offset):
    hourly = {"time": ["2024-05-02T09:00"], "t": [number]}
    named = {"location_id": number} if number else {}
    return {"latitude": 40 + number, "longitude": 5, "utc_offset_seconds": offset, **named,
            "hourly_units": {"t": "degC"}, "hourly": hourly}  # fmt: skip


@pytest.mark.parametrize(
    "content",
    [
        json.dumps([place(0, 32400), place(1, 0)]),
        "location_id,latitude,longitude,utc_offset_seconds\n0,40,5,32400\n1,41,5,0\n\n"
        "location_id,time,t (°C)\n0,2024-05-02T09:00,0\n1,2024-05-02T09:00,1\n",
    ],
)
def test_each_place_has_its_own_offset(stage_any, content):
    result = stage_any(content, map="observed=t")
    assert result.rows("observations", SEEN) == [
        ("0", MIDNIGHT, "degC", 0),
        ("1", datetime(2024, 5, 2, 9), "degC", 1),
    ]


def test_places_with_no_names_go_by_their_coordinates(stage_any):
    places = [place(0, 0), place(0, 0) | {"latitude": 41.5}]
    result = stage_any(json.dumps(places), map="observed=t")
    assert result.rows("observations", "site") == ["40,5", "41.5,5"]


def test_a_report_that_holds_lists_is_one_record(stage_any):
    report = {"report": {"at": "2024-05-02", "t": 3, "clouds": [{"base": 1}]}}
    result = stage_any(json.dumps(report), map=["valid_time=report.at", "observed=report.t"])
    assert result.rows("observations", "value") == [3]


def test_a_table_is_chosen_by_name_or_by_fit(stage_any, refusal):
    tables = {
        "a": [["date", "rain"], ["2024-05-02", 1]],
        "b": [["date", "snow"], ["2024-05-02", 2]],
    }
    records = {name: [dict(zip(*rows, strict=True))] for name, rows in tables.items()}
    sheets = {name: [["site", *rows[0]], ["x", *rows[1]]] for name, rows in tables.items()}
    for content in (json.dumps({"result": records}), workbook(**sheets)):
        assert stage_any(content, map="observed=snow").rows("observations", "value") == [2]
        assert stage_any(content, map="observed=*", table="A").rows("observations", "value") == [1]
        assert "at a time" in refusal(content, map="observed=*")
        assert "there is no" in refusal(content, table="c")


@pytest.mark.parametrize(
    "content",
    [
        "007,2024-05-02,1.5,x\n007,2024-05-03,2,y\n",
        "\ufeff007;2024-05-02;1,5;x\n007;2024-05-03;2;y\n",
        "Gauges\n# remark\n007,2024-05-02,1.5,\n\n007,2024-05-03,2,\n",
        "007  2024-05-02  1.5 x\n007  2024-05-03  2   y\n",
        '[["007", "2024-05-02", 1.5, 0], ["007", "2024-05-03", 2, 0]]',
        as_sheet("007,2024-05-02,1.5,x\n007,2024-05-03,2,y"),
    ],
    ids=["commas", "semicolons", "title", "spaces", "JSON", "xlsx"],
)
def test_a_file_with_no_header_loses_no_row(stage_any, refusal, content):
    result = stage_any(content, columns="site,date,obs,")
    assert result.rows("observations", "site, value") == [("007", 1.5), ("007", 2)]
    assert not result.staged.warnings
    assert "--columns" in refusal(content)


def test_the_names_must_fit_the_rows(stage_any, refusal):
    assert "3 names, and the rows 2 cells" in refusal("2024-05-02,1\n", columns="site,date,obs")
    assert "2 names" in stage_any("2024-05-02,1,2\n", columns="date,obs").staged.warnings[0]
    assert "--columns does not apply" in refusal('[{"a": 1}]', columns="obs")


LEVELS = """site,level,flag,date,obs,a,b
07,850.0,,2024-05-01,1,1,1
07,500,,2024-05-02,2,2,2
7,850,,2024-05-03,3,3,3
07,850,X,2024-05-04,broken,4,4
"""


@pytest.mark.parametrize(
    ("keep", "values"),
    [
        (["level=850", "flag="], [1, 3]),
        (["Level=850,500", "flag=", "site=07"], [1, 2]),
        ({"site": 7}, [3]),
        (["obs=1", "obs=2"], [1, 2]),
        ("valid_time=2024-05-02", [2]),
    ],
)
def test_only_the_kept_rows_are_read_and_the_rest_are_tallied(stage_any, keep, values):
    result = stage_any(LEVELS, keep=keep, map="forecast={model:a|b}")
    assert result.rows("observations", "value") == values
    assert result.staged.skipped == 3 * (4 - len(values))
    # Only these rows mix two levels without saying so.
    assert bool(result.staged.warnings) == (keep == ["obs=1", "obs=2"])


def test_a_value_or_a_column_that_is_not_there(stage_any, refusal):
    (warning,) = stage_any(LEVELS, keep="flag=x").staged.warnings
    assert "no row has 'x' in 'flag', only 'X'" in warning
    assert "Did you mean 'level'" in refusal(LEVELS, keep="levels=850")


def test_other_names_of_sites(stage_any, refusal):
    content = "site,wmo,alias,lat,terrain\nOslo,01492,,59.9,flat\nBergen,01317,ENBR,60.4,\n"
    result = stage_any(content, map=["alias=wmo", "alias=alias"])
    assert result.rows("site_aliases") == [
        ("01492", "Oslo"), ("Oslo", None), ("01317", "Bergen"), ("ENBR", "Bergen"),
    ]  # fmt: skip
    assert set(result.rows("site_labels", "label")) == {"terrain"}
    assert "alias" in stage_any(content).rows("site_labels", "label")
    assert stage_any("a,b\nx,y\n", map=["site=a", "alias=b"]).everything == {
        "site_aliases": [("y", "x")]
    }
    assert "table of sites" in refusal("site,id,date,obs\n", map="alias=id")


def test_times_since_1970_have_no_offset(stage_any):
    answer = {"utc_offset_seconds": 3600, "hourly": {"time": [1714608000], "fcst": [1]}}
    result = stage_any(json.dumps(answer), set=["model=m", "issue_time=2024-05-01"])
    assert result.rows("forecasts", "valid_time, lead_seconds") == [(MIDNIGHT, 86400)]


def test_sync_takes_the_new_options_and_knows_the_file_again(run, write):
    write("a.csv", "A,20250131,PRCP,25", "A,20250131,SNOW,1")
    write(
        "verifdb.toml",
        'settle = 0\n[[source]]\nfiles = "a.csv"\nscale = 0.1',
        'columns = ["site", "date", "element", "value"]\nkeep = { element = ["PRCP", "TMAX"] }',
    )
    assert "--keep" not in run("sync", "--quiet").stderr
    options = "--scale=.1", "--columns=site,date,element,value", "--keep=element=PRCP,TMAX"
    assert "already loaded" in run("ingest", "a.csv", *options).stdout
    assert (
        run("sql", "select observed from observations", "--format=csv").stdout.split()[1] == "2.5"
    )


def test_a_date_above_a_table_of_sites_is_a_title(stage_any):
    assert stage_any("Date,2024-05-02\nsite,region\nA,North\n").kinds == ["site_regions"]


def test_a_pattern_that_matches_the_block_takes_only_the_table(stage_any):
    result = stage_any(f"{BLOCK}\n{DAILY}", map="forecast={variable}_{model}")
    assert result.rows("forecasts", "variable, model, value") == [("t", "max", 70)]


def test_only_a_format_that_takes_names_is_said_to_lack_them(refusal):
    assert "--columns" not in refusal('[{"0": "2024-05-02", "1": 5}]')


@pytest.mark.parametrize("name", ["timezone", "utc_offset", "name", "missing_value"])
def test_a_block_of_two_names_is_read_across(stage_any, name):
    result = stage_any(f"station,{name}\nOslo,2\n\ntime,obs\n2025-01-01 12:00,3\n")
    assert result.rows("observations", "site") == ["Oslo"]
    assert (name in "".join(result.staged.warnings)) == (name != "name")


@pytest.mark.parametrize(
    "above",
    ["station,scale_factor,missing_value\nOslo,0.1,-1\n\n", "Scale factor: 0.1\nNo data: -1\n"],
)
def test_a_scale_or_a_code_for_missing_above_the_header_is_warned_of(stage_any, above):
    text = f"{above}date,obs\n2025-01-01,30\n2025-01-02,-1\n"
    scale, missing = stage_any(text).staged.warnings
    assert "--scale=0.1" in scale
    assert "--missing=-1" in missing
    result = stage_any(text, scale=0.1, missing="-1")
    assert (result.rows("observations", "value"), result.staged.warnings) == ([3, None], [])


def test_a_zone_in_a_comment_is_warned_of(stage_any):
    text = (
        "#DEBUG: Time Zone   -> {}\n# missing_value: -999\nsite,valid,obs\na,2025-01-01 12:54,3\n"
    )
    assert "See --timezone" in stage_any(text.format("America/Chicago")).staged.warnings[0]
    assert not stage_any(text.format("America/Chicago"), timezone="America/Chicago").staged.warnings
    assert not stage_any(text.format("Etc/UTC")).staged.warnings


@pytest.mark.parametrize(
    "heading", ["Event,Storm Hans", "Lead,J. Doe", "Step,1 hour", "Member,No. 2"]
)
def test_a_heading_for_people_changes_nothing(stage_any, heading):
    text = "model,time,fcst\nm,2025-01-01 01:00,3\n"
    result = stage_any(f"{heading}\n{text}")
    assert result.rows("forecasts", "variable, lead_seconds") == [("value", 0)]
    assert not result.staged.warnings


def test_a_heading_makes_no_forecasts_of_bare_values_unless_asked(stage_any):
    text = "Model,WXT\nIssued,2024-12-31\ndate,value\n2025-01-01,3\n"
    result = stage_any(text)
    assert result.kinds == ["observations"]
    assert "--map model=Model" in result.staged.warnings[0]
    result = stage_any(text, map="model=Model")
    assert result.rows("forecasts", "model, lead_seconds") == [("WXT", 86400)]
    assert not result.staged.warnings


@pytest.mark.parametrize(
    "heading",
    [
        "Latitude,5994", "Elevation,-9999", "Issued,2025-03-01", "Issued,2025-01-02", "Issue,V 12",
        "Issued,01/02/2025", "Init,00Z", "Lead time,1-5 days", "lat,lon,issued\n1,2,2025-03-01\n",
    ],
)  # fmt: skip
def test_a_heading_that_cannot_be_its_field_is_warned_of_and_loses_no_row(stage_any, heading):
    text = f"{heading}\nmodel,date,fcst\nm,2025-01-01,3\nm,2025-01-02,4\n"
    result = stage_any(text)
    assert result.rows("forecasts", "lead_seconds, value") == [(0, 3), (0, 4)]
    (warning,) = result.staged.warnings
    assert not stage_any(text, map=warning.split()[-1].rstrip(".")).staged.warnings


def test_a_heading_that_was_asked_for_must_be_right(refusal):
    text = "Issued,2025-03-01\nLat,5994\nmodel,date,fcst\nm,2025-01-01,3\n"
    assert "after the valid time" in refusal(text, map="issue_time=Issued")
    assert "from -90 to 90" in refusal(text, map="lat=Lat")


def test_what_a_heading_gives_is_told(stage_any):
    assert "took 'Station' as the site" in stage_any("Station,Oslo\ndate,obs\n2025-01-01,3\n").said


@pytest.mark.parametrize("offset", [3600, -18000])
@pytest.mark.parametrize(("header", "days"), [("code", 2), ("rain_sum", 1)])
def test_days_since_1970_keep_their_dates(stage_any, offset, header, days):
    midnights = [1714608000 - offset + 86400 * day for day in range(days)]
    document = {"utc_offset_seconds": offset, "daily": {"time": midnights, header: [1] * days}}
    given = {"map": f"forecast={header}", "set": ["model=m", "issue_time=2024-05-01"]}
    rows = stage_any(json.dumps(document), **given).rows("forecasts", "valid_time, lead_seconds")
    assert rows == [(MIDNIGHT, 86400), (datetime(2024, 5, 3), 172800)][:days]


def test_one_hour_since_1970_at_local_midnight_is_no_day(stage_any):
    result = stage_any(f"{BLOCK}\ntime,obs\n{1714608000 - 32400},1\n")
    assert result.rows("observations", "valid_time") == [datetime(2024, 5, 1, 15)]


@pytest.mark.parametrize("offset", [32400, -21600])
def test_the_lead_of_a_day_counts_on_the_local_clock(stage_any, offset):
    text = f"latitude,longitude,utc_offset_seconds\n1,2,{offset}\n\ntime,fcst\n"
    given = ["model=m", "issue_time=2025-01-01T20:00"]
    result = stage_any(f"{text}2025-01-01,1\n2025-01-02,2\n", set=given)
    assert result.rows("forecasts", "lead_seconds, value") == [(4 * 3600, 2)]


def test_the_units_of_one_record_stand_in_an_object_beside_it(stage_any):
    text = json.dumps({"now_units": {"t": "°F"}, "now": {"time": "2025-01-01T01:00", "t": 50}})
    result = stage_any(text, map=["observed=now.t", "valid_time=now.time"])
    assert result.rows("observations", "units, value") == [("°F", 50)]
