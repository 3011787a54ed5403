import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scores.spatial import fss_2d_single_field

from tests.grids.writers import table_of
from verifdb.grids.sums import pair_sums

WINDOWS = (1, 3, 9, 21)


def fss(sums):
    return [1 - each.squared_error / each.squared_sum for each in sums.by_window]


def random_fields(seed):
    rng = np.random.default_rng(seed)
    return rng.gamma(0.4, 3, (2, rng.integers(21, 300), rng.integers(21, 300)))


@pytest.mark.parametrize("seed", range(5))
def test_full_windows_agree_with_scores(seed):
    forecast, observed = random_fields(seed)
    theirs = [
        fss_2d_single_field(
            forecast, observed, event_threshold=2.0,
            window_size=(size, size), threshold_operator=np.greater_equal,
        )
        for size in WINDOWS
    ]  # fmt: skip
    assert fss(pair_sums(forecast >= 2, observed >= 2, WINDOWS)) == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("missing_share", [0, 0.1])
def test_zero_padding_agrees_with_pysteps(seed, missing_share):
    spatial = pytest.importorskip("pysteps.verification.spatialscores")
    forecast, observed = random_fields(seed)
    present = np.random.default_rng(seed).random(forecast.shape) >= missing_share
    holed = [np.where(present, each, np.nan) for each in (forecast, observed)]
    ours = pair_sums(forecast >= 2, observed >= 2, WINDOWS, edges="zero", present=present)
    assert fss(ours) == pytest.approx([spatial.fss(*holed, 2, size) for size in WINDOWS], abs=1e-9)


def by_definition(forecast, observed, size, present, edges, region, weights):
    half, sums = size // 2, np.zeros(3)
    for row, column in np.argwhere(region):
        window = np.s_[
            max(0, row - half) : row + half + 1, max(0, column - half) : column + half + 1
        ]
        if edges == "zero" or present[window].sum() == size * size:
            f, o = ((each & present)[window].sum() / size**2 for each in (forecast, observed))
            sums += weights[row] * np.array([1, (f - o) ** 2, f * f + o * o])
    return sums


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6), height=st.integers(1, 14), width=st.integers(1, 14),
    edges=st.sampled_from(["full", "zero"]), holes=st.sampled_from([0, 0.05]),
    share=st.sampled_from([0.02, 0.5, 1]),
)  # fmt: skip
def test_sums_follow_the_definition_with_holes_regions_and_weights(
    seed, height, width, edges, holes, share
):
    rng = np.random.default_rng(seed)
    forecast, observed, present, region = (
        rng.random((height, width)) < each for each in (0.4, 0.3, 1 - holes, share)
    )
    weights = rng.random(height)
    sums = pair_sums(
        forecast, observed, (1, 3, 7), present=present, edges=edges, region=region,
        row_weights=weights,
    )  # fmt: skip
    for each in sums.by_window:
        expected = by_definition(forecast, observed, each.size, present, edges, region, weights)
        assert each[1:] == pytest.approx(expected)
    counted = present & region
    assert sums.total == pytest.approx((counted * weights[:, None]).sum())
    assert sums.misses == pytest.approx(((counted & observed & ~forecast) * weights[:, None]).sum())


def test_window_one_is_twice_the_hits_over_all_yeses():
    forecast, observed = random_fields(7) > 1
    sums = pair_sums(forecast, observed, [1])
    hits, misses, false_alarms, _ = table = table_of(forecast, observed)
    assert (sums.hits, sums.misses, sums.false_alarms, sums.correct_negatives) == table
    assert fss(sums) == [pytest.approx(2 * hits / (2 * hits + misses + false_alarms), abs=1e-15)]


@pytest.mark.parametrize("size", [255, 257])
def test_a_window_full_of_events_does_not_overflow(size):
    wet = np.ones((300, 400), bool)
    (sums,) = pair_sums(wet, ~wet, [size]).by_window
    windows = (301 - size) * (401 - size)
    assert sums == (size, windows, windows, windows)
