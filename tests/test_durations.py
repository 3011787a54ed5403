import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verifdb.durations import parse_duration, parse_leads
from verifdb.errors import UsageError

HOUR, DAY = 3600, 86400
TOO_LONG = pytest.param("9" * 400, id="400 digits")
TEXTS = st.text("0123456789.-, minshdwy", max_size=14) | st.text(max_size=8)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("45s", 45), ("90min", 5400), ("90m", 5400), (" 12 H ", 12 * HOUR), ("12", 12 * HOUR),
        ("1.5h", 5400), (".1h", 360), ("30d", 30 * DAY), ("2w", 14 * DAY), ("1y", 365 * DAY),
    ],
)  # fmt: skip
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


def test_a_bare_number_is_in_the_default_unit():
    assert parse_duration("30", default_unit="d") == 30 * DAY
    assert parse_duration("30h", default_unit="d") == 30 * HOUR


@pytest.mark.parametrize("text", ["", "h", "-1h", "1,5h", "1e3", "nan", "3 months", TOO_LONG])
def test_what_is_no_duration_is_wrong_usage(text):
    with pytest.raises(UsageError, match="not a length of time"):
        parse_duration(text)


@pytest.mark.parametrize(
    ("texts", "ranges"),
    [
        ([], ()),
        (["24,48", "6"], ((DAY, DAY), (2 * DAY, 2 * DAY), (6 * HOUR, 6 * HOUR))),
        (["0 - 72"], ((0, 3 * DAY),)),
        (["1-3d"], ((DAY, 3 * DAY),)),
        (["30min-2"], ((1800, 2 * HOUR),)),
    ],
)
def test_leads(texts, ranges):
    assert parse_leads(texts) == ranges


@pytest.mark.parametrize("text", ["", "24,", "-6", "6-", "1-2-3", "day1"])
def test_what_is_no_lead_is_wrong_usage(text):
    with pytest.raises(UsageError, match="not a lead"):
        parse_leads([text])


def test_a_backward_range_offers_the_other_order():
    with pytest.raises(UsageError, match="Write 0-72"):
        parse_leads(["72-0"])


@settings(max_examples=1000)
@given(TEXTS)
def test_any_text_gives_seconds_or_a_clear_error(text):
    try:
        ranges = parse_leads([text])
    except UsageError as error:
        assert "Write" in str(error)
        return
    assert all(0 <= low <= high for low, high in ranges)
    assert parse_leads(f"{low}s-{high}s" for low, high in ranges if high < 1e12) == tuple(
        each for each in ranges if each[1] < 1e12
    )


@given(st.integers(0, 10**6), st.sampled_from([("min", 60), ("h", HOUR), ("d", DAY)]))
def test_a_lead_is_the_duration_that_it_spells(number, unit):
    seconds = number * unit[1]
    assert parse_duration(f"{number}{unit[0]}") == seconds
    assert parse_leads([f"{number}{unit[0]}"]) == ((seconds, seconds),)
