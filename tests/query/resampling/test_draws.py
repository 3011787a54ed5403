import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from verifdb.query.resampling import draws
from verifdb.query.resampling.draws import Blocks


@given(st.integers(10, 80), st.integers(1, 10), st.integers(0, 2**70))
def test_sums_of_blocks_are_the_weighted_sums_of_as_many_days_as_the_data(days, length, seed):
    blocks = Blocks(days, length)
    starts = draws.block_starts(blocks, seed, range(7))
    daily = np.random.default_rng(0).integers(0, 50, (days, 3)).astype(float)
    weights = draws.day_weights(blocks, starts)
    assert weights.sum(axis=1).tolist() == [days] * 7
    assert np.array_equal(draws.block_totals(daily, blocks, starts), weights @ daily)


def test_a_block_runs_on_round_the_circle_and_the_last_is_cut_short():
    weights = draws.day_weights(Blocks(10, 4), np.array([[8], [1], [5]]))
    assert weights.tolist() == [[1, 2, 1, 1, 1, 1, 1, 0, 1, 1]]


def test_every_day_is_as_likely_as_any_other():
    blocks = Blocks(30, 7)
    weights = draws.day_weights(blocks, draws.block_starts(blocks, 0, range(5000)))
    assert weights.mean(axis=0) == pytest.approx(np.ones(30), abs=0.05)


def test_a_resample_is_the_same_in_whichever_batch_it_is_drawn():
    whole, part = (draws.block_starts(Blocks(50, 4), 3, each) for each in (range(20), range(7, 12)))
    assert np.array_equal(whole[:, 7:12], part)


@pytest.mark.parametrize(
    ("memory", "shortest", "longest"), [(-0.5, 16, 16), (0, 16, 16), (0.7, 32, 39), (0.9, 70, 90)]
)
def test_blocks_lengthen_with_the_weathers_memory(memory, shortest, longest):
    from scipy.signal import lfilter

    events = 100 + lfilter([1], [1, -memory], np.random.default_rng(1).standard_normal(3650))
    blocks = draws.choose_blocks(np.arange(3650), events, np.full(3650, 200.0), None)
    assert shortest <= blocks.length <= longest


def test_a_trend_or_a_constant_still_leaves_several_blocks():
    days, cases = np.arange(30), np.full(30, 30.0)
    assert draws.choose_blocks(days, np.arange(30.0), cases, None).length == 6
    assert draws.choose_blocks(days, cases / 3, cases, None).length == 4


def test_a_length_in_calendar_days_is_turned_into_weekly_steps():
    blocks = draws.choose_blocks(np.arange(52) * 7, np.ones(52), np.ones(52), 20)
    assert (blocks.length, blocks.calendar_days) == (3, 21)


@pytest.mark.parametrize("cells", [[28, 23, 72, 2680], [20.5, 0, 30.25, 9], [1e30, 1e29, 0, 1e31]])
def test_drawn_cells_keep_the_total_and_on_average_the_cells(cells):
    drawn = draws.drawn_cells(np.array(cells, dtype=float), np.random.default_rng(0), 2000)
    assert drawn.sum(axis=1) == pytest.approx(sum(cells))
    assert drawn.mean(axis=0) == pytest.approx(cells, rel=0.03)
