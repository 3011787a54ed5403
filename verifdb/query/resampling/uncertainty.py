"""How far a score may be from its long-run value, given each block's share of its error.

That depends on how long errors persist, which a short record cannot show for sure. So no one
answer is chosen. The shares are taken as a first-order autoregression plus noise, and each of a
grid of such processes is weighted by how well it explains their cosine components (Whittle's
likelihood). Each process gives the error a Student's t distribution, and their mixture is used.

benchmarks/coverage.py measures the effect of any change to the constants.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from verifdb.query.resampling.variants import Blocks, Floats

# The grid: days in which the autocorrelation falls by a factor of e, doubling from the shortest to
# the longest or to an eighth of the record; and the part of a day's variance that so persists.
_SHORTEST_MEMORY = 0.25
_LONGEST_MEMORY = 32
_PARTS = np.array([1, 0.7, 0.4, 0.15])
# The least weight that a hint leaves to a memory, against 1 for the one that suits it best.
_LEAST_HINT = 0.05
# So many degrees of freedom make Student's t the normal distribution.
_NORMAL = 1e7
_BISECTIONS = 10


@dataclass(frozen=True)
class Uncertainty:
    """Mixtures of Student's t around 0. The arrays' last axis holds the components."""

    scales: Floats
    weights: Floats
    freedom: float

    @staticmethod
    def student(errors: Floats, freedom: float = _NORMAL) -> Uncertainty:
        """One distribution for each standard error."""
        return Uncertainty(errors[..., None], np.ones((*errors.shape, 1)), freedom)

    def p_values(self, values: Floats) -> Floats:
        """The chance of an error as large as each value, either way."""
        points, log_tails = _student_tails(self.freedom)
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = np.where(values[..., None] == 0, 0, abs(values)[..., None] / self.scales)
        tails = np.exp(np.interp(errors, points, log_tails, right=-np.inf))
        return np.asarray((self.weights * tails).sum(axis=-1) / self.weights.sum(axis=-1))

    def reach(self, confidence: float) -> Floats:
        """The size of error whose p-value is 5%, where the confidence is 95%."""
        points, log_tails = _student_tails(self.freedom)
        wanted = math.log1p(-confidence)
        ends = np.interp(-wanted, -log_tails, points) * self.scales
        low, high = ends.min(axis=-1), ends.max(axis=-1)
        if ends.shape[-1] == 1:
            return np.asarray(low)
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            is_short = self.p_values(middle) > 1 - confidence
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        above, below = (np.log(self.p_values(each)) - wanted for each in (low, high))
        return np.asarray(low + (high - low) * above / np.where(above > below, above - below, 1))


def from_shares(shares: Floats, bias: Floats, blocks: Blocks, trust: float = 1) -> Uncertainty:
    """The last axis of `shares` is the blocks, and `bias` has their shares of the mean error.

    Noise hides persistence in a score's shares, and far less so in the bias, which is therefore a
    hint of the memory, unless the shares show a longer one. With a `trust` of 1/2, the shares count
    as half as much evidence.
    """
    if blocks.asked_days:
        return Uncertainty.student(independent_error(shares), blocks.size - 1)
    memories, _ = _processes(blocks)
    fits = [_fit(each, blocks, 1)[0].sum(axis=-1) for each in (bias, shares)]
    of_bias, of_shares = (np.einsum("...m,m", e, np.log(memories)) / e.sum(axis=-1) for e in fits)
    hints = np.where((of_shares > of_bias)[..., None], fits[1], fits[0])
    hints = hints / hints.max(axis=-1, keepdims=True) + _LEAST_HINT
    # Short memories are the likelier, unless there is no bias to show a long one.
    hints = np.where(np.ptp(bias, axis=-1, keepdims=True) > 0, hints / np.sqrt(memories), 1)
    weights, variances = _fit(shares, blocks, trust)
    flat = (*shares.shape[:-1], -1)
    weights = (weights * hints[..., None]).reshape(flat)
    return Uncertainty(np.sqrt(variances).reshape(flat), weights, trust * (blocks.size - 1))


def independent_error(shares: Floats) -> Floats:
    """The jackknife's standard error, which holds if the blocks are independent."""
    return np.asarray(shares.std(axis=-1, ddof=1) * math.sqrt(shares.shape[-1]))


def _fit(shares: Floats, blocks: Blocks, trust: float) -> tuple[Floats, Floats]:
    """By memory and part: the process's weight, and the variance of the sum that it implies."""
    _, spectra = _processes(blocks)
    size = blocks.size - 1
    # Not a matrix product, whose threads spin for seconds on a busy machine.
    components = np.einsum("...b,cb->...c", shares - shares[..., :1], _cosines(blocks.size)[1:])
    variances = np.einsum("...c,mpc->...mp", components**2, 1 / spectra) / size
    logs = np.log(spectra).sum(axis=-1) + size * np.log(np.where(variances == 0, 1, variances))
    logs -= logs.min(axis=(-2, -1), keepdims=True)
    return _PARTS * np.exp(-trust * logs / 2), variances


@functools.cache
def _cosines(size: int) -> Floats:
    """Rows of equal length at right angles to each other. The first is all 1."""
    rows = np.cos(np.pi * np.outer(np.arange(size), np.arange(size) + 0.5) / size)
    rows[1:] *= math.sqrt(2)
    return np.asarray(rows)


@functools.lru_cache(maxsize=256)
def _processes(blocks: Blocks) -> tuple[Floats, Floats]:
    """The memories; and by memory and part, each component's variance over that of the sum."""
    longest = max(_LONGEST_MEMORY, blocks.days / 8)
    memories = _SHORTEST_MEMORY * 2.0 ** np.arange(int(math.log2(longest / _SHORTEST_MEMORY)) + 1)
    length, daily = blocks.days / blocks.size, np.exp(-1 / memories)[:, None]
    # The covariance, per day, of the sums of two blocks that are so many blocks apart.
    kept = (1 - daily**length) / (1 - daily)
    apart = daily ** (length * np.arange(blocks.size - 1) + 1) * kept**2 / length
    same = (1 + daily - 2 * daily * kept / length) / (1 - daily)
    cosines = _cosines(blocks.size)
    overlaps = np.array([np.correlate(row, row, "full")[blocks.size :] for row in cosines])
    lasting = same + 2 * np.einsum("ml,cl->mc", apart, overlaps) / blocks.size
    variances = _PARTS[:, None] * lasting[:, None] + 1 - _PARTS[:, None]
    return memories, variances[..., 1:] / variances[..., :1]


@functools.lru_cache(maxsize=256)
def _student_tails(freedom: float) -> tuple[Floats, Floats]:
    """Values of t, and the logarithm of their two tails. The base install has no SciPy.

    The density of x = asinh(t / sqrt(freedom)) is cosh(x) ^ -freedom, which is summed.
    """
    edges = np.linspace(0, 1, 8001) ** 2 * 30 / math.sqrt(freedom)
    masses = np.cosh((edges[1:] + edges[:-1]) / 2) ** -freedom * np.diff(edges)
    tails = np.cumsum(masses[::-1])[::-1]
    return math.sqrt(freedom) * np.sinh(edges[:-1]), np.log(tails / tails[0])
