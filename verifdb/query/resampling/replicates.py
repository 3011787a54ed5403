"""Scores the variants of each group of a ranking, a batch at a time to keep memory bounded."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from verifdb.query.ranking import Ranking
from verifdb.query.resampling.series import NO_DAY, Counts, Line, SeriesTables, series_of
from verifdb.query.resampling.variants import Blocks, Drawn, Floats, LeftOut, choose_blocks

# How many totals one query scores, and the most variants among them.
_ROWS_AT_ONCE = 500_000
_VARIANTS_AT_ONCE = 1000
_SERIES_AT_ONCE = 5000


@dataclass(frozen=True)
class Replicates:
    """The lines of one group that have the same days, so that their variants are paired."""

    lines: Sequence[Line]
    # None where the counts have no time, and their cases were drawn.
    blocks: Blocks | None
    # By line: why it has too little for an interval, or else ''.
    why_not: Sequence[str]
    # By line: a number that those share whose totals are the same on each day.
    totals: Sequence[int]
    # By line and column. An undefined score is NaN.
    estimates: Floats
    # By line, column and variant.
    values: Floats
    # By line and column: how far down and up a few more cases of one kind would move the score.
    shifts: Floats
    # By line and block: its share of the error of the mean bias.
    bias: Floats


class _Record(NamedTuple):
    """One line's data."""

    line: Line
    blocks: Blocks | None
    variants: LeftOut | Drawn
    why_not: str
    # Equal for lines that have the same cases, as far as those are known.
    sample: tuple[int, bytes]
    # What was observed, and in how many cases, by day.
    daily: Floats
    bias: Floats


class Replicator:
    """Its columns are each `tested` score and its merit, and then the `others`."""

    def __init__(self, ranking: Ranking, tested: Sequence[str], others: Sequence[str] = ()) -> None:
        self._plan, self._family = ranking.plan, ranking.family
        columns = [*(sql for e in tested for sql in (e, f"merit('{e}', {e})")), *others]
        self._width = len(columns)
        self._tables = SeriesTables(ranking, columns)
        self._lines, self._shifts = self._tables.lines(), self._tables.shifts()
        self._ready_made = {each.name for each in self._plan.targets if each.ready_made}
        self.notes = self._tables.notes()

    def groups(self) -> Iterator[list[Replicates]]:
        """Each group in parts. It has several only where the models have their own samples."""
        batch: list[Line] = []
        for _, run in groupby(self._lines, lambda line: line.group):
            lines = list(run)
            if batch and len(series_of([batch[0], lines[-1]])) > _SERIES_AT_ONCE:
                yield from self._batch(batch)
                batch = []
            batch += lines
        if batch:
            yield from self._batch(batch)

    def _batch(self, lines: list[Line]) -> Iterator[list[Replicates]]:
        counts = self._tables.counts(series_of(lines))
        records = [self._record(each, counts.of(each.series)) for each in lines]
        groups = [list(run) for _, run in groupby(records, lambda each: each.line.group)]
        # A line with too little data still bears on which strata its rivals are averaged over.
        usable = [each for group in groups if not all(e.why_not for e in group) for each in group]
        most = max(map(self._variant_count, usable), default=0)
        values = np.full((len(lines), self._width, most), np.nan)
        if usable:
            series = np.concatenate([np.array(each.line.series) for each in usable])
            step = min(max(_ROWS_AT_ONCE // len(series), 1), _VARIANTS_AT_ONCE)
            for first in range(0, most, step):
                some = range(first, min(first + step, most))
                totals = np.concatenate([each.variants.totals(some) for each in usable], axis=1)
                line, variant, scores = self._tables.score(series, totals)
                values[line - lines[0].number, :, variant + first] = scores.T
        for group in groups:
            parts: dict[tuple[int, bytes], list[_Record]] = {}
            for record in group:
                parts.setdefault(record.sample, []).append(record)
            yield [self._replicates(each, values, lines[0].number) for each in parts.values()]

    def _variant_count(self, record: _Record) -> int:
        return record.blocks.size if record.blocks else self._plan.selection.resamples

    def _record(self, line: Line, counts: Counts) -> _Record:
        family, selection = self._family, self._plan.selection
        series, is_by_day = counts.series - line.series.start, (counts.days != NO_DAY).all()
        days, day = np.unique(counts.days, return_inverse=True)
        daily = np.array(
            [np.bincount(day, each) for each in (counts.observed, counts.cases)], float
        )
        why_not = family.too_few(daily[0], daily[1], bool(is_by_day))
        sample = line.sample, days.tobytes()
        if not is_by_day:
            cells = np.array([np.bincount(series, each) for each in counts.measures], dtype=float)
            drawn = Drawn(cells if family.are_counts else np.zeros_like(cells), selection)
            why_not = why_not if family.are_counts else "the sums have no time"
            return _Record(line, None, drawn, why_not, sample, daily, np.zeros(0))
        blocks = choose_blocks(days, selection.block_days)
        block = blocks.of_days()[day]
        excess, cases = (np.bincount(block, each) for each in (counts.excess, counts.cases))
        total = cases.sum() or 1
        bias = (excess - excess.sum() * cases / total) / total
        left_out = LeftOut(series, block, counts.measures)
        return _Record(line, blocks, left_out, blocks.why_too_few() or why_not, sample, daily, bias)

    def _replicates(self, records: list[_Record], values: Floats, first: int) -> Replicates:
        numbers = np.array([each.line.number for each in records])
        own = np.full((len(records), self._width, self._variant_count(records[0])), np.nan)
        for row, record in zip(own, records, strict=True):
            if not record.why_not:
                row[:] = values[record.line.number - first, :, : own.shape[-1]]
        return Replicates(
            lines=[each.line for each in records],
            blocks=records[0].blocks,
            why_not=[each.why_not for each in records],
            totals=[self._first_alike(each, records) for each in records],
            estimates=np.array([each.line.estimates for each in records], dtype=float),
            values=own,
            shifts=self._shifts[numbers],
            bias=np.array([each.bias for each in records]),
        )

    def _first_alike(self, record: _Record, records: list[_Record]) -> int:
        """Pairs are matched case by case, but ready-made sums only by time and lead."""
        if record.line.group[0] not in self._ready_made:
            return 0
        alike = (self._agree(each.daily, record.daily) for each in records)
        return next(index for index, is_alike in enumerate(alike) if is_alike)

    def _agree(self, one: Floats, other: Floats) -> bool:
        """Counts are exact. Other sums were rounded, and may not say what was observed."""
        gaps, sizes = abs(one - other).max(axis=1), np.minimum(abs(one), abs(other)).max(axis=1)
        if self._family.are_counts:
            return not (gaps > 1e-9 * sizes).any()
        return not ((gaps > 1e-4 * sizes) & (sizes > 0)).any()
