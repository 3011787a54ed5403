"""Counts by how strongly a forecast says an event: by its probability, or by its amount.

A year of continuous amounts has too many values to sort, so they are first counted in fine steps.
Only the steps that could hold the best of them are then counted again, value by value.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from verifdb.families.events import kinds_of_models
from verifdb.families.yes_no import table_counts
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.samples import Sample, Sums, SumsQuery
from verifdb.query.targets import Target
from verifdb.sqltext import literal, literals

MOST_STEPS = 100_000
# For each event that has amounts, how many steps a unit is cut into.
Fineness = Mapping[str, float]


class Levels(Sums):
    """`refined` is a table of the steps that are counted value by value: event, model and level."""

    measures = cases = ("observed_yes", "observed_no")
    cell_keys = ("at_level", "is_amount", "is_exact")

    def __init__(self, plan: QueryPlan, fineness: Fineness, refined: str = "") -> None:
        # Ready-made counts cannot be cut at another amount.
        targets = [replace(t, ready_made=[]) if t.name in fineness else t for t in plan.targets]
        super().__init__(replace(plan, targets=targets))
        self._fineness, self._refined = fineness, refined

    def source(self, grain: Grain) -> SumsQuery:
        parts = [
            SumsQuery(
                f"select {literal(each.name)} as event, valid_time::date as day, {grain.keys},\n"
                f"    {self._from_pairs(each)}",
                uses_masks=True,
            )
            for each in self.plan.targets
            if each.name in self._fineness
        ]
        if rest := [each for each in self.plan.targets if each.name not in self._fineness]:
            counts = table_counts(self.plan, rest, grain)
            sql = (
                f"select event, day, {grain.keys},\n"
                "    hits + misses as observed_yes,\n"
                "    false_alarms + correct_negatives as observed_no,\n"
                "    as_float32(probability) as at_level, false as is_amount, true as is_exact\n"
                f"from ({counts.sql})"
            )
            parts.append(SumsQuery(sql, counts.uses_masks))
        return SumsQuery.union(parts)

    def _from_pairs(self, target: Target) -> str:
        plan = self.plan
        question = (target.variable_id, target.operator, target.threshold, plan.start, plan.end)
        arguments = literals((*question, [*plan.models] or None))
        pairs = f"level_counts({arguments})"
        if plan.selection.sample == "own" or len(kinds_of_models(plan, target)) == 1:
            pairs = f"(select *, 0::ubigint as model_set from level_pairs({arguments}))"
        step = f"step_below(at_level, {literal(self._fineness[target.name])})"
        source = f"(select * rename (at_level as given), {step} as step from {pairs})"
        is_kept = "not is_amount"
        if self._refined:
            is_kept += " or refined_model is not null"
            source += (
                "\nleft join (select model_id as refined_model, at_level as refined_step"
                f" from {self._refined} where event = {literal(target.name)})\n"
                "    on model_id = refined_model and step = refined_step"
            )
        return (
            f"observed_yes, observed_no, if({is_kept}, given, step) as at_level, is_amount,\n"
            f"    {is_kept} or given = step as is_exact\nfrom {source}"
        )


def fineness_of(plan: QueryPlan) -> Fineness:
    """A power of ten, so that the steps are round amounts. Only the speed depends on it."""
    fineness = {}
    for target in (each for each in plan.targets if each.operator in (">=", ">", "<=", "<")):
        if any("forecasts" in each for each in kinds_of_models(plan, target).values()):
            (span,) = plan.catalog.column(
                "select max(highest) - min(lowest) from all_contents "
                f"where kind = 'forecasts' and variable_id = {target.variable_id}"
            )
            fineness[target.name] = 10.0 ** math.floor(
                math.log10(MOST_STEPS / max(span or 1, 1e-30))
            )
    return fineness


def sample_with_best(plan: QueryPlan, fineness: Fineness) -> Sample:
    """A sample whose levels include the best for each score, group and model."""
    sample, catalog = Sample(Levels(plan, fineness)), plan.catalog
    if not catalog.rows(f"from {sample.tallies} where not is_exact limit 1"):
        return sample
    refined = catalog.keep(
        "refined", sample.query("from promising_amounts", sample.steps("promising_amounts"))
    )
    has_any = catalog.rows(f"from {refined} limit 1")
    return Sample(Levels(plan, fineness, refined)) if has_any else sample


def sample_at(plan: QueryPlan, fineness: Fineness, chosen: str) -> Sample:
    """A sample that can be cut exactly at the levels in the table `chosen`."""
    if not fineness:
        return Sample(Levels(plan, fineness))
    cases = "".join(
        f" when {literal(event)} then step_below(at_level, {literal(each)})"
        for event, each in fineness.items()
    )
    level = f"case event{cases} end as at_level"
    sql = f"select distinct event, model_id, {level} from {chosen} where is_amount"
    return Sample(Levels(plan, fineness, plan.catalog.keep("refined", sql)))
