"""Events that one query can score together, and each one's share of the answers."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from verifdb.query.leaderboard import leaderboard
from verifdb.query.scores import NO_MERIT, SCORES
from verifdb.query.selection import Selection
from verifdb.query.targets import Target
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Row = dict[str, Any]
Family = Literal["yes_no", "categories", "fss"]
_NO_INTERVAL = re.compile(r"No interval in [0-9,]+ of [0-9,]+ rows: (.*)\.")
_WHICH_EVENTS = re.compile(r" \(for '.*\)(?=\.$)")


class Answer:
    """A query's table, with its rows sorted out by event."""

    def __init__(self, table: Table, events: Sequence[str]) -> None:
        self.table, self._events = table, events
        self.rows: defaultdict[str, list[Row]] = defaultdict(list)
        for row in table:
            self.rows[row["event"]].append(row)

    def notes(self, event: str) -> list[str]:
        """All but those that speak only of other events."""
        return [
            _WHICH_EVENTS.sub("", note) if f"'{event}'" in note else note
            for note in self.table.notes
            if f"'{event}'" in note
            or " more)" in note
            or not any(f"'{other}'" in note for other in self._events)
        ]


class Batch:
    """Each question is asked once, for all of the events."""

    def __init__(
        self,
        connection: DuckDBPyConnection,
        family: Family,
        targets: Sequence[Target],
        selection: Selection,
    ) -> None:
        self.connection, self.family = connection, family
        self.targets = {each.name: each for each in targets}
        # Its `by` is empty, or `region` where the counts cannot be pooled over regions.
        self.selection = replace(selection, **self.naming(list(self.targets)))
        self._answers: dict[Hashable, Answer] = {}

    @property
    def score(self) -> str:
        """What the models are ranked by."""
        return self.selection.score or ("hss" if self.family == "categories" else "ets")

    @cached_property
    def listed_scores(self) -> list[str]:
        """Those of the leaderboard's table, the ranking one first."""
        unasked = () if {"all", "success_ratio"} & {*self.selection.scores} else ("success_ratio",)
        listed = (each for each in self.board.table.columns if each in SCORES)
        return list(dict.fromkeys([self.score, *(each for each in listed if each not in unasked)]))

    @cached_property
    def scores(self) -> list[str]:
        """Those that the reader can switch between."""
        return [each for each in self.listed_scores if each == self.score or each not in NO_MERIT]

    @cached_property
    def board(self) -> Answer:
        """The leaderboard with intervals, and with what the performance diagram needs."""
        more = ("success_ratio",) if self.family == "yes_no" else ()
        return self.split(ci=True, scores=(*self.selection.scores, *more))

    def naming(self, events: Sequence[str]) -> dict[str, Any]:
        """The changes to a selection that make it one of just these events."""
        key = "categories" if self.family == "categories" else "events"
        return {"events": (), "categories": (), key: tuple(events)}

    def only(self, events: Sequence[str]) -> dict[str, Any]:
        """The same for some of the events, where a named model without data would be an error."""
        present = {row["model"] for event in events for row in self.board.rows[event]}
        models = tuple(each for each in self.selection.models if each in present)
        return self.naming(events) | {"models": models or self.selection.models}

    def varied(self, *by: str, **changes: Any) -> Selection:
        """The selection within groups. What it is split by, it cannot be averaged over."""
        by = tuple(dict.fromkeys((*self.selection.by, *by)))
        strata = tuple(each for each in self.selection.average_over if each not in by)
        return replace(replace(self.selection, by=by, average_over=strata), **changes)

    def split(self, *by: str, **changes: Any) -> Answer:
        """The leaderboard within groups."""
        return self.ask(leaderboard, self.varied(*by, **changes))

    def ask(self, question: Callable[..., Table], *arguments: Hashable) -> Answer:
        key = (question, *arguments)
        if key not in self._answers:
            table = question(self.connection, *arguments)
            self._answers[key] = Answer(table, list(self.targets))
        return self._answers[key]


@dataclass(frozen=True)
class Panel:
    """What the page shows at one time: an event, in one region if its counts name regions."""

    batch: Batch
    event: str
    region: str | None

    @property
    def target(self) -> Target:
        return self.batch.targets[self.event]

    @cached_property
    def board(self) -> list[Row]:
        """Its rows of the leaderboard, the best first."""
        return self.rows(self.batch.board)

    @cached_property
    def models(self) -> list[str]:
        """The best first. Where they share no case, those that have any of their own."""
        rows = self.board or self.rows(self.batch.split(sample="own"))
        return list(dict.fromkeys(row["model"] for row in rows))

    def notes(self, answer: Answer) -> list[str]:
        """The query's notes, without its counts of rows that have no interval in other panels."""
        notes = answer.notes(self.event)
        reasons = {each: found[1] for each in notes if (found := _NO_INTERVAL.fullmatch(each))}
        notes = [each for each in notes if each not in reasons]
        score = self.batch.score
        if reasons and any(
            row[score] is not None and row[f"{score}_low"] is None for row in self.rows(answer)
        ):
            notes.append(f"There is no interval where {', or '.join(reasons.values())}.")
        return notes

    def rows(self, answer: Answer, event: str | None = None) -> list[Row]:
        rows = answer.rows[event or self.event]
        if self.region is None:
            return rows
        return [row for row in rows if row.get("region", "all") == self.region]
