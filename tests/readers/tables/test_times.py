from datetime import datetime

import pytest

NOON = datetime(2025, 1, 31, 12)


def forecasts(headers, *rows):
    return f"model,forecast,{headers}\n" + "".join(f"m,1,{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("headers", "row"),
    [
        ("valid_time,lead_hours", "2025-01-31T12:00:00.000Z,36"),
        ("valid_time,lead_days", "2025-01-31 12:00:00+00:00,1.5"),
        ("valid_time,issue_time", "2025-01-31 14:00:00+02:00,2025-01-30"),
        ("issue_time,lead_minutes", "20250130,2160"),
        ("valid_time,issue_time,lead_hours", "2025013112,2025013000,36"),
        ("valid_time,lead_hours,lead_seconds", "2025013112,36,129600"),
        ("date,hour,lead", "2025-01-31,12,36"),
        ("Date,Time,lead", "31/01/2025,12:00 PM,36"),
        ("date,time,lead", "2025-01-31,1200,36"),
        ("valid_date,valid_time,lead", "2025-01-31,13:00+01:00,36"),
        ("valid_time,hour,lead", "2025-01-31 12:00,12,36"),
        ("init_date,cycle,fhr", "2025-01-29,24,036"),
        ("year,month,day,hour,lead", "2025,Jan,31,12,36"),
        ("year,month,valid_time,lead", "2024,12,2025-01-31 12:00,36"),
    ],
)
def test_any_two_of_valid_time_issue_time_and_lead(stage_any, headers, row):
    result = stage_any(forecasts(headers, row))
    assert result.rows("forecasts", "valid_time, lead_seconds") == [(NOON, 36 * 3600)]


@pytest.mark.parametrize(
    ("headers", "row", "message"),
    [
        ("valid_time,issue_time", "2025-01-30,2025-01-31", "is after the valid time"),
        ("valid_time,issue_time,lead", "2025-01-31,2025-01-30,12", "--map lead_hours=."),
        ("valid_time,lead_days,lead_hours", "2025-01-31,1,6", "differs from lead_hours"),
        ("valid_time,hour", "2025-01-31 12:00,6", "differs from the hour in the date"),
        ("date,hour", "2025-01-31,36", "'36' is not a time of day"),
        ("date,cycle,fhr", "2025-01-31,12,6", "no issue date"),
        ("year,month,day", "2025,2,30", "'2025-2-30' is not a date"),
        ("date,lead", "2025-01-31,", "an empty cell gives no lead_hours"),
        ("date", "NA", "'NA' gives no valid_time"),
        ("date", "45688", "--date-format excel"),
        ("issue_time", "2025-01-31", "no 'valid_time'"),
    ],
)
def test_times_that_do_not_add_up(refusal, headers, row, message):
    assert message in refusal(forecasts(headers, row))


def test_a_column_can_be_passed_over(stage_any):
    content = forecasts("valid_time,issue_time,lead", "2025-01-31,2025-01-30,12")
    assert stage_any(content, map="lead_hours=").rows("forecasts", "lead_seconds") == [86400]


def test_an_offset_far_down_the_file_is_not_dropped(stage_any):
    rows = [f"2025-01-{day:02} 12:00:00" for day in range(1, 31)] + ["2025-01-31 14:00:00+02:00"]
    result = stage_any(forecasts("valid_time", *rows))
    assert result.rows("forecasts", "valid_time") == [NOON.replace(day=d) for d in range(1, 32)]
    assert "UTC offset" in result.staged.warnings[0]


def test_day_or_month_first_is_proved_or_asked_for(stage_any, refusal):
    def months(*rows, **options):
        return stage_any(forecasts("date", *rows), **options).rows("forecasts", "month(valid_time)")

    assert months("01/02/2025", "13/02/2025") == [2, 2]
    assert months("01/02/2025", "1/13/2025") == [1, 1]
    assert months("02/02/2025") == [2]
    assert months("01/02/2025", date_format="%m/%d/%Y") == [1]
    assert "'%d.%m.%Y' or '%m.%d.%Y'" in refusal(forecasts("date", "01.02.2025"), skip_bad=True)
    assert "has the month first" in refusal(forecasts("date", "13/01/2025", "01/13/2025"))
    assert "does not fit" in refusal(forecasts("date", "13/01/2025"), date_format="%m/%d/%Y")


def test_local_times(stage_any):
    content = forecasts("date", "2025-01-31 13:00", "2025-07-31 14:00", "2025-10-26 12:00Z")
    found = stage_any(content, timezone="Europe/Oslo").rows("forecasts", "hour(valid_time)")
    assert found == [12, 12, 12]
    content = forecasts("date,hour", "2025-01-31,7")
    assert stage_any(content, timezone="UTC-5").rows("forecasts", "valid_time") == [NOON]


def test_a_lead_is_elapsed_time_across_a_change_of_the_clocks(stage_any):
    content = forecasts("issue_time,valid_time", "2025-03-29 12:00,2025-03-30 12:00")
    assert stage_any(content, timezone="Europe/Oslo").rows("forecasts", "lead_seconds") == [82800]


@pytest.mark.parametrize(
    ("time", "cause"), [("2025-10-26 02:30", "occurs twice"), ("2025-03-30 02:30", "never occurs")]
)
def test_a_local_time_that_is_not_one_instant(refusal, time, cause):
    message = refusal(forecasts("date", "2025-01-01 00:00", time), timezone="Europe/Oslo")
    assert message.startswith(f"line 3, column 'date': '{time}:00' {cause} in Europe/Oslo")


def test_a_point_between_thousands_in_a_lead(stage_any):
    content = "model;date;lead;forecast\nm;2025-01-31;1.000;0,5\n"
    assert stage_any(content).rows("forecasts", "lead_seconds") == [3_600_000]


@pytest.mark.parametrize(
    "columns",
    ["issue_date,lead_days", "valid_date,lead_days", "issue_date,valid_date",
     "issue_date,valid_date,lead_days"],
)  # fmt: skip
def test_days_are_calendar_days_where_the_clocks_change(stage_any, columns):
    rows = [
        {"issue_date": "2025-03-30", "valid_date": "2025-03-31", "lead_days": "1"},
        {"issue_date": "2025-10-24", "valid_date": "2025-10-27", "lead_days": "3"},
    ]
    lines = [",".join(row[name] for name in columns.split(",")) + ",1" for row in rows]
    text = "\n".join([f"{columns},forecast", *lines])
    result = stage_any(text, set="model=m", timezone="Europe/Oslo")
    assert result.rows("forecasts", "valid_time::varchar, lead_seconds // 3600") == [
        ("2025-03-30 22:00:00", 24),
        ("2025-10-26 23:00:00", 72),
    ]


@pytest.mark.parametrize(
    ("text", "valid", "hours"),
    [
        ("issue_time,lead_hours\n2025-03-30,24", "2025-03-30 23:00:00", 24),
        ("issue_time,valid_time\n2025-03-29 12:00,2025-03-30 12:00", "2025-03-30 10:00:00", 23),
        ("issue_time,lead_days\n2025-03-30T00:00Z,1", "2025-03-31 00:00:00", 24),
        ("issue_time,lead_days\n2025-03-29 02:30,1", "2025-03-30 01:30:00", 24),
    ],
)
def test_hours_stay_hours_where_the_clocks_change(stage_any, text, valid, hours):
    text = "\n".join(map(",".join, zip(text.splitlines(), ["forecast", "1"], strict=True)))
    result = stage_any(text, set="model=m", timezone="Europe/Oslo")
    assert result.rows("forecasts", "valid_time::varchar, lead_seconds // 3600") == [(valid, hours)]


@pytest.mark.parametrize(
    ("headers", "row", "joined"),
    [
        ("Day,Month,Year,Hour", "30,Jan,2025,0", "Day,Month,Year,Hour"),
        ("JJ,MM,AAAA", "30.0,1.0,2025.0", "AAAA,MM,JJ"),
        ("y,mo,d,h,mi", "2025,1,29,24,0", "y, mo, d, h, mi"),
        ("run,at", "20250130,0000", "run,at"),
    ],
)
def test_an_issue_time_from_several_columns(stage_any, headers, row, joined):
    result = stage_any(forecasts(f"{headers},lead_hours", f"{row},36"), map=f"issue_time={joined}")
    assert result.rows("forecasts", "valid_time, lead_seconds") == [(NOON, 36 * 3600)]
    assert "Ignored" not in result.said


def test_a_period_that_began_before_its_issue_time_is_skipped(stage_any):
    content = "valid,fcst,obs\n2025-01-31 12:00,1,5\n2025-01-31 13:00,2,6\n"
    result = stage_any(content, set=["model=m", "issue_time=2025-01-31 12:20"])
    assert result.rows("forecasts", "lead_seconds, value") == [(2400, 2)]
    assert result.rows("observations", "value") == [5, 6]
    assert (result.staged.skipped, result.staged.warnings) == (1, [])
    assert "began before its issue time, first on line 2" in result.said


@pytest.mark.parametrize(
    ("parts", "cells", "expected"),
    [
        ("YEAR,DOY", "2024,60", "2024-02-29 00:00"),
        ("Year,DOY,HR", "2025,2,6", "2025-01-02 06:00"),
        ("yday,year", "366.0,2024", "2024-12-31 00:00"),
        ("Year,Day,Hour", "2025,3,12", "2025-01-03 12:00"),
        ("YR,MO", "2025,2", "2025-02-01 00:00"),
        ("Year,Month", "2025,Feb", "2025-02-01 00:00"),
        ("DY,MO,YR", "3,2,2025", "2025-02-03 00:00"),
        ("Year,Month,Tag", "2025,2,3", "2025-02-03 00:00"),
    ],
)
def test_a_time_in_other_parts(stage_any, parts, cells, expected):
    result = stage_any(f"{parts},obs\n{cells},1\n", map=f"valid_time={parts}")
    assert result.rows("observations", "valid_time") == [datetime.fromisoformat(expected)]


def test_a_common_year_has_no_day_366(refusal):
    assert "is not a date" in refusal("Year,DOY,obs\n2025,366,1\n", map="valid_time=Year,DOY")
