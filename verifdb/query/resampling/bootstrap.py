"""Resamples each group of a ranking, a batch at a time so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from verifdb.query.family import Family
from verifdb.query.ranking import Ranking
from verifdb.query.resampling import inference
from verifdb.query.resampling.draws import (
    Blocks,
    Floats,
    block_starts,
    block_totals,
    check_resamples,
    choose_blocks,
    day_weights,
    drawn_cells,
    too_few_days,
)
from verifdb.query.resampling.series import NO_DAY, Counts, Key, Line, SeriesTables

# How many resampled totals one query scores, and the most resamples among them.
_ROWS_AT_ONCE = 500_000
_RESAMPLES_AT_ONCE = 1000
_SERIES_PER_MATRIX = 25


@dataclass(frozen=True)
class Resampled:
    """Lines that were given the same draws."""

    lines: Sequence[Line]
    # By line and column.
    estimates: Floats
    # By line, column and resample. None where there is too little to resample.
    draws: Floats | None
    # None where the counts have no time, and their cases were drawn.
    blocks: Blocks | None
    # Why some lines, or all, have no draws.
    why_not: str

    def compared(
        self, model: int, other: int, tested: int, confidence: float
    ) -> tuple[inference.Difference, bool]:
        """The difference of two models in a tested score, and whether the first looks better.

        Biases of 0.8 and 1.25 differ and are equally good, so the p-value is the larger of those
        for the score and for its merit.
        """
        columns = slice(2 * tested, 2 * tested + 2)
        ids = [each.model_id for each in self.lines]
        pair = [ids.index(model), ids.index(other)]
        estimates = self.estimates[pair, columns]
        draws = None if self.draws is None else self.draws[pair, columns]
        if draws is not None and model == other:
            # Drawn cases are taken as unpaired, but a model never differs from itself.
            draws = draws * 0
        score, merit = (
            inference.difference(
                estimates[:, each],
                None if draws is None else draws[:, each],
                confidence,
                self.blocks,
            )
            for each in (0, 1)
        )
        if score.p_value is not None and merit.p_value is not None:
            score = score._replace(p_value=max(score.p_value, merit.p_value))
        return score, (merit.value or 0) > 0

    def ties(
        self, ranks: Mapping[Key, int | None], tested: int, confidence: float
    ) -> dict[Key, bool | None]:
        """Whether a test cannot tell each line from the leader. None where there is no test."""
        ranked = sorted((rank, e.key, e.model_id) for e in self.lines if (rank := ranks[e.key]))
        ties: dict[Key, bool | None] = dict.fromkeys(each.key for each in self.lines)
        for rank, key, model in ranked:
            if rank == 1:
                ties[key] = True
            else:
                gap, _ = self.compared(ranked[0][2], model, tested, confidence)
                ties[key] = None if gap.p_value is None else gap.p_value > 1 - confidence
        return ties


class Bootstrap:
    """The columns of its draws are each `tested` score and its merit, and then the `others`."""

    def __init__(self, ranking: Ranking, tested: Sequence[str], others: Sequence[str] = ()) -> None:
        self._selection, self._family = ranking.plan.selection, ranking.family
        check_resamples(self._selection.resamples, self._selection.confidence)
        columns = [*(sql for e in tested for sql in (e, f"merit('{e}', {e})")), *others]
        self._width = len(columns)
        self._tables = SeriesTables(ranking, columns)
        self._lines = self._tables.lines()
        self.notes = self._tables.notes()

    def groups(self) -> Iterator[Resampled]:
        """Each group, with all its models on the same draws."""
        return self._resample([list(run) for _, run in groupby(self._lines, lambda x: x.group)])

    def lines(self) -> Iterator[Resampled]:
        """Each line by itself, on its own days."""
        return self._resample([[each] for each in self._lines])

    def _resample(self, units: list[list[Line]]) -> Iterator[Resampled]:
        most = _ROWS_AT_ONCE // self._selection.resamples
        batch: list[list[Line]] = []
        for unit in units:
            if batch and len(_series([batch[0][0], unit[-1]])) > most:
                yield from self._batch(batch)
                batch = []
            batch.append(unit)
        if batch:
            yield from self._batch(batch)

    def _batch(self, batch: list[list[Line]]) -> Iterator[Resampled]:
        lines = [line for unit in batch for line in unit]
        counts = self._tables.counts(_series(lines))
        units = [self._unit(each, counts.of(_series(each))) for each in batch]
        draws = np.full((len(lines), self._width, self._selection.resamples), np.nan)
        if usable := [each for each in units if not each.why_not]:
            series = np.concatenate([np.array(_series(each.lines)) for each in usable])
            step = min(max(_ROWS_AT_ONCE // len(series), 1), _RESAMPLES_AT_ONCE)
            for first in range(0, self._selection.resamples, step):
                some = range(first, min(first + step, self._selection.resamples))
                totals = np.concatenate([each.totals(some) for each in usable], axis=1)
                line, resample, scores = self._tables.score(series, totals)
                draws[line - lines[0].number, :, resample + first] = scores.T
        for unit in units:
            rows = draws[unit.lines[0].number - lines[0].number :][: len(unit.lines)]
            why_not = unit.why_not
            if self._selection.sample == "own" and len(unit.lines) > 1:
                # Each model needs enough data of its own, whatever the group has in all.
                for row, own in zip(rows, unit.lines, strict=True):
                    if reason := self._unit([own], counts.of(own.series)).why_not:
                        row[:], why_not = np.nan, why_not or reason
            estimates = np.array([each.estimates for each in unit.lines], dtype=float)
            yield Resampled(
                unit.lines, estimates, None if unit.why_not else rows, unit.blocks, why_not
            )

    def _unit(self, lines: list[Line], counts: Counts) -> _ByDays | _ByCases:
        if (counts.days == NO_DAY).any():
            return _ByCases(self._family, lines, counts)
        return _ByDays(self._family, lines, counts)


class _ByDays:
    def __init__(self, family: Family, lines: list[Line], counts: Counts) -> None:
        selection = family.plan.selection
        self.lines, self._counts, self._seed = lines, counts, selection.seed
        days, self._day = np.unique(counts.days, return_inverse=True)
        observed, cases = (
            np.bincount(self._day, each) / len(lines) for each in (counts.observed, counts.cases)
        )
        self.blocks = choose_blocks(days, observed, cases, selection.block_days)
        self.why_not = too_few_days(self.blocks) or family.too_few(observed, cases, True)

    def totals(self, resamples: range) -> Floats:
        """By measure, series and resample."""
        starts = block_starts(self.blocks, self._seed, resamples)
        measures, days = self._counts.measures, self.blocks.days
        size = len(_series(self.lines))
        series = self._counts.series - self.lines[0].series.start
        if len(resamples) * len(series) < size * days:
            # Fine strata and probabilities make many series of a few days each.
            weights = day_weights(self.blocks, starts)
            sums = [
                [np.bincount(series, each * row[self._day], size) for row in weights]
                for each in measures
            ]
            return np.array(sums).transpose(0, 2, 1)
        parts = []
        for first in range(0, size, _SERIES_PER_MATRIX):
            width = min(_SERIES_PER_MATRIX, size - first)
            rows = slice(*np.searchsorted(series, [first, first + width]))
            places = (series[rows] - first) * days + self._day[rows]
            daily = [np.bincount(places, each[rows], width * days) for each in measures]
            matrix = np.array(daily, dtype=float)
            totals = block_totals(matrix.reshape(-1, days).T, self.blocks, starts)
            parts.append(totals.T.reshape(len(measures), width, -1))
        return np.concatenate(parts, axis=1)


class _ByCases:
    blocks = None

    def __init__(self, family: Family, lines: list[Line], counts: Counts) -> None:
        self.lines, seed = lines, family.plan.selection.seed
        self.why_not = "" if family.are_counts else "the sums have no time"
        self._tables = []
        for line in lines:
            own = counts.of(line.series)
            cells = [np.bincount(own.series - line.series.start, each) for each in own.measures]
            self._tables.append((np.array(cells, dtype=float), np.random.default_rng(seed)))
            self.why_not = self.why_not or family.too_few(own.observed, own.cases, False)

    def totals(self, resamples: range) -> Floats:
        """By measure, series and resample. Ranges must be asked for in order."""
        drawn = [drawn_cells(cells, generator, len(resamples)) for cells, generator in self._tables]
        return np.concatenate(drawn, axis=2).transpose(1, 2, 0)


def _series(lines: Sequence[Line]) -> range:
    return range(lines[0].series.start, lines[-1].series.stop)
