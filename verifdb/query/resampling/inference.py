"""From resampled scores to intervals, p-values and discoveries. An undefined score is NaN.

A bootstrap of k blocks understates the variance by (k - 1) / k, and knows it only to about
1.5 (k - 1) degrees of freedom. Intervals and tests allow for both.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from verifdb.query.resampling.draws import Blocks, Floats

# Equal scores that were summed in another order differ by less than this.
_NOISE = 1e-12
_DECIMALS = 12


class Difference(NamedTuple):
    value: float | None
    low: float | None = None
    high: float | None = None
    p_value: float | None = None


def critical_value(confidence: float, blocks: Blocks | None) -> float:
    """How many of the bootstrap's standard errors an interval reaches to each side."""
    normal = -NormalDist().inv_cdf((1 - confidence) / 2)
    if blocks is None:
        return normal
    freedom, shrink, understated = _student(blocks)
    return math.sqrt(freedom * math.expm1((normal / shrink) ** 2 / freedom) / understated)


def p_value(errors: float, blocks: Blocks | None) -> float:
    """The chance of a difference of so many standard errors, either way. Inverts critical_value."""
    if blocks is not None:
        freedom, shrink, understated = _student(blocks)
        errors = shrink * math.sqrt(freedom * math.log1p(errors * errors * understated / freedom))
    return math.erfc(abs(errors) / math.sqrt(2))


def _student(blocks: Blocks) -> tuple[float, float, float]:
    """Student's t is nearly normal as shrink x sqrt(freedom x ln(1 + t^2 / freedom))."""
    freedom = 1.5 * (blocks.count - 1)
    return freedom, (8 * freedom + 1) / (8 * freedom + 3), 1 - 1 / blocks.count


def intervals(
    estimates: Floats,
    draws: Floats,
    confidence: float,
    blocks: Blocks | None,
    *,
    recentre: bool = False,
) -> Floats:
    """Percentile intervals of the draws' last axis, which becomes low and high.

    A mean over small strata has a bias, which resampling adds a second time and which can far
    exceed the interval's width. `recentre` takes it out again.
    """
    tail = NormalDist().cdf(-critical_value(confidence, blocks))
    ordered = np.sort(draws, axis=-1)
    defined = np.count_nonzero(~np.isnan(draws), axis=-1)[..., None]
    places = np.clip(np.array([tail, 1 - tail, 0.5]) * (defined + 1) - 1, 0, defined - 1)
    below, above = (
        np.take_along_axis(ordered, nearest(places).astype(int), axis=-1)
        for nearest in (np.floor, np.ceil)
    )
    quantiles = below + (above - below) * (places % 1)
    ends, centre = quantiles[..., :2], estimates[..., None]
    if recentre:
        # A score that never left 0 to 1 is not shifted out of it.
        lowest = np.where(np.fmin.reduce(draws, axis=-1, keepdims=True) >= 0, 0, -np.inf)
        highest = np.where(np.fmax.reduce(draws, axis=-1, keepdims=True) <= 1, 1, np.inf)
        ends = np.clip(ends + centre - quantiles[..., 2:], lowest, highest)
    ends = ends.round(_DECIMALS) + 0.0
    ends = np.concatenate(
        [np.minimum(ends[..., :1], centre), np.maximum(ends[..., 1:], centre)], axis=-1
    )
    return np.where(_mostly_defined(defined / draws.shape[-1], confidence), ends, np.nan)


def difference(
    estimates: Floats, draws: Floats | None, confidence: float, blocks: Blocks | None
) -> Difference:
    """The first of two scores less the second. Draws of blocks are paired; those of cases not.

    The test uses the standard error and not the draws' ranks, whose smallest p-value would be too
    large for one cell of a large scorecard ever to stand out.
    """
    value = float(_less(estimates[0], estimates[1]))
    if math.isnan(value):
        return Difference(None)
    if draws is None:
        return Difference(value)
    defined = draws[:, ~np.isnan(draws).any(axis=0)]
    if not _mostly_defined(np.float64(defined.size / draws.size), confidence):
        return Difference(value)
    variance = _less(*defined).var(ddof=1) if blocks else defined.var(axis=1, ddof=1).sum()
    error = round(math.sqrt(variance), _DECIMALS)
    reach = error * critical_value(confidence, blocks)
    chance = p_value(value / error, blocks) if error else float(value == 0)
    return Difference(value, value - reach, value + reach, chance)


def discoveries(p_values: Sequence[float | None], rate: float) -> list[bool]:
    """Benjamini and Hochberg's choice: on average, at most this share of it is false."""
    ordered = sorted(each for each in p_values if each is not None)
    passing = (each for rank, each in enumerate(ordered, 1) if each <= rate * rank / len(ordered))
    largest = max(passing, default=-1.0)
    return [each is not None and each <= largest for each in p_values]


def _less(first: Floats, second: Floats) -> Floats:
    gap = first - second
    return np.where(abs(gap) <= _NOISE * np.maximum(1, abs(first) + abs(second)), 0.0, gap)


def _mostly_defined(share: Floats | np.float64, confidence: float) -> np.ndarray:
    """If more draws are undefined than one tail holds, that end could be anywhere."""
    return np.asarray(1 - share <= (1 - confidence) / 2)
