"""What the tables and the cutoffs share with the leaderboard: its sample, and its notes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from verifdb.query import steps
from verifdb.query.family import Family
from verifdb.query.notes import check_named_models, filters, sample_notes, subject
from verifdb.query.plan import Plan
from verifdb.query.results import fetch_table
from verifdb.table import Table


@dataclass(frozen=True)
class Sample:
    """A plan's counts, which queries read as `sampled`. Taking another sample replaces it."""

    plan: Plan
    family: Family
    # The steps that have been run into temporary tables.
    counting: dict[str, str]

    @property
    def keys(self) -> list[str]:
        """The columns that tell apart one model's table in one group."""
        return [*steps.group_keys(self.plan), "model_id"]

    def query(self, scoring: Mapping[str, str], last: str) -> str:
        return steps.with_steps({"sampled": self._sampled, **scoring}, last)

    def table(
        self, what: str, scoring: Mapping[str, str], columns: Sequence[str], order: str
    ) -> Table:
        """The event, the groups, the model and these columns of the last of some steps."""
        plan, source = self.plan, list(scoring)[-1]
        shown = [*steps.shown_keys(plan, source), steps.shown_model(plan, source), *columns]
        last = (
            "select\n    " + ",\n    ".join(shown) + f"\nfrom {source}\n"
            f"left join models on {source}.model_id = models.id\n"
            f"order by {', '.join([*steps.key_order(plan, source), 'model', order])}"
        )
        table = fetch_table(plan.catalog.connection, self.query(scoring, last))
        table.sql = (
            steps.with_steps({**self.counting, "sampled": self._sampled, **scoring}, last) + ";"
        )
        own = plan.selection.sample == "own"
        sample = "each model's own sample" if own else "the common sample"
        table.title = "; ".join([f"{subject(plan)}: {what} on {sample}", *filters(plan)])
        table.notes = [*plan.notes, *self.family.notes, *self.notes()]
        return table

    def notes(self) -> list[str]:
        """What the leaderboard would say of this sample, but for its note on the cutoff."""
        sums = [f"sum({' + '.join(self.family.measures)}) as n"]
        sums += [f"sum({each}) as {each}" for each in self.family.measures if each != "n"]
        # That note is of the models whose names are shown, so here they go by their ids.
        columns = [*steps.shown_keys(self.plan, "sampled"), "model_id as model", *sums]
        totals = self.query({}, f"select {', '.join(columns)} from sampled group by all")
        return sample_notes(
            self.plan, "model_sets", fetch_table(self.plan.catalog.connection, totals)
        )

    @property
    def _sampled(self) -> str:
        return steps.sample(self.plan, "tallies", "model_sets")


def take_sample(plan: Plan, family: Family) -> Sample:
    counting = steps.counting(plan, family)
    for name, sql in counting.items():
        plan.catalog.keep(name, sql)
    check_named_models(plan, "model_sets")
    return Sample(plan, family, counting)
