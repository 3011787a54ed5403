"""What a reader must be told of intervals and tests: how they were made, and where they are not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from verifdb.errors import counted
from verifdb.note import Note
from verifdb.query.resampling.variants import FEWEST_DAYS, Blocks
from verifdb.query.selection import Selection


class Remarks:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._rows = self._short_rows = 0
        self._blocks: set[Blocks] = set()
        self._reasons: Counter[str] = Counter()
        self._undefined: dict[str, None] = {}
        self._unlike: dict[str, None] = {}
        self.drew_cases = False

    def add(self, blocks: Blocks | None, why_not: str, *, is_short: bool = False) -> None:
        """Record how a row of the result got its interval. See `is_too_short`."""
        self._rows += 1
        if why_not:
            self._reasons[why_not] += 1
        elif blocks:
            self._blocks.add(blocks)
            self._short_rows += is_short
        else:
            self.drew_cases = True

    def add_undefined(self, score: str) -> None:
        """Record that a score has a value and no interval, though there are enough data."""
        self._undefined[score] = None

    def add_unlike(self, event: str) -> None:
        """Record that some models of an event were not tested, because their cases differ."""
        self._unlike[event] = None

    def notes(self) -> Iterator[Note]:
        yield from self._of_method()
        for reason, rows in sorted(self._reasons.items()):
            code = "some_without_interval" if self._in(rows) else "no_interval"
            yield Note(code, f"No interval{self._in(rows)}: {reason}.", gist=reason)
        if self._undefined:
            yield Note(
                "undefined_resamples",
                f"No interval for {', '.join(self._undefined)} where the score is the same on "
                "every day, or is undefined without one of its days or a few of its cases.",
            )
        if self._unlike:
            remedy = (
                "Leave out --sample own to compare them on the cases that they share."
                if self._selection.sample == "own"
                else "Count them on the same cases, or load their pairs."
            )
            text = (
                "Models are not tested against each other where their cases differ, since one "
                f"may have had the easier ones. {remedy}"
            )
            yield Note("unlike_samples", text, self._unlike)

    def _of_method(self) -> Iterator[Note]:
        selection = self._selection
        start = f"{selection.confidence * 100:g}% intervals"
        if lengths := [each.asked_days for each in self._blocks if each.asked_days]:
            span = f"{min(lengths)} to " * (min(lengths) < max(lengths))
            span += counted(max(lengths), "day")
            yield Note("blocks", f"{start} take blocks of {span} as independent (--block-days).")
        elif self._blocks:
            yield Note("blocks", f"{start} allow for errors that persist from day to day.")
        if rows := self._short_rows:
            yield Note(
                "short_record",
                f"The errors persist for longer than a block{self._in(rows)}, so the intervals are "
                "too narrow. Leave out --block-days to allow for that."
                if selection.block_days
                else f"The record is short for how long its errors may persist{self._in(rows)}: it "
                f"is worth fewer than {FEWEST_DAYS} independent days. The intervals are widened "
                "for that, and only a large difference can be told from chance.",
            )
        if self.drew_cases:
            yield Note(
                "independent_cases",
                f"{start} from {selection.resamples:,} resamples of the cells, for counts without "
                "time. This assumes that cases are independent: weather seldom is, and the "
                "intervals are then too narrow.",
            )
            if selection.block_days and not self._blocks:
                yield Note("unused_option", "--block-days changes nothing for counts without time.")
        elif self._blocks:
            changed = (
                e for e in ("seed", "resamples") if getattr(selection, e) != getattr(Selection, e)
            )
            if options := " and ".join(f"--{each}" for each in changed):
                text = f"Only counts without time are drawn at random, so {options} had no effect."
                yield Note("unused_option", text)

    def _in(self, rows: int) -> str:
        return "" if rows == self._rows else f" in {rows:,} of {self._rows:,} rows"
