"""Scores and ranks the models: what a leaderboard and a comparison both start from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from verifdb.errors import counted
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.family import Family
from verifdb.query.groupings import REGION
from verifdb.query.handicaps import age_notes, size_notes
from verifdb.query.notes import sample_notes
from verifdb.query.plan import QueryPlan
from verifdb.query.results import fetch_table
from verifdb.query.samples import Sample
from verifdb.table import Table


class Ranking:
    """Nothing is counted until rows are asked for."""

    def __init__(self, family: Family) -> None:
        self.family, self.plan, self.sample = family, family.plan, Sample(family)
        self.scoring = scoring_steps(self.plan, family, "sampled")
        self._steps = self.scoring | family.further_steps(self.sample)

    @property
    def sql(self) -> str:
        """A query that gives the leaderboard's rows in any DuckDB client."""
        return self.sample.whole_query(self._ranked(self.family.ranked_by), self._steps)

    @cached_property
    def table(self) -> Table:
        """The leaderboard, without intervals."""
        plan, family = self.plan, self.family
        table = self.ranked_by(family.ranked_by)
        table.sql = self.sql
        label = family.offered()[family.ranked_by].label
        score = label if label.isupper() else family.ranked_by
        of_sample = [*sample_notes(plan, self._model_sets_once(), table)]
        table.notes = [
            *plan.notes,
            *family.notes(),
            *family.ranking_notes(self.sample, table, of_sample),
            *(self._strata_notes() if plan.strata else ()),
        ]
        if plan.selection.explains_losses and table.rows:
            table.notes += size_notes(plan, {*table.column("model")}, family.fair_score)
            table.notes += age_notes(plan)
        is_unequal = any(getattr(each, "code", "") == "unequal_totals" for each in table.notes)
        what, size = f"{plan.topic} by {score}", self._size(table)
        table.title = plan.title(what, size, unlike="totals" * is_unequal)
        return table

    def ranked_by(self, score: str) -> Table:
        """Just the rows, ranked by any one of the family's `scores`."""
        sql = self.sample.query(self._ranked(score), self._steps)
        return fetch_table(self.plan.catalog.connection, sql)

    def _ranked(self, score: str) -> str:
        family, last = self.family, list(self._steps)[-1]
        keys = ", ".join(f"{last}.{key}" for key in steps.group_keys(self.plan))
        rank = f"score_rank(row({keys}), '{score}', {last}.{score}) as rank"
        names = ("n", *family.counts, *family.scores, *family.extras)
        columns = [f"{last}.{each}" for each in names]
        return steps.shown(self.plan, last, columns, "rank nulls last, model", [rank])

    def _size(self, table: Table) -> float | None:
        """How many cases there are in all, where one number says it."""
        plan = self.plan
        overlap = REGION in plan.by and len(plan.regions) != 1
        if overlap and any(each.ready_made for each in plan.targets):
            return None
        if REGION in plan.strata or self.family.groupings:
            return None
        sizes: dict[str, dict[tuple[Any, ...], float]] = defaultdict(dict)
        for row in (each for each in table if not overlap or each["region"] == "all"):
            group = tuple(row[each.column] for each in plan.by)
            if sizes[row[plan.subject]].setdefault(group, row["n"]) != row["n"]:
                return None
        totals = {sum(sizes[each].values()) or None for each in set(table.column(plan.subject))}
        return totals.pop() if len(totals) == 1 else None

    def _model_sets_once(self) -> str:
        """The model sets, with each case counted once even if the family's groupings repeat it."""
        own, sets = [each.key for each in self.family.groupings], self.sample.model_sets
        if not own:
            return sets
        others = ", ".join(key for key in steps.group_keys(self.plan) if key not in own)
        words = {"model_sets": sets, "own_keys": ", ".join(own), "other_keys": others}
        return f"({self.sample.steps('model_sets_once', **words)['model_sets_once']})"

    def _strata_notes(self) -> Iterator[Note]:
        """How many strata have no weight in the ranking score."""
        plan, score = self.plan, self.family.ranked_by
        keys = ", ".join([*steps.group_keys(plan), *(each.key for each in plan.strata)])
        shared = score if self.family.offered()[score].units == "cases" else f"shared_{score}"
        last = f"""
            select count(*), countif(kept = 0), countif(kept = 0 and defined > 0) from (
                select count({score}) as defined, count({shared}) as kept
                from shared group by {keys})"""
        ((total, without, unshared),) = plan.catalog.rows(self.sample.query(last, self.scoring))
        if not total:
            return
        text = (
            f"Scores are means over strata, weighted by cases; the counts are their sums. "
            f"{without:,} of {counted(total, 'stratum', 'strata')} had no {score}"
        )
        ending = " for one model or more. They are left out for all, so that the means are alike."
        yield Note("strata", text + (ending if unshared else "."))
        if REGION in plan.strata:
            text = "A site counts once in each of its regions, and not at all if it has none."
            yield Note("regions_as_strata", text)


def scoring_steps(plan: QueryPlan, family: Family, sums: str) -> dict[str, str]:
    """The steps from some sums to `scored`, which has a row for each group and model.

    The scores of the strata that all models have are averaged, weighted by their cases.
    """
    groups, strata = steps.group_keys(plan), [each.key for each in plan.strata]
    scores = family.scored(sums, [*groups, "model_id", *strata])
    if not strata:
        return {"scored": scores}
    keys = f"row({', '.join(groups)}), row({', '.join(strata)}), model_id"
    shared, columns = ["*"], [*groups, "model_id"]
    for name in ("n", *family.counts, *family.scores):
        if name not in family.scores or family.offered()[name].units == "cases":
            columns.append(f"sum(shared.{name}) as {name}")
        else:
            shared.append(f"if_shared({keys}, {name}) as shared_{name}")
            columns.append(f"{family.mean_macro}(shared_{name}, shared.n) as {name}")
    return {
        "strata": scores,
        "shared": steps.select(shared, "strata"),
        "scored": f"{steps.select(columns, 'shared')}\ngroup by all",
    }
