"""Each test takes a remedy from a message, follows it, and looks at what is then stored."""

import shlex

import pytest

from tests.readers.formats.test_xlsx import workbook
from tests.readers.tool_files import pair_line, stat_line

HUB = (
    "location,reference_date,target_end_date,output_type,output_type_id,value\n"
    "07,2024-01-06,2024-01-13,quantile,0.05,40\n07,2024-01-06,2024-01-13,quantile,0.95,180\n"
    "07,2024-01-06,2024-01-13,median,NA,100\n"
)
HUB_OPTIONS = "--set model=m --map valid_time=target_end_date"
SEEN = "select site, valid_time::varchar, observed from observations"
SAID = "select model, valid_time::varchar, lead_hours, forecast from forecasts"
VALUES = "select observed from observations"
CHANCES = "select event, probability from probabilities"
DAY, NEXT = "2025-01-31 00:00:00", "2025-02-01 00:00:00"

# The file, the first options, the advice, what the user fills in, and a query with its rows.
CASES = {
    "an issue date is no valid time": (
        HUB, "--set model=m --keep output_type=median",
        ["--map valid_time=target_end_date", "--map issue_time=reference_date"], {},
        SAID, [("m", "2024-01-13 00:00:00", 168, 100)],
    ),
    "nor is a bare date beside a target date": (
        "date,target_date,obs\n2025-01-30,2025-01-31,1", "", ["--map 'valid_time=target_date'"], {},
        SEEN, [("default", DAY, 1)],
    ),
    "rows of several kinds": (
        HUB, HUB_OPTIONS, ["--keep output_type=VALUE"], {"VALUE": "median"},
        "select forecast from forecasts", [(100,)],
    ),
    "levels": (
        "date,rh,level,obs\n2025-01-31,50,850,1\n2025-01-31,60,500,2", "",
        ["--keep level=VALUE"], {"VALUE": "500"}, VALUES, [(2,)],
    ),
    "runs": (
        "model,date,fetched_at,fcst\nm,2025-01-31,2025-01-30,1\nm,2025-01-31,2025-01-29,2", "",
        ["--map issue_time=fetched_at"], {}, SAID, [("m", DAY, 24, 1), ("m", DAY, 48, 2)],
    ),
    "places": (
        "lat,lon,date,obs\n60,10,2025-01-31,1\n61,10,2025-01-31,2", "", ["--map site=lat,lon"], {},
        SEEN, [("60,10", DAY, 1), ("61,10", DAY, 2)],
    ),
    "minutes": (
        "year,month,day,hour,minute,obs\n2025,1,31,0,0,1\n2025,1,31,0,5,2", "",
        ["--map valid_time=year,month,day,hour,minute"], {},
        SEEN, [("default", DAY, 1), ("default", "2025-01-31 00:05:00", 2)],
    ),
    "true duplicates": (
        "date,flag,obs\n2025-01-31,a,1\n2025-01-31,a,2", "", ["--on-duplicate first"], {},
        VALUES, [(1,)],
    ),
    "no header": (
        "a,2025-01-31,61\na,2025-02-01,63", "", ["--columns site,date,observed"], {},
        SEEN, [("a", DAY, 61), ("a", NEXT, 63)],
    ),
    "a column for each lead": (
        "model,issued,D+1,D+2\nm,2025-01-30,1,2", "",
        ["--map 'forecast=D+{lead_days}'"], {}, SAID, [("m", DAY, 24, 1), ("m", NEXT, 48, 2)],
    ),
    "a column for each model": (
        "date,rain_a,rain_b\n2025-01-31,1,2", "", ["--map 'forecast=rain_{model}'"], {},
        SAID, [("a", DAY, 0, 1), ("b", DAY, 0, 2)],
    ),
    "one column of values": ("date,rain\n2025-01-31,1", "", ["--map observed=rain"], {},
        VALUES, [(1,)]),
    "labels of days": (
        "date,regime\n2025-01-31,calm", "", ["--map day=date"], {},
        "select value from day_labels", [("calm",)],
    ),
    "values with a lead": (
        "valid,lead_hours,value\n2025-01-31,6,1", "", ["--set model=NAME"], {},
        SAID, [("NAME", DAY, 6, 1)],
    ),
    "a wrong lead": (
        "model,issued,valid,lead,fcst\nm,2025-01-30,2025-01-31,1,5", "", ["--map lead_hours="], {},
        SAID, [("m", DAY, 24, 5)],
    ),
    "a date headed day": (
        "year,month,day,obs\n2025,1,2025-01-31,1", "", ["--map valid_time=day"], {},
        SEEN, [("default", DAY, 1)],
    ),
    "a date that reads both ways": (
        "date,obs\n01/02/2025,1", "", ["--date-format '%d/%m/%Y'"], {},
        SEEN, [("default", NEXT, 1)],
    ),
    "a spreadsheet's day": (
        "date,obs\n45688,1", "", ["--date-format excel"], {}, SEEN, [("default", DAY, 1)],
    ),
    "a period": (
        "time,obs\n2025-01-31T00:00Z/P1D,1", "", ["--date-format period_end"], {},
        SEEN, [("default", NEXT, 1)],
    ),
    "standard time": (
        "time,obs\n2025-03-09 02:30,1", "--timezone America/Chicago", ["--timezone=-06:00"], {},
        SEEN, [("default", "2025-03-09 08:30:00", 1)],
    ),
    "a code": (
        "date,obs\n2025-01-31,-999\n2025-02-01,1", "", ["--missing=-999"], {}, VALUES, [(1,)],
    ),
    "a real code": ("date,obs\n2025-01-31,-999", "", ["--allow=-999"], {}, VALUES, [(-999,)]),
    "a comma": ("date;obs\n2025-01-31;1,234", "", ["--decimal comma"], {}, VALUES, [(1.234,)]),
    "thousands": (
        "model,event,tp,fn,fp,tn\nm,hail,1,2,3,2.680", "", ["--decimal comma"], {},
        "select correct_negatives from count_values", [(2680,)],
    ),
    "a short line": ("date,obs\n2025-01-31,1\n2025-02-01", "", ["--skip-bad"], {}, VALUES, [(1,)]),
    "percent": (
        "model,event,date,prob\nm,fog,2025-01-31,30", "", ["--percent"], {},
        CHANCES, [("fog", 0.3)],
    ),
    "thresholds": (
        "model,threshold,date,prob\nm,5,2025-01-31,0.3", "",
        ["--set 'event=precip>={threshold}'"], {}, CHANCES, [("precip>=5", 0.3)],
    ),
    "an event beside amounts": (
        "event,date,obs\nrain>=1,2025-01-31,3", "", ["--set 'variable=rain'"], {}, VALUES, [(3,)],
    ),
    "several tables": (
        '{"a": [{"date": "2025-01-31", "obs": 1}], "b": [{"date": "2025-01-31", "obs": 2}]}', "",
        ["--table a"], {}, VALUES, [(1,)],
    ),
    "levels in a verif file": (
        "date leadtime height fcst\n20250130 24 2 1\n20250130 24 10 5", "",
        ["--map issue_time=date", "--set model=NAME", "--keep height=VALUE"], {"VALUE": "10"},
        SAID, [("NAME", DAY, 24, 5)],
    ),
    "a code in a MET file": (
        pair_line(obs=-999) + pair_line("B"), "", ["--missing=-999"], {}, VALUES, [(275,)],
    ),
    "an encoding": (
        "site,date,obs\nМосква,2025-01-31,1".encode("cp1251"), "", ["--encoding"],
        {"--encoding": "--encoding windows-1251"}, SEEN, [("Москва", DAY, 1)],
    ),
    "a word for missing": (
        "date,obs\n2025-01-31,1\n2025-02-01,gone", "", ["--missing"],
        {"--missing": "--missing gone"}, VALUES, [(1,)],
    ),
    "chances beside yes and no": (
        "model,event,date,fcst,obs\nm,fog,2025-01-31,0.3,yes", "", ["--map probability=HEADER"],
        {"HEADER": "fcst"}, CHANCES, [("fog", 0.3)],
    ),
    "a column of chances": (
        "model,event,date,p\nm,fog,2025-01-31,0.3", "", ["--map probability=p"], {},
        CHANCES, [("fog", 0.3)],
    ),
    "an hour with no date": (
        "model,date,cycle,fhr,fcst\nm,2025-01-30,12,12,5", "", ["--map issue_time=HEADER"],
        {"HEADER": "date"}, SAID, [("m", DAY, 12, 5)],
    ),
    "a valid day with no hour": (
        "model,issued,valid,fcst\nm,2025-01-31 06:00,2025-01-31,5", "", ["--set valid_hour="],
        {"valid_hour=": "valid_hour=24"}, SAID, [("m", NEXT, 18, 5)],
    ),
    "an hour that differs": (
        "time,hour,obs\n2025-01-31 12:00,6,1", "", ["--map valid_hour="], {},
        SEEN, [("default", "2025-01-31 12:00:00", 1)],
    ),
    "a missing count": (
        "model,event,hits,misses,false_alarms,rest\nm,fog,1,2,3,4", "",
        ["--map correct_negatives=HEADER"], {"HEADER": "rest"},
        "select correct_negatives from count_values", [(4,)],
    ),
    "a column of any other meaning": (
        "date,kind,obs\n2025-01-31,a,1\n2025-01-31,b,2", "", ["--map FIELD=kind"],
        {"FIELD": "variable"}, "select variable from observations", [("a",), ("b",)],
    ),
    "a broken line of JSON": (
        '{"date": "2025-01-31", "obs": 1}\n{"date": ', "", ["--skip-bad"], {}, VALUES, [(1,)],
    ),
    # These load at first, with a note or a warning.
    "a date in parts": (
        "model,Day,Month,Year,lead_days,fcst\nm,30,January,2025,1,5", "",
        ["--map 'issue_time=Year,Month,Day'"], {}, SAID, [("m", DAY, 24, 5)],
    ),
    "a date and an hour": (
        "model,date,hour,lead_hours,fcst\nm,2025-01-30,12,12,5", "",
        ["--map 'issue_time=date,hour'"], {}, SAID, [("m", DAY, 12, 5)],
    ),
    "a date beside observations": (
        "model,date,obs,d1\nm,2025-01-30,0,5", "--map 'forecast=d{lead_days}'",
        ["--map 'issue_time=date' --map observed="], {}, SAID, [("m", DAY, 24, 5)],
    ),
    "a system of units": (
        "units,date,obs\nus,2025-01-31,1", "", ["--set units=UNITS"], {"UNITS": "degF"},
        "select units from observations", [("degF",)],
    ),
    "a zone beside the times": (
        "timezone,time,obs\nCET,2025-01-31 01:00,1", "", ["--timezone"],
        {"--timezone": "--timezone CET"}, SEEN, [("default", DAY, 1)],
    ),
    "values read as labels": (
        "station,Datum,RR\na,2025-01-31,1", "", ["--map valid_time=Datum", "--map observed=HEADER"],
        {"HEADER": "RR"}, SEEN, [("a", DAY, 1)],
    ),
    "units that MET has converted": (
        pair_line(fcst=1, obs=2, obs_units="C"), "", ["--set units=UNITS"], {"UNITS": "degC"},
        "select forecast from pairs", [(1,)],
    ),
    "a lead in days": (
        "model,issued,lead,fcst\nm,2025-01-30,1,5", "", ["--map 'lead_days=lead'"], {},
        SAID, [("m", DAY, 24, 5)],
    ),
    "units in a title": (
        "Units: inch\ndate,obs\n2025-01-31,1", "", ["--map units=Units"], {},
        "select units from observations", [("inch",)],
    ),
    "fractions headed percent": (
        "model,event,date,prob (%)\nm,fog,2025-01-31,0.3", "", ["--set units=fraction"], {},
        CHANCES, [("fog", 0.3)],
    ),
    "a table with verif's headers": (
        "date leadtime fcst\n20250131 24 5", "", ["--map valid_time=date --set model=NAME"], {},
        SAID, [("NAME", DAY, 24, 5)],
    ),
    "forecast thresholds": (
        stat_line(fcst_thresh=">0") + stat_line(model="NAM"), "", ["--observed-event"], {},
        "select name from events", [("TMP/Z2/ADPSFC>273",)],
    ),
    "levels that do not clash": (
        "date,level,obs\n2025-01-31,850,1\n2025-02-01,500,2", "", ["--keep level=VALUE"],
        {"VALUE": "500"}, VALUES, [(2,)],
    ),
    "levels of a named variable": (
        "date,var,plev,obs\n2025-01-31,t,850,1\n2025-02-01,t,500,2", "",
        ["--map variable=var,plev"], {}, "select variable from observations",
        [("t,500",), ("t,850",)],
    ),
    "members that do not clash": (
        "model,date,ens,fcst\nm,2025-01-31,1,1\nm,2025-02-01,2,2", "", ["--map member=ens"], {},
        "select member from forecasts", [("1",), ("2",)],
    ),
    "horizons that do not clash": (
        "model,date,horizon,fcst\nm,2025-01-31,1,1\nm,2025-02-01,2,2", "",
        ["--map lead_days=horizon"], {}, SAID, [("m", DAY, 24, 1), ("m", NEXT, 48, 2)],
    ),
    "an issue date that nothing reads": (
        "model,valid,reference_date,fcst\nm,2025-01-31,2025-01-30,1", "",
        ["--map issue_time=reference_date"], {}, SAID, [("m", DAY, 24, 1)],
    ),
    "a zone in a header": (
        "time (CET),obs\n2025-01-31 01:00,1", "--map valid_time=time", ["--timezone"],
        {"--timezone": "--timezone CET"}, SEEN, [("default", DAY, 1)],
    ),
    "units in a comment": (
        "# units: inch\ndate,obs\n2025-01-31,1", "", ["--map units=units"], {},
        "select units from observations", [("inch",)],
    ),
    "one quantile": (
        "model,date,quantile,fcst\nm,2025-01-31,0.9,1", "", ["--keep quantile=0.9"], {},
        SAID, [("m", DAY, 0, 1)],
    ),
    "a scale beside the values": (
        "date,scale_factor,obs\n2025-01-31,0.1,25", "", ["--scale=0.1"], {}, VALUES, [(2.5,)],
    ),
    "several scales": (
        "date,scale,obs\n2025-01-31,0.1,25\n2025-02-01,1,3", "", ["--keep scale=X --scale X"],
        {"X": "0.1"}, VALUES, [(2.5,)],
    ),
    "a year and a month": (
        "Anno,Mese,obs\n2025,2,1", "--map valid_time=Anno,Mese", ["--date-format %Y-%m"], {},
        SEEN, [("default", NEXT, 1)],
    ),
    "a day of the year": (
        "Anno,Giorno,obs\n2025,31,1", "--map valid_time=Anno,Giorno", ["%Y-%j"],
        {"%Y": "--date-format %Y"}, SEEN, [("default", DAY, 1)],
    ),
    "a time in parts": (
        "J,M,T,obs\n2025,1,31,1", "", ["--map valid_time=YEAR,MONTH,DAY"],
        {"YEAR,MONTH,DAY": "J,M,T"}, SEEN, [("default", DAY, 1)],
    ),
    "one time for all sites": (
        "site,obs\na,1\nb,2", "", ["--set valid_time="], {"time=": "time=2025-01-31"},
        SEEN, [("a", DAY, 1), ("b", DAY, 2)],
    ),
    "a row for each case": (
        "model,id,fcst,obs\nm,1,1.5,2\nm,2,3,4", "", ["--map site=id --set valid_time=2000-01-01"],
        {}, "select forecast, observed from pairs", [(1.5, 2), (3, 4)],
    ),
    "observations beside runs": (
        "model,issued,obs,d1\nm,2025-01-30,0,5", "--map 'forecast=d{lead_days}'",
        ["--map observed="], {}, SAID, [("m", DAY, 24, 5)],
    ),
    "no model": (
        "date,fcst\n2025-01-31,1", "", ["--set model=NAME"], {}, SAID, [("NAME", DAY, 0, 1)],
    ),
    "a site under another header": (
        "date,stazione,obs\n2025-01-31,a,1", "", ["--map site=stazione"], {}, SEEN, [("a", DAY, 1)],
    ),
    "no variable": (
        "date,obs\n2025-01-31,1", "", ["--set variable="], {"=": "=t"},
        "select variable from observations", [("t",)],
    ),
    "a trace": (
        "date,obs\n2025-01-31,T\n2025-02-01,2", "", ["--trace"], {"--trace": "--trace 0.05"},
        VALUES, [(0.05,), (2,)],
    ),
    "thousands beside decimals": (
        'date,obs\n2025-01-31,"1,234"\n2025-02-01,2.5', "", ["--decimal"],
        {"--decimal": "--decimal point"}, VALUES, [(2.5,), (1234,)],
    ),
    "two leads": (
        "model,valid,lead_hours,lead_days,fcst\nm,2025-01-31,36,1,5", "", ["--map lead_days="], {},
        SAID, [("m", DAY, 36, 5)],
    ),
    "a column of thresholds": (
        "model,limit,date,prob\nm,5,2025-01-31,0.3", "--set 'event=precip>={threshold}'",
        ["--map threshold=HEADER"], {"HEADER": "limit"}, CHANCES, [("precip>=5", 0.3)],
    ),
    "thresholds in two units": (
        "model,event,date,prob,units\nm,r>1,2025-01-31,1,mm\nm,r>2,2025-01-31,0,in", "", ["--keep"],
        {"--keep": "--keep units=mm"}, CHANCES, [("r>1", 1)],
    ),
    "percent of no probabilities": (
        "model,event,date,fcst\nm,fog,2025-01-31,30", "--percent", ["--map probability=HEADER"],
        {"HEADER": "fcst"}, CHANCES, [("fog", 0.3)],
    ),
    "a chance of one percent": (
        "model,event,date,prob,units\nm,rh>90,2025-01-31,1,%", "", ["--percent"], {},
        CHANCES, [("rh>90", 0.01)],
    ),
    "a scale and scaled units": (
        "date,obs (0.1 mm)\n2025-01-31,25", "--scale 0.1", ["--set units=mm"], {},
        "select observed, units from observations", [(2.5, "mm")],
    ),
    "units after a scale": (
        "date,obs (in)\n2025-01-31,1", "--scale 25.4", ["--set units=UNITS"], {"UNITS": "mm"},
        "select observed, units from observations", [(25.4, "mm")],
    ),
    "pairs of one word": (
        "model,y_true,y_pred\nm,cat,cat", "", ["--set 'event=value==WORD'"], {"WORD": "cat"},
        "select hits from count_values", [(1,)],
    ),
    "other names of sites": (
        "name,other\nOslo,ENGM", "--map alias=other", ["--map site=HEADER"], {"HEADER": "name"},
        "select name from sites", [("ENGM",), ("Oslo",)],
    ),
    "lists with no names": (
        '[["2025-01-31", 1]]', "", ["--columns"], {"--columns": "--columns date,obs"},
        SEEN, [("default", DAY, 1)],
    ),
    "an offset that is none": (
        '{"utc_offset_seconds": "CET", "rows": [{"time": "2025-01-31T01:00", "obs": 1}]}', "",
        ["--timezone"], {"--timezone": "--timezone CET"}, SEEN, [("default", DAY, 1)],
    ),
    "a latitude that is none": (
        "Latitude,5994\ndate,obs\n2025-01-31,1", "", ["--map lat="], {}, VALUES, [(1,)],
    ),
    "a real code in a MET file": (
        pair_line(obs=-999), "", ["--allow=-999"], {}, VALUES, [(-999,)],
    ),
    "a broken line in a MET file": (
        pair_line() + pair_line("B", place="x y"), "", ["--skip-bad"], {}, VALUES, [(275,)],
    ),
    "a MET file with no lead": (
        pair_line(fcst_lead="NA"), "", ["--set lead_hours"], {"hours": "hours=6"},
        "select lead_hours from forecasts", [(6,)],
    ),
    "a verif file in local time": (
        "date leadtime fcst\n20250130 25 5", "--timezone CET", ["--map issue_time=date"],
        {"=date": "=date --set model=m"}, SAID, [("m", DAY, 25, 5)],
    ),
    "weights": (
        stat_line() + stat_line("CTC 10 100 200 300 400 0.5", fcst_lead="120000"), "",
        ["--scale-to-total"], {}, "select hits from count_values", [(1,), (1,)],
    ),
}  # fmt: skip


@pytest.fixture
def first_try(run, db, tmp_path):
    """Gives what `ingest` says of a file, and leaves none of it stored."""

    def first_try(content, options=""):
        data = content if isinstance(content, bytes) else content.encode()
        (path := tmp_path / "table.txt").write_bytes(data + b"\n")
        done = run("ingest", path, "--db", db.path, *shlex.split(options), status=None)
        if done.returncode == 0:
            db.undo(1)
        return " ".join(done.stderr.split())

    return first_try


@pytest.mark.parametrize("name", CASES)
def test_a_remedy_leads_to_the_right_result(name, first_try, run, db):
    content, options, advice, filled, query, rows = CASES[name]
    said = first_try(content, options)
    assert all(each in said for each in advice), said
    assert ("--on-duplicate" in said) == (name == "true duplicates")
    followed = " ".join([options, *advice])
    for blank, text in filled.items():
        followed = followed.replace(blank, text)
    done = run("ingest", "table.txt", "--db", db.path, *shlex.split(followed))
    assert ("Warning" in done.stderr) == (name == "a period"), done.stderr
    assert db.sql(f"{query} order by all").rows == rows


HITS = "select hits from count_values"
# Advice to take an option away. The file, the first options, the advice, the options that follow
# it, and a query with its rows.
INSTEAD = {
    "a constant over a column": (
        "site,date,obs\na,2025-01-31,1\nb,2025-01-31,2", "--set site=x", "Do not give 'site'", "",
        SEEN, [("a", DAY, 1), ("b", DAY, 2)],
    ),
    "a time for pairs": (
        "model,y_true,y_pred\nm,1,1\nm,0,1", "--set valid_time=2025-01-31", "without it", "",
        HITS, [(1,)],
    ),
    "two columns of one field": (
        "date,a,b\n2025-01-31,1,2", "--map forecast=a --map forecast=b",
        "--map 'forecast={model:a|b}' in their place", "--map 'forecast={model:a|b}'",
        SAID, [("a", DAY, 0, 1), ("b", DAY, 0, 2)],
    ),
    "other names beside values": (
        "site,other,date,obs\na,b,2025-01-31,1", "--map alias=other", "without that", "",
        VALUES, [(1,)],
    ),
    "a scale for probabilities": (
        "model,event,date,prob\nm,fog,2025-01-31,30", "--scale 0.01", "add --percent", "--percent",
        CHANCES, [("fog", 0.3)],
    ),
    "percent for fractions": (
        "model,event,date,prob\nm,fog,2025-01-31,0.3", "--percent", "leave out --percent", "",
        CHANCES, [("fog", 0.3)],
    ),
    "a threshold for yes and no": (
        "model,date,prob,obs\nm,2025-01-31,0.3,yes", "--set variable=rain --set 'event=rain>=1'",
        "one bare name", "--set variable=rain --set event=rain", CHANCES, [("rain", 0.3)],
    ),
    "too many parts of a time": (
        "y,m,d,a,b,c,e,obs\n2025,1,31,0,0,0,0,1", "--map valid_time=y,m,d,a,b,c,e",
        "Give the year, month and day", "--map valid_time=y,m,d", SEEN, [("default", DAY, 1)],
    ),
    "too many names": (
        "2025-01-31,1", "--columns site,date,obs", "one name for each cell", "--columns date,obs",
        VALUES, [(1,)],
    ),
    "too few names": (
        "2025-01-31,1,x", "--columns date,obs", "empty names", "--columns date,obs,",
        VALUES, [(1,)],
    ),
    "a sheet of a document": (
        '{"a": [{"date": "2025-01-31", "obs": 1}], "b": [{"date": "2025-01-31", "obs": 2}]}',
        "--sheet b", "--table", "--table b", VALUES, [(2,)],
    ),
    "a field of a table": (
        "date,obs,rain\n2025-01-31,1,2", "--field rain", "name the column with --map",
        "--map observed=rain", VALUES, [(2,)],
    ),
    "a scale for a MET file": (
        pair_line(obs=25), "--scale 0.1", "--set 'units=0.1 mm'", "--set 'units=0.1 mm'",
        "select observed, units from observations", [(25, "0.1 mm")],
    ),
    "one name for two models": (
        stat_line() + stat_line("CTC 9 0 2 3 4 0.5", model="NAM"), "--set model=m",
        "Do not give 'model'", "", HITS, [(0,), (1,)],
    ),
    "one name for two variables": (
        pair_line() + pair_line(obs_var="DPT"), "--set variable=t", "without giving 'variable'", "",
        VALUES, [(275,), (275,)],
    ),
    "one name for two events": (
        stat_line() + stat_line(thresh=">280"), "--set 'event=t>1'", "without giving 'event'", "",
        HITS, [(1,), (1,)],
    ),
    "two thresholds of one forecast": (
        stat_line() + stat_line("CTC 9 0 2 3 4 0.5", fcst_thresh=">1"), "--observed-event",
        "without --observed-event", "", HITS, [(0,), (1,)],
    ),
    "one name for two locations": (
        "date leadtime location obs\n20250131 0 1 5\n20250131 0 2 6", "--set site=x",
        "without giving 'site'", "", SEEN, [("1", DAY, 5), ("2", DAY, 6)],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", INSTEAD)
def test_a_remedy_that_takes_an_option_away(name, first_try, run, db):
    content, options, advice, followed, query, rows = INSTEAD[name]
    assert advice in first_try(content, options)
    done = run("ingest", "table.txt", "--db", db.path, *shlex.split(followed))
    assert "Warning" not in done.stderr
    assert db.sql(f"{query} order by all").rows == rows


@pytest.mark.parametrize(
    ("content", "advice", "mended"),
    [
        ("site,date,obs\n#1,2025-01-31,1", "put it in quotes", ("#1", '"#1"')),
        ("date,obs,obs\n2025-01-31,1,2", "Rename or remove", ("obs,obs", "obs,other")),
        ("date,obs\n2025-01-31,1\nTotal,1", "remove it", ("\nTotal,1", "")),
        ("date,obs\n31st,1", "like 2025-01-31 12:00", ("31st", "2025-01-31 12:00")),
        ("date,obs,add_offset\n2025-01-31,0,1", "add it to the file's values", (",0,1", ",1,0")),
        (
            pair_line(obs=1) + stat_line() + stat_line("CTC 9 0 2 3 4 0.5", obs_lead="010000"),
            "its own desc",
            ("NA  240000  20250131_120000  20250131_120000  01", "b 24 20250131 20250131 01"),
        ),
    ],
)
def test_a_remedy_that_changes_the_file(content, advice, mended, first_try, run, db, write):
    assert advice in first_try(content)
    assert not run("ingest", write("b.txt", content.replace(*mended)), "-q").stderr
    assert db.sql(VALUES).rows == [(1,)]


def test_a_workbook_of_several_tables(first_try, run, db):
    rows = [["date", "obs"], ["2025-01-31", 1]]
    assert "--sheet a" in first_try(workbook(a=rows, b=rows))
    run("ingest", "table.txt", "--sheet", "a")
    assert db.sql(VALUES).rows == [(1,)]


@pytest.mark.parametrize(
    ("content", "options", "harmful", "said"),
    [
        ("y_true,y_pred\n1,1\n0,1", "--set model=m --set valid_time=2025-01-31", "--on-dup",
         "one table"),
        (HUB, "", "valid_time=reference_date", "valid_time=target_end_date"),
        ("run_dttm,obs\n2025-01-31,1", "", "valid_time=run_dttm", "issue_time=run_dttm"),
        ("2024-06-01,61,83\n2024-06-02,63,85", "", "lead_days", "no header"),
        ("Oslo,61,83\nBergen,63,85", "", "lead_days", "no header"),
        ("model,runtime,ftime,p06,p12\nm,2025-01-30,2025-01-31,1,2", "", "lead_days", "HEADER"),
        ('{"meta": [{"a": 1}], "rows": [{"b": 2}]}', "", "--table meta", "--table rows"),
        ("date,t_2m,t_80m\n2025-01-31,1,2", "", "lead_days", "--map forecast=HEADER"),
        ("2024-06-01,61\n2024-06-02,63", "--map valid_time=2024-06-01 --map observed=61", "new",
         "no header"),
        ("fcst,obs\n1.5,2\n3,4", "--set model=m", "--set valid_time", "no 'valid_time'"),
        ("site,date,obs\na,2025-01-31,1\nb,2025-01-31,2", "--set site=x", "--on-dup",
         "Do not give 'site'"),
        (stat_line() + stat_line("CTC 9 0 2 3 4 0.5", obs_valid_beg="20250131_100000"), "",
         "--on-dup", "OBS_VALID_BEG"),
        (stat_line() + stat_line("CTC 9 0 2 3 4 0.5", model="NAM"), "--set model=m", "--on-dup",
         "in MODEL"),
        (stat_line() + stat_line("CTC 9 0 2 3 4 0.5", fcst_thresh=">1"), "--observed-event",
         "--on-dup", "FCST_THRESH"),
        ("date leadtime obs\n20250131 0 1", "--timezone CET", "valid_time=date", "issue_time=date"),
    ],
)  # fmt: skip
def test_harmful_advice_is_not_given(first_try, content, options, harmful, said):
    message = first_try(content, options)
    assert said in message
    assert harmful not in message


def test_choosing_among_rows_of_other_kinds_is_warned_of(first_try):
    said = first_try(HUB, f"{HUB_OPTIONS} --on-duplicate first")
    assert "Warning" in said
    assert "--keep output_type=VALUE" in said


CONVERTED = "select amount from observations_to_pair"
FIRST = "model,variable,date,fcst,obs\nm,x,2025-01-30,1,1"
# The options of FIRST, a second file, the advice, the commands, and a query with its rows.
LATER = {
    "observations in two units": (
        "--set units=mm", "variable,date,obs (cm)\nx,2025-01-31,1",
        "verifdb variable set x --units mm", ["variable set x --units mm", "ingest b.csv"],
        CONVERTED, [(1,), (10,)],
    ),
    "units that are wrong": (
        "--set units=mm", "variable,date,obs,units\nx,2025-01-31,2,mmoC", "--set units=",
        ["ingest b.csv --set units=mm"], VALUES, [(1,), (2,)],
    ),
    "a model of two kinds": (
        "", "model,variable,date,member,fcst\nm,x,2025-01-30,1,5", "--set model=m:ens",
        ["ingest b.csv --set model=m:ens"], "select model from forecasts", [("m",), ("m:ens",)],
    ),
    "words beside numbers": (
        "", "variable,date,obs\nx,2025-01-31,calm", "--set variable=",
        ["ingest b.csv --set variable=y"], "select variable from observations", [("x",), ("y",)],
    ),
    "a stray word": (
        "", "variable,date,obs\nx,2025-01-31,gone", "--missing", ["ingest b.csv --missing gone"],
        VALUES, [(1,)],
    ),
    "a chance of a yes/no variable": (
        "", "model,event,date,fcst,obs\nn,fog,2025-01-31,0.3,1\nn,fog,2025-02-01,1,true",
        "--map probability=", ["ingest b.csv --map probability=fcst"],
        CHANCES, [("fog", 0.3), ("fog", 1)],
    ),
    "kelvin beside Celsius": (
        "", "model,variable,date,fcst\nn,x,2025-01-30,274.15", "state both with --set units=",
        ["undo 1 2", "ingest a.csv --set units=degC", "ingest b.csv --set units=K"],
        "select forecast from pairs", [(1,), (1,)],
    ),
    "a factor in the units": (
        "", "variable,date,obs (0.1 mm)\ny,2025-01-31,25", "verifdb variable set y --units mm",
        ["variable set y --units mm"], CONVERTED, [(1,), (2.5,)],
    ),
    "forecasts in two units": (
        "", "model,variable,date,fcst,units\nn,x,2025-01-30,1,cm\no,x,2025-01-30,1,mm",
        "verifdb variable set x --units", ["variable set x --units mm"],
        "select forecast from pairs", [(1,), (1,), (10,)],
    ),
    "an amount of a yes/no variable": (
        "", "model,event,date,prob,obs\nn,y,2025-01-31,0.3,5", "give the event a threshold",
        ["ingest b.csv --set variable=y --set event=y>=1"], CHANCES, [("y>=1", 0.3)],
    ),
    "hours to total": (
        "", "variable,time,obs\nh,2025-01-31 01:00,1\nh,2025-01-31 02:00,2",
        "`verifdb variable derive TOTAL --from NAME --sum LENGTH`",
        ["ingest b.csv", "variable set h --period 1h", "variable derive t --from h --sum 2h"],
        f"{VALUES} where variable = 't'", [(3,)],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", LATER)
def test_a_remedy_about_what_is_stored_leads_to_the_right_result(name, run, db, write):
    options, content, advice, commands, query, rows = LATER[name]
    run("ingest", write("a.csv", FIRST), *options.split(), "--db", db.path)
    more = ["--accumulate", "2h"] if name == "hours to total" else []
    said = run("ingest", write("b.csv", content), *more, "--db", db.path, status=None).stderr
    assert advice in " ".join(said.split())
    for command in commands:
        run(*command.split(), "--db", db.path)
    assert db.sql(f"{query} order by all").rows == rows
