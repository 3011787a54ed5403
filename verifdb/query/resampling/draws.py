"""What is drawn: blocks of days or, where counts have no time, their cases."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from verifdb.errors import UsageError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

FEWEST_DAYS = 10
FEWEST_BLOCKS = 4

_BLOCKS_WHEN_CHOSEN = 5
_MOST_CASES_DRAWN = 10**15
_MOST_RESAMPLES = 100_000


@dataclass(frozen=True)
class Blocks:
    """Runs of consecutive days that have data, on a circle that steps over the gaps."""

    # How many days have data, and how many of them a block holds.
    days: int
    length: int
    # The usual step from one to the next: 7 for weekly forecasts.
    spacing: int = 1

    @property
    def count(self) -> float:
        return self.days / self.length

    @property
    def calendar_days(self) -> int:
        return self.length * self.spacing


def check_resamples(resamples: int, confidence: float) -> None:
    """Each tail must hold a resample, or the interval would be narrower than it claims."""
    if resamples > _MOST_RESAMPLES:
        raise UsageError(f"--resamples can be at most {_MOST_RESAMPLES:,}.")
    if (needed := math.ceil(round(2 / (1 - confidence), 6))) > resamples:
        raise UsageError(
            f"An interval at {confidence * 100:.10g}% takes {needed:,} resamples or more. "
            "Raise --resamples, or lower --confidence."
        )


def choose_blocks(days: Integers, observed: Floats, cases: Floats, asked: int | None) -> Blocks:
    """Blocks of `asked` calendar days, or else of a length that suits the autocorrelation.

    That is the best length for the mean of a first-order autoregression, fitted to the
    observations alone, so that it is the same whichever models are shown. Errors can persist where
    the weather does not, hence the floor.
    """
    size = len(days)
    spacing = int(np.median(np.diff(days))) if size > 1 else 1
    if asked:
        return Blocks(size, math.ceil(asked / spacing), spacing)
    excess = observed - cases * (observed.sum() / (cases.sum() or 1))
    spread = float(excess @ excess)
    has_spread = spread > 1e-18 * float(observed @ observed)
    memory = min(max(excess[1:] @ excess[:-1] / spread, 0), 0.999) if has_spread else 0
    best = (1.5 * size * (2 * memory / (1 - memory**2)) ** 2) ** (1 / 3)
    length = math.ceil(round(max(best, size ** (1 / 3)), 6))
    return Blocks(size, max(1, min(length, size // _BLOCKS_WHEN_CHOSEN)), spacing)


def too_few_days(blocks: Blocks) -> str:
    """Why an interval would mislead, or else ''."""
    if blocks.days < FEWEST_DAYS:
        return f"fewer than {FEWEST_DAYS} days have data"
    if blocks.count < FEWEST_BLOCKS:
        return f"the days make fewer than {FEWEST_BLOCKS} blocks of that length (--block-days)"
    return ""


@functools.lru_cache(maxsize=32)
def block_starts(blocks: Blocks, seed: int, resamples: range) -> Integers:
    """The first day of each block, by block and resample. Resample k is the same in any range."""
    per_resample = math.ceil(blocks.count)
    bits = np.random.PCG64(seed)
    bits.advance(resamples.start * per_resample)
    shares = np.random.Generator(bits).random((len(resamples), per_resample))
    return np.ascontiguousarray((shares * blocks.days).astype(np.int64).T)


def block_totals(daily: Floats, blocks: Blocks, starts: Integers) -> Floats:
    """Each resample's sums of a matrix's rows, which are the days.

    The last block is cut short, so that a resample has as many days as the data. A product with
    `day_weights` would do, but its threads spin for seconds on a busy machine.
    """
    size, length = blocks.days, blocks.length
    running = np.cumsum(np.concatenate([daily[:1] * 0, daily, daily[:length]]), axis=0)
    whole, last = (
        running[each : each + size] - running[:size]
        for each in (length, size - length * (len(starts) - 1))
    )
    totals: Floats = last.take(starts[-1], axis=0)
    for each in starts[:-1]:
        totals += whole.take(each, axis=0)
    return totals


def day_weights(blocks: Blocks, starts: Integers) -> Integers:
    """How often each resample holds each day."""
    offsets = np.arange(blocks.days)
    drawn = (starts.T[:, offsets // blocks.length] + offsets % blocks.length) % blocks.days
    return np.array([np.bincount(each, minlength=blocks.days) for each in drawn])


def drawn_cells(cells: Floats, generator: np.random.Generator, resamples: int) -> Floats:
    """Tables of the same shape and total, whose cases are drawn one by one from the cells."""
    total = float(cells.sum())
    if not total:
        return np.zeros((resamples, *cells.shape))
    size = min(max(round(total), 1), _MOST_CASES_DRAWN)
    drawn = generator.multinomial(size, cells.ravel() / total, resamples)
    return np.asarray(drawn * (total / size)).reshape(resamples, *cells.shape)
