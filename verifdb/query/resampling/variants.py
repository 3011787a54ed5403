"""Variants of one model's totals: each lacks a block of days or, with no time, draws its cases."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifdb.errors import UsageError
from verifdb.query.selection import Selection

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

FEWEST_DAYS = 10
FEWEST_BLOCKS = 4

# Finer blocks would only show changes that are too quick to matter to a long record's mean.
_MOST_BLOCKS = 64
_MOST_CASES_DRAWN = 10**15
_MOST_RESAMPLES = 100_000


class Blocks(NamedTuple):
    """Runs of consecutive days that have data, as equal in length as can be. Gaps are skipped."""

    days: int
    size: int
    # Under --block-days, how many calendar days they span. They then count as independent.
    asked_days: int | None = None

    def of_days(self) -> Integers:
        """The number of each day's block."""
        return np.arange(self.days) * self.size // self.days

    def why_too_few(self) -> str:
        if self.days < FEWEST_DAYS:
            return f"fewer than {FEWEST_DAYS} days have data"
        if self.size < FEWEST_BLOCKS:
            return f"the days make fewer than {FEWEST_BLOCKS} blocks of that length (--block-days)"
        return ""


def choose_blocks(days: Integers, asked: int | None) -> Blocks:
    """`days` are distinct and in order. For weekly forecasts, 20 days are blocks of three."""
    if not asked:
        return Blocks(len(days), min(len(days), _MOST_BLOCKS))
    spacing = int(np.median(np.diff(days))) if len(days) > 1 else 1
    length = math.ceil(asked / spacing)
    return Blocks(len(days), max(len(days) // length, 1), length * spacing)


def surprise_size(confidence: float) -> float:
    """So many unseen cases of one kind cannot be ruled out: z squared, or 3.84 at 95%.

    With as many misses, n hits of n give n / (n + z^2), which is the low end of Wilson's interval.
    """
    return NormalDist().inv_cdf((1 - confidence) / 2) ** 2


def extremes(moves: Floats) -> Floats:
    """The last axis becomes the largest move down and the largest up, or 0 where there is none."""
    moves = np.nan_to_num(moves)
    return np.stack([moves.min(axis=-1, initial=0), moves.max(axis=-1, initial=0)], axis=-1)


@dataclass(frozen=True)
class LeftOut:
    """The jackknife: each variant lacks one block."""

    # By row of the measures: its series, counted from 0, and its block.
    series: Integers
    block: Integers
    measures: Floats

    def totals(self, numbers: range) -> Floats:
        """By measure, series and variant. One beyond the last block lacks nothing."""
        size, width = self.series[-1] + 1, len(numbers)
        rows = (self.block >= numbers.start) & (self.block < numbers.stop)
        places = self.series[rows] * width + self.block[rows] - numbers.start
        whole = np.array([np.bincount(self.series, each) for each in self.measures])
        parts = np.array([np.bincount(places, each[rows], size * width) for each in self.measures])
        return np.asarray(whole[..., None] - parts.reshape(-1, size, width))


class Drawn:
    """The bootstrap of counts without time: each variant's cases are drawn from the cells."""

    def __init__(self, cells: Floats, selection: Selection) -> None:
        # Each tail must hold a resample, or the interval would be narrower than it claims.
        if (needed := math.ceil(round(2 / (1 - selection.confidence), 6))) > selection.resamples:
            raise UsageError(
                f"An interval at {selection.confidence * 100:.10g}% takes {needed:,} resamples or "
                "more. Raise --resamples, or lower --confidence."
            )
        if selection.resamples > _MOST_RESAMPLES:
            raise UsageError(f"--resamples can be at most {_MOST_RESAMPLES:,}.")
        self._cells, self._generator = cells, np.random.default_rng(selection.seed)

    def totals(self, numbers: range) -> Floats:
        """As the cells, with a last axis of variants. Ranges must be asked for in order."""
        total, shape = float(self._cells.sum()), (*self._cells.shape, len(numbers))
        if not total:
            return np.zeros(shape)
        size = min(max(round(total), 1), _MOST_CASES_DRAWN)
        drawn = self._generator.multinomial(size, self._cells.ravel() / total, len(numbers))
        return np.asarray(drawn.T * (total / size)).reshape(shape)
