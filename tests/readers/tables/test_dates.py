from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from verifdb.readers.parsing import Unreadable
from verifdb.readers.parsing.dates import parse_clock, parse_lead, parse_moment

NOON, MIDNIGHT = datetime(2025, 1, 31, 12), datetime(2025, 1, 31)
junk = st.text("0123456789-/.:, +TZapmjanhdP²٣", max_size=22)


@pytest.mark.parametrize(
    "text",
    ["2025-01-31", "20250131", "2025/1/31", "31.01.2025", "31 Jan 2025", "31-JAN-2025", "31Jan2025",
     "January 31st, 2025", "Fri, 31 Jan 2025", "2025年1月31日", "2025-01-30 24:00",
     "２０２５-01-31"],
)  # fmt: skip
def test_days(text):
    assert parse_moment(text, None, True) == (MIDNIGHT, False)


@pytest.mark.parametrize(
    "text",
    ["2025013112", "202501311200", "20250131_120000", "20250131T12", "2025-01-31 12",
     "2025013112.0", "2025-01-31_12:00:00", "31/01/2025 12:00 PM", "2025-01-31T12:00:00.000",
     "20250131 12:00"],
)  # fmt: skip
def test_times(text):
    assert parse_moment(text, None, True) == (NOON, False)


@pytest.mark.parametrize(
    "text",
    ["2025-01-31T12:00Z", "2025-01-31 17:30:00+05:30", "2025-01-31 07:00 -0500", "2025013112Z",
     "2025-01-31T13+01", "2025-01-31 12:00 UTC", "2025-02-01 01:00 GMT+13", "1738324800",
     "1738324800000"],
)  # fmt: skip
def test_times_with_an_offset(text):
    assert parse_moment(text, None, True) == (NOON, True)


@pytest.mark.parametrize(
    ("text", "date_format"),
    [
        ("1/31/25 12h", "%m/%d/%y %Hh"),
        ("01/31/2025 12:00", "%m/%d/%Y"),
        ("2025-01-31 12:00", "%d/%m/%Y"),
        ("2025013112", "%Y%m%d%H%M"),
        ("2025031 12", "%Y%j %H"),
        ("45688.5", "excel"),
    ],
)
def test_a_stated_format(text, date_format):
    assert parse_moment(text, date_format, False)[0] == NOON


@pytest.mark.parametrize(
    "text",
    ["01-02-03", "2025-02-30", "2025-01-31 12:00 EST", "2025-01-31 25:00", "45688", "2025", "epoch",
     "2025-01-31 13:00 PM", "0025-01-31", "31012025", "2025-01-31 12:00+25:00", "1999023012"],
)  # fmt: skip
def test_what_is_no_date(text):
    with pytest.raises(Unreadable):
        parse_moment(text, None, True)


@pytest.mark.parametrize(
    ("text", "hours"),
    [("24", 24), ("0,5", 0.5), ("f024", 24), ("T+36", 36), ("2 days", 48), ("90min", 1.5),
     ("1 days 06:00:00", 30), ("PT6H", 6), ("P1DT30M", 24.5), ("120:30", 120.5), ("2.4E+01", 24)],
)  # fmt: skip
def test_leads(text, hours):
    assert parse_lead(text, 3600, None) == hours * 3600


@pytest.mark.parametrize("text", ["-6", "1,200", "1e9", "3 months", "0-6", "h", "1e999"])
def test_what_is_no_lead(text):
    with pytest.raises(Unreadable):
        parse_lead(text, 3600, None)


@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2199, 1, 1)),
    st.sampled_from(["%Y-%m-%dT%H:%M", "%Y%m%d%H%M", "%d/%m/%Y %H:%M", "%b %d, %Y %I:%M %p"]),
)
def test_what_python_writes_is_read_back(moment, date_format):
    moment = moment.replace(second=0, microsecond=0)
    assert parse_moment(moment.strftime(date_format), None, True) == (moment, False)


@given(junk, st.sampled_from([None, "excel", "epoch", "%d/%m/%y"]))
def test_any_text_gives_a_value_or_a_cause(text, date_format):
    for parse, is_sound in (
        (lambda: parse_moment(text, date_format, True)[0], lambda time: 1700 <= time.year < 2300),
        (lambda: parse_clock(text, False)[0], lambda seconds: abs(seconds) < 2 * 86400),
        (lambda: parse_lead(text, 3600, None), lambda seconds: 0 <= seconds < 2**31),
    ):
        try:
            assert is_sound(parse())
        except Unreadable as fault:
            assert fault.cause
