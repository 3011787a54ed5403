"""What a reader must be told of the resampling: how it was done, and where it could not be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from verifdb.errors import counted
from verifdb.note import Note
from verifdb.query.resampling.draws import Blocks
from verifdb.query.selection import Selection


class Remarks:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._rows = 0
        self._block_days: set[int] = set()
        self._reasons: Counter[str] = Counter()
        self._undefined: dict[str, None] = {}
        self.drew_cases = False

    def add(self, rows: int, blocks: Blocks | None, why_not: str) -> None:
        """Record how some rows of the result were resampled."""
        self._rows += rows
        if why_not:
            self._reasons[why_not] += rows
        elif blocks:
            self._block_days.add(blocks.calendar_days)
        else:
            self.drew_cases = True

    def add_undefined(self, score: str) -> None:
        """Record that a score has a value and no interval, though it was resampled."""
        self._undefined[score] = None

    def notes(self) -> Iterator[Note]:
        selection = self._selection
        start = f"{selection.confidence * 100:g}% intervals from {selection.resamples:,} resamples"
        if self._block_days:
            shortest, longest = min(self._block_days), max(self._block_days)
            span = f"{shortest} to " * (shortest < longest) + counted(longest, "day")
            chosen = "" if selection.block_days else ", a length chosen from the data"
            yield Note("blocks", f"{start} of blocks of {span}{chosen} (--block-days).")
        if self.drew_cases:
            yield Note(
                "independent_cases",
                f"{start} of the cells, for counts without time. This assumes that cases are "
                "independent: weather seldom is, and the intervals are then too narrow.",
            )
        for reason, rows in sorted(self._reasons.items()):
            which = "" if rows == self._rows else f" in {rows:,} of {self._rows:,} rows"
            code = "some_without_interval" if which else "no_interval"
            yield Note(code, f"No interval{which}: {reason}.", gist=reason)
        if self._undefined:
            yield Note(
                "undefined_resamples",
                f"No interval for {', '.join(self._undefined)} where too many resamples leave "
                "the score undefined, as a cell of only a few cases does.",
            )
