import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verifdb.errors import VerifdbError
from verifdb.events import Event, format_threshold, parse_event


@pytest.mark.parametrize(
    ("text", "name", "kind"),
    [
        (" precip >= 1.0 ", "precip>=1", "threshold"),
        ("precip ge 1", "precip>=1", "threshold"),
        ("precip GE1e0", "precip>=1", "threshold"),
        ("precip≥+1.", "precip>=1", "threshold"),
        ("temp<-0.0", "temp<0", "threshold"),
        ("code=3", "code==3", "threshold"),
        ("precip>0.199999999999999", "precip>0.2", "threshold"),
        ("6h precipitation<=.5", "6h precipitation<=0.5", "threshold"),
        ("wind [m/s]>5", "wind [m/s]>5", "threshold"),
        ("tornado", "tornado", "yes_no"),
        ("stage4", "stage4", "yes_no"),
        ("outlook == Above", "outlook==above", "word"),
        ("precip>=0.20, 5", "precip>=0.2,5", "categories"),
        ("TMP<243.0 [forecast ==FBIAS1]", "TMP<243 [forecast ==FBIAS1]", "named"),
        ("WIND [>=2&&<5]", "WIND [>=2&&<5]", "named"),
    ],
)
def test_each_event_has_one_name(text, name, kind):
    event = parse_event(text)
    assert (event.name, event.kind) == (name, kind)


@pytest.mark.parametrize(
    ("text", "variables", "name"),
    [
        (">=1", ["precip"], "precip>=1"),
        ("ge1", ["precip"], "precip>=1"),
        ("precip_ge1", ["precip", "temp"], "precip>=1"),
        ("stage4", ["stage4", "sta"], "stage4"),
    ],
)
def test_known_variables_settle_short_forms(text, variables, name):
    assert parse_event(text, variables).name == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "is empty"),
        (">=1", "names no variable"),
        ("precip>=", "no number"),
        ("precip>=1mm", "no number"),
        ("precip>nan", "no number"),
        ("precip=>1", "no number"),
        ("code! =1", "space within"),
        ("precip>1e39", "too large"),
        ("precip>=5,1", "must rise"),
        ("precip>=1,1.00000001", "must rise"),
        ("precip==1,2", "need one of"),
    ],
)
def test_a_faulty_event_says_why(text, message):
    with pytest.raises(VerifdbError, match=message):
        parse_event(text)


def test_events_sort_by_threshold():
    events = sorted(map(parse_event, ["p>10", "p>2", "a>30"]), key=lambda event: event.sort_key)
    assert [event.name for event in events] == ["a>30", "p>2", "p>10"]


@given(st.floats(-1e37, 1e37))
def test_a_threshold_is_written_as_numpy_writes_it_in_single_precision(number):
    text, single = format_threshold(number), np.float32(number)
    assert np.float32(text) == single
    assert float(text) == pytest.approx(float(str(single)), rel=2e-7, abs=2e-45)


PIECES = [*"<>=!≥[], -.e015ab\n", " [", "ge", " ge ", "İ", "٣", "=="]


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_is_a_clear_error_or_a_name_that_reads_back(text):
    try:
        event = parse_event(text)
    except VerifdbError as error:
        assert text.strip().partition(" [")[0].strip() in str(error)
    else:
        assert parse_event(event.name) == event


@given(
    st.from_regex(r"[A-Za-z][A-Za-z0-9_/,*]{0,8}_[a-z]", fullmatch=True),
    st.sampled_from([">=", ">", "<=", "<"]),
    st.lists(st.integers(-9999, 9999), min_size=1, max_size=4, unique=True),
    st.sampled_from(["", "NA", "forecast >=1&&<2; over 1d"]),
)
def test_names_round_trip(variable, operator, hundredths, qualifier):
    thresholds = tuple(number / 100 for number in sorted(hundredths))
    event = Event(variable, operator, thresholds, qualifier=qualifier)
    assert parse_event(event.name) == event
