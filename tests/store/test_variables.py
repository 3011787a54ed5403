import struct

import pytest

from tests.rows import FORECASTS, OBSERVATIONS, cells_by_model, everything
from verifdb import VerifdbError

HIT, MISS, FALSE_ALARM, CORRECT_NEGATIVE = (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)


def widened(number):
    return struct.unpack("f", struct.pack("f", number))[0]


@pytest.fixture
def forecast(write):
    def forecast(value, units="", model="m"):
        row = f"{model},x,A,2025-01-01,24,{value},{units}"
        return write(f"{model}_{value}.csv", f"{FORECASTS},units", row)

    return forecast


@pytest.fixture
def observation(write):
    def observation(value, units="", day=1):
        row = f"x,A,2025-01-0{day},{value},{units}"
        return write(f"seen_{day}_{value}.csv", f"{OBSERVATIONS},units", row)

    return observation


@pytest.mark.parametrize(
    ("said", "said_in", "seen", "seen_in", "event", "outcome"),
    [
        (0.01, "inch", 0.254, "mm", "x>=0.254", HIT),
        (widened(0.01), "in", 0.254, "mm", "x>=0.254", HIT),
        (0.254, "mm", 0.01, "inches", "x>0.01", CORRECT_NEGATIVE),
        (widened(0.0002), "m", 0.2, "kg m-2", "x>=0.2", HIT),
        (273.15, "K", 0, "degC", "x<0", CORRECT_NEGATIVE),
        (widened(273.15), "K", 0, "°C", "x<0", CORRECT_NEGATIVE),
        (273.14, "K", 0, "degC", "x<0", FALSE_ALARM),
        (32, "degF", 0, "C", "x==0", HIT),
        (0.1, "degC", 273.25, "K", "x>=273.25", HIT),
        (36, "km/h", 10, "m/s", "x>=10", HIT),
        (19, "knots", 10, "m s-1", "x>=10", MISS),
    ],
)
def test_conversion_moves_no_value_across_a_threshold(
    db, forecast, observation, said, said_in, seen, seen_in, event, outcome
):
    db.ingest(forecast(said, said_in), observation(seen, seen_in))
    assert cells_by_model(db.leaderboard(event)) == {"m": outcome}


def test_declared_units_decide_the_threshold_and_recount(db, forecast, observation):
    db.add_events("x>=1")
    db.ingest(forecast(2, "inch"), observation(2, "mm"))
    before = everything(db)
    db.set_variable("x", units="inches")
    assert cells_by_model(db.leaderboard()) == {"m": FALSE_ALARM}
    assert db.sql("select forecast, units from forecasts").rows == [(2, "inch")]
    assert db.sql("select observed, units from pairs").rows == [(pytest.approx(2 / 25.4), "inch")]
    db.set_variable("x", units="")
    assert everything(db) == before
    assert cells_by_model(db.leaderboard()) == {"m": HIT}


def test_observations_in_two_units_need_a_declaration(db, observation):
    db.ingest(observation(1, "mm"))
    with pytest.raises(VerifdbError, match="verifdb variable set x --units mm"):
        db.ingest(observation(1, "inch", day=2))
    db.set_variable("x", units="mm")
    db.ingest(observation(1, "inch", day=2))
    with pytest.raises(VerifdbError, match="several units"):
        db.set_variable("x", units="")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_units_that_cannot_be_converted_are_refused_in_either_order(
    db, forecast, observation, order
):
    paths = [forecast(1, "mmoC"), observation(1, "mm")]
    db.ingest(paths[order[0]])
    with pytest.raises(VerifdbError, match=r"'mmoC', which cannot be converted to 'mm'.*--set"):
        db.ingest(paths[order[1]])


def test_undoing_the_observations_takes_their_units_away(db, forecast, observation):
    db.add_events("x>=1")
    db.ingest(forecast(0.5, "inch"), observation(2, "mm"))
    db.undo(2)
    db.ingest(observation(2))
    assert cells_by_model(db.leaderboard()) == {"m": MISS}


def test_kelvin_beside_celsius_without_units_is_warned_of(db, forecast, observation):
    with pytest.warns(UserWarning, match="from 280 to 280 and the observations from 7 to 7"):
        db.ingest(forecast(280), observation(7))


@pytest.mark.parametrize(("factor", "warnings"), [(1 / 25.4, 1), (1000, 1), (3, 0), (0, 0)])
def test_rain_on_another_scale_is_warned_of(db, write, recwarn, factor, warnings):
    rows = [f"m,rain,S{site},2025-01-01,0,{site % 7 * factor},{site % 7}" for site in range(40)]
    (load,) = db.ingest(write("p.csv", f"{FORECASTS},observed", *rows))
    assert len(load.warnings) == warnings


def test_zeros_and_ones_are_numbers_until_the_bare_name_is_an_event(db, forecast, observation):
    db.ingest(forecast(1), observation(0))
    assert db.events().rows == []
    assert cells_by_model(db.leaderboard("x")) == {"m": FALSE_ALARM}
    db.ingest(observation(2.5, day=2))
    for use in (db.leaderboard, db.add_events):
        with pytest.raises(VerifdbError, match=r"yes/no variable.*2\.5.*'x>=1'"):
            use("x")


def test_yes_and_no_make_a_tracked_variable_that_refuses_other_values(db, forecast, observation):
    db.ingest(forecast("yes"), observation(1))
    assert cells_by_model(db.sql("from scores_overall where event = 'x'")) == {"m": HIT}
    with pytest.raises(VerifdbError, match=r"line 2.*neither 0 nor 1"):
        db.ingest(observation(2, day=2))
    with pytest.raises(VerifdbError, match="tracked because loaded data"):
        db.remove_events("x")
    db.undo(1)
    assert db.events().rows == []
    db.ingest(observation(2, day=2))


def test_words_are_stored_as_words_and_never_mix_with_numbers(db, forecast, observation):
    db.ingest(forecast("Above"), observation("below"))
    assert db.sql("select forecast, forecast_word, observed_word from pairs").rows == [
        (None, "above", "below")
    ]
    assert cells_by_model(db.leaderboard("x==above")) == {"m": FALSE_ALARM}
    with pytest.raises(VerifdbError, match="both words and numbers"):
        db.ingest(observation(1, day=2))
    for use in (db.leaderboard, db.add_events):
        with pytest.raises(VerifdbError, match="x==above"):
            use("x>=1")


def test_a_model_has_one_kind_of_forecast_for_a_variable(db, forecast, write):
    db.ingest(forecast(1))
    members = write("e.csv", f"{FORECASTS},member", "m,x,A,2025-01-02,24,1,1")
    with pytest.raises(VerifdbError, match=r"both single values and members.*model=m:ens"):
        db.ingest(members)


def test_events_are_one_under_any_spelling_and_sort_as_numbers(db, forecast):
    db.ingest(forecast(1))
    db.add_events("x>=10", "x ge 2", "x >= 2.0", "ge2", "x>2")
    assert db.events().column("event") == ["x>2", "x>=2", "x>=10"]
    db.remove_events("x>=2.00", "x>2")
    assert db.events().column("event") == ["x>=10"]
    with pytest.raises(VerifdbError, match=r"not tracked\. Did you mean 'x>=10'"):
        db.remove_events("x>=1")


def test_an_event_of_a_mistyped_variable_is_warned_of(db, write):
    db.ingest(write("o.csv", OBSERVATIONS, "precip,A,2025-01-01,1"))
    with pytest.warns(UserWarning, match="Did you mean 'precip'"):
        db.add_events("percip>=1")
