import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from verifdb.query.resampling import inference, uncertainty
from verifdb.query.resampling.uncertainty import Uncertainty
from verifdb.query.resampling.variants import Blocks, Drawn, LeftOut
from verifdb.query.selection import Selection


@pytest.mark.parametrize("freedom", [2.7, 3, 9, 63, 3650, 1e7])
def test_students_t_is_scipys(freedom):
    values = np.array([0, 0.01, 0.5, 2, 6, 12])
    errors = Uncertainty.student(np.full(6, 2.0), freedom)
    assert errors.p_values(2 * values) == pytest.approx(2 * stats.t.sf(values, freedom), rel=1e-3)
    for level in (0.5, 0.95, 0.9999):
        assert errors.reach(level) == pytest.approx(2 * stats.t.isf((1 - level) / 2, freedom), 1e-5)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e10])
def test_an_interval_ends_where_the_p_value_is_at_its_level_whatever_the_units(scale):
    shares, bias = np.random.default_rng(0).normal(size=(2, 20, 30))
    plain = uncertainty.from_shares(shares, bias, Blocks(30, 30))
    errors = uncertainty.from_shares(scale * shares, scale * bias, Blocks(30, 30))
    assert errors.p_values(errors.reach(0.9)) == pytest.approx(0.1, rel=1e-5)
    assert errors.reach(0.9) / scale == pytest.approx(plain.reach(0.9))


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_a_long_record_has_the_standard_error_of_theory(memory):
    noise = np.random.default_rng(0).normal(size=(2, 100, 3200))
    shares, bias = signal.lfilter([1], [1, -memory], noise).reshape(2, 100, 64, 50).sum(axis=-1)
    reach = uncertainty.from_shares(shares, bias, Blocks(3200, 64)).reach(0.95)
    assert np.median(reach) == pytest.approx(1.96 * 3200**0.5 / (1 - memory), rel=0.08)


def test_each_variant_lacks_one_block():
    blocks, daily = Blocks(10, 4), np.random.default_rng(0).random((3, 2, 10))
    block = blocks.of_days()
    assert np.bincount(block).tolist() == [3, 2, 3, 2]
    left_out = LeftOut(np.repeat([0, 1], 10), np.tile(block, 2), daily.reshape(3, 20))
    totals = np.concatenate([left_out.totals(each) for each in (range(3), range(3, 5))], axis=-1)
    for number in range(5):
        assert totals[..., number] == pytest.approx(daily[..., block != number].sum(axis=-1))


@pytest.mark.parametrize("cells", [[28, 23, 72, 2680], [20.5, 0, 30.25, 9], [1e30, 1e29, 0, 1e31]])
def test_drawn_cells_keep_the_total_and_on_average_the_cells(cells):
    drawn = Drawn(np.array(cells, dtype=float), Selection()).totals(range(2000))
    assert drawn.sum(axis=0) == pytest.approx(sum(cells))
    assert drawn.mean(axis=1) == pytest.approx(cells, rel=0.03)


@given(st.lists(st.floats(0, 1).map(lambda p: p**4), min_size=1, max_size=30))
def test_discoveries_are_scipys(p_values):
    expected = (stats.false_discovery_control(p_values) <= 0.0512).tolist()
    assert inference.discoveries([*p_values, None], 0.0512) == [*expected, False]


def test_intervals_of_independent_cases_are_percentiles_about_the_median():
    draws = np.random.default_rng(0).gamma(2, size=(3, 999))
    found = inference.drawn_reach(draws, 0.9) + np.median(draws, axis=1, keepdims=True)
    assert found == pytest.approx(np.quantile(draws, [0.05, 0.95], axis=1, method="weibull").T)


@pytest.mark.parametrize(("undefined", "is_given"), [(20, True), (30, False), (1000, False)])
def test_no_interval_where_more_than_a_tail_is_undefined(undefined, is_given):
    draws = np.random.default_rng(0).normal(size=(2, 1000))
    draws[0, :undefined] = np.nan
    assert np.isfinite(inference.drawn_reach(draws, 0.95)).tolist() == [[is_given] * 2, [True] * 2]
