"""Events or variables that one query can score together, and each one's share of the answers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from duckdb import DuckDBPyConnection

from verifdb.families.questions import leaderboard, standings
from verifdb.note import Note, is_warning
from verifdb.query.family import Family
from verifdb.query.selection import Selection
from verifdb.query.targets import Target
from verifdb.table import Table

Row = dict[str, Any]


class Answer:
    """A query's table, with its rows sorted out by event."""

    def __init__(self, table: Table) -> None:
        self.table = table
        notes = (each if isinstance(each, Note) else Note("", each) for each in table.notes)
        # A panel's heading has its units.
        self.all_notes = [each for each in notes if each.code != "units"]
        self.rows: defaultdict[str, list[Row]] = defaultdict(list)
        for row in table:
            self.rows[row[table.columns[0]]].append(row)

    def notes(self, event: str) -> list[Note]:
        """All but those that are only about other events."""
        return [
            Note(each.code, each.gist, level=each.level) if each.about else each
            for each in self.all_notes
            if not each.about or event in each.about
        ]


class EventBatch:
    """Each question is asked once, for all of the events."""

    def __init__(
        self,
        connection: DuckDBPyConnection,
        family: type[Family],
        targets: Sequence[Target],
        selection: Selection,
    ) -> None:
        self.connection, self.family = connection, family
        self.targets = {each.name: each for each in targets}
        # Its `by` is empty, or `region` where the counts cannot be pooled over regions.
        self.selection = replace(
            selection, explains_losses=False, **self.naming(list(self.targets))
        )
        self._answers: dict[Hashable, Answer] = {}

    @property
    def score(self) -> str:
        """What the models are ranked by."""
        return self.selection.score or self.family.default_score

    @cached_property
    def listed_scores(self) -> list[str]:
        """Those of the leaderboard's table, the ranking one first."""
        unasked = () if {"all", "success_ratio"} & {*self.selection.scores} else ("success_ratio",)
        listed = (each for each in self.board.table.columns if each in self.family.offered())
        return list(dict.fromkeys([self.score, *(each for each in listed if each not in unasked)]))

    @cached_property
    def scores(self) -> list[str]:
        """Those that the reader can switch between."""
        known = self.family.offered()
        return [e for e in self.listed_scores if e == self.score or known[e].best != "none"]

    @cached_property
    def board(self) -> Answer:
        """The leaderboard with intervals, and with what the performance diagram needs."""
        more = ("success_ratio",) if self.family.name == "yes_no" else ()
        return self.split(ci=True, scores=(*self.selection.scores, *more), explains_losses=True)

    def naming(self, events: Sequence[str]) -> dict[str, Any]:
        """The changes to a selection that make it one of just these events."""
        return {
            "events": (),
            "categories": (),
            "variables": (),
            self.family.selected_by: tuple(events),
        }

    def only(self, events: Sequence[str]) -> dict[str, Any]:
        """The changes that select some of the events, without any named model that lacks them."""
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
            self._answers[key] = Answer(question(self.connection, *arguments))
        return self._answers[key]


@dataclass(frozen=True)
class Panel:
    """What the page shows at one time: an event or a variable, in one region if it names any."""

    batch: EventBatch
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

    @property
    def warnings(self) -> list[str]:
        return [each for each in self.batch.board.notes(self.event) if is_warning(each)]

    def ranked_by(self, score: str) -> list[Row]:
        """The rows of `leaderboard --ci --score SCORE`."""
        batch = self.batch
        if score == batch.score:
            return self.board
        others = tuple(each for each in batch.scores if each != batch.score)
        known = {row["model"]: row for row in self.board}
        rows = self.rows(batch.ask(standings, batch.selection, others))
        return [known[row["model"]] | row for row in rows if row["score"] == score]

    def notes(self, answer: Answer) -> list[str]:
        """The query's notes. Missing intervals are mentioned only if this panel has one."""
        notes: list[str] = [
            e for e in answer.notes(self.event) if e.code != "some_without_interval"
        ]
        reasons = [each.gist for each in answer.all_notes if each.code == "some_without_interval"]
        score = self.batch.score
        if reasons and any(
            row[score] is not None and row[f"{score}_low"] is None for row in self.rows(answer)
        ):
            notes.append(f"There is no interval where {', or '.join(reasons)}.")
        return notes

    def rows(self, answer: Answer, event: str | None = None) -> list[Row]:
        rows = answer.rows[event or self.event]
        if self.region is None:
            return rows
        return [row for row in rows if row.get("region", "all") == self.region]
