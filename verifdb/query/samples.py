"""Takes a plan's sample of some sums: where leaderboards, tables and cutoffs all start."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.groupings import Grain
from verifdb.query.notes import check_named_models, sample_notes
from verifdb.query.plan import QueryPlan
from verifdb.query.results import fetch_table
from verifdb.table import Table


class SumsQuery(NamedTuple):
    sql: str
    # Whether it reads a macro such as lane_masks.sql, whose joins must run in the order written.
    uses_masks: bool = False

    @staticmethod
    def union(parts: Sequence[SumsQuery]) -> SumsQuery:
        sql = "\nunion all\n".join(each.sql for each in parts)
        return SumsQuery(sql, any(each.uses_masks for each in parts))


class Sums(ABC):
    """Numbers that are made from pairs, and that add up over sites, times and leads."""

    # The columns that are summed, and those of them that together count each case once.
    measures: tuple[str, ...]
    cases: tuple[str, ...]
    # The columns that must stay apart until the sums are scored, such as the probability.
    cell_keys: tuple[str, ...] = ()

    def __init__(self, plan: QueryPlan) -> None:
        self.plan = plan

    @abstractmethod
    def source(self, grain: Grain) -> SumsQuery:
        """The sums of the plan's targets on its days, with its baselines. No other filter applies.

        The columns are `event` (the target's name), `day`, `grain.keys`, cell keys and measures.
        """

    def pooled(self) -> dict[str, str]:
        """For each measure, the aggregate that pools the source's rows, which are `counts`."""
        return steps.summed(self.measures)

    def notes(self) -> Iterable[Note]:
        """Notes on how the sums were made."""
        return ()


class Sample:
    """The sums to be scored, counted once into a temporary table. Queries call them `sampled`."""

    def __init__(self, sums: Sums) -> None:
        self.sums, self.plan = sums, sums.plan
        # The columns that tell apart one model's sums in one group.
        self.keys = [*steps.group_keys(self.plan), "model_id"]
        self._source = sums.source(self.plan.grain)
        self._tally = steps.tally(self.plan, self._source.sql, sums.cell_keys, sums.pooled())

    @cached_property
    def tallies(self) -> str:
        return self.plan.catalog.keep("tallies", self._tally, uses_masks=self._source.uses_masks)

    @cached_property
    def model_sets(self) -> str:
        sql = steps.model_sets(self.plan, self.sums.cases, self.tallies)
        name = self.plan.catalog.keep("model_sets", sql)
        check_named_models(self.plan, name)
        return name

    def steps(self, name: str, **words: str) -> dict[str, str]:
        """A step of sql/, in which `model_keys` and `group_keys` stand for the keys."""
        model_keys, group_keys = ", ".join(self.keys), ", ".join(self.keys[:-1])
        return steps.from_file(name, model_keys=model_keys, group_keys=group_keys, **words)

    def query(self, last: str, before: Mapping[str, str] | None = None) -> str:
        """A query for this connection, with named steps `before` the last."""
        sampled = steps.sample(self.plan, self.tallies, self.model_sets)
        return steps.with_steps({"sampled": sampled, **(before or {})}, last)

    def whole_query(self, last: str, before: Mapping[str, str]) -> str:
        """The same for any client: it reads no temporary table."""
        counting = {
            "tallies": self._tally,
            "model_sets": steps.model_sets(self.plan, self.sums.cases, "tallies"),
            "sampled": steps.sample(self.plan, "tallies", "model_sets"),
        }
        return steps.with_steps({**counting, **before}, last) + ";"

    def table(
        self, what: str, scoring: Mapping[str, str], columns: Sequence[str], order: str
    ) -> Table:
        """A result with the target, the groups, the model and these columns of the last step."""
        plan = self.plan
        last = steps.shown(plan, list(scoring)[-1], columns, f"model, {order}")
        table = fetch_table(plan.catalog.connection, self.query(last, scoring))
        table.sql = self.whole_query(last, scoring)
        table.title = plan.title(f"{plan.topic}: {what}")
        table.notes = [*plan.notes, *self.sums.notes(), *self.notes()]
        return table

    def notes(self) -> Iterable[Note]:
        """What a leaderboard would say of this sample."""
        totals = [f"sum({' + '.join(self.sums.cases)}) as n"]
        totals += [f"sum({each}) as {each}" for each in self.sums.measures if each != "n"]
        columns = [*steps.shown_keys(self.plan, "sampled"), "model_id", *totals]
        sql = self.query(f"{steps.select(columns, 'sampled')} group by all")
        table = fetch_table(self.plan.catalog.connection, sql)
        return sample_notes(self.plan, self.model_sets, table)
