import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from verifdb.query.resampling import inference
from verifdb.query.resampling.draws import Blocks


@pytest.mark.parametrize("count", [4, 5, 10, 40, 1000])
@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.95, 0.99])
def test_critical_values_are_students_and_p_values_undo_them(count, confidence):
    blocks = Blocks(3 * count, 3)
    found = inference.critical_value(confidence, blocks)
    student = stats.t.ppf((1 + confidence) / 2, 1.5 * (count - 1))
    assert found == pytest.approx(student * (count / (count - 1)) ** 0.5, rel=0.02)
    assert inference.p_value(-found, blocks) == pytest.approx(1 - confidence)


@given(st.lists(st.floats(0, 1).map(lambda p: p**4), min_size=1, max_size=30))
def test_discoveries_are_scipys(p_values):
    expected = (stats.false_discovery_control(p_values) <= 0.0512).tolist()
    assert inference.discoveries([*p_values, None], 0.0512) == [*expected, False]


def test_intervals_of_independent_cases_are_plain_percentiles():
    draws = np.random.default_rng(0).gamma(2, size=(3, 999))
    found = inference.intervals(draws.mean(axis=1), draws, 0.9, None)
    assert found == pytest.approx(np.quantile(draws, [0.05, 0.95], axis=1, method="weibull").T)


@pytest.mark.parametrize(("undefined", "is_given"), [(20, True), (30, False), (1000, False)])
def test_no_interval_where_more_than_a_tail_is_undefined(undefined, is_given):
    draws = np.random.default_rng(0).normal(size=(2, 1000))
    draws[0, :undefined] = np.nan
    found = inference.intervals(np.zeros(2), draws, 0.95, None)
    assert np.isfinite(found).tolist() == [[is_given] * 2, [True] * 2]
    assert (inference.difference(np.zeros(2), draws, 0.95, None).low is not None) == is_given


def test_recentring_takes_out_a_bias_and_stays_in_range():
    draws = np.random.default_rng(0).normal([[0.4], [0.9]], 0.01, (2, 1000))
    found = inference.intervals(np.array([0.5, 0.995]), draws, 0.95, None, recentre=True)
    assert found == pytest.approx(np.array([[0.48, 0.52], [0.975, 1]]), abs=0.003)


def test_rounding_noise_is_no_difference():
    draws = np.array([np.full(100, 0.1 + 0.2), np.full(100, 0.3)])
    assert inference.difference(draws[:, 0], draws, 0.95, Blocks(40, 4)) == (0, 0, 0, 1)
