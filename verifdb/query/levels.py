"""Counts by how strongly a forecast says an event: by its probability, or by its amount.

A year of continuous amounts has too many values to sort, so they are first counted in fine steps.
Only the steps that could hold the best of them are then counted again, value by value.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from verifdb.events import CELLS
from verifdb.query import probabilities
from verifdb.query.family import Family
from verifdb.query.groupings import Grain
from verifdb.query.plan import Plan
from verifdb.query.samples import Sample, take_sample
from verifdb.query.sources import table_counts
from verifdb.query.targets import Target
from verifdb.sqltext import literal, literals

MOST_STEPS = 100_000
_CELLS = ", ".join(CELLS)


def has_amounts(plan: Plan, target: Target) -> bool:
    """Whether any selected model forecasts numbers that are compared with a threshold."""
    kinds = probabilities.kinds_of_models(plan, target).values()
    return target.operator in (">=", ">", "<=", "<") and any("forecasts" in each for each in kinds)


@dataclass(frozen=True)
class Levels:
    """Takes samples whose counts have at_level, is_amount, observed_yes and observed_no."""

    # For each event that has amounts, how many steps a unit is cut into.
    steps: Mapping[str, float]

    @classmethod
    def of(cls, plan: Plan) -> Levels:
        return cls(
            {each.name: _steps(plan, each) for each in plan.targets if has_amounts(plan, each)}
        )

    def sample(self, plan: Plan) -> Sample:
        """Its levels hold the best for each score, in each group and for each model."""
        sample = self._take(plan, is_refined=False)
        if not plan.catalog.rows("from tallies where not is_exact limit 1"):
            return sample
        keys = ", ".join(sample.keys)
        # No level within a step can beat keeping all of its hits and none of its false alarms.
        bound = "hits, misses, higher_alarms, false_alarms + correct_negatives - higher_alarms"
        could_win = " or ".join(
            f"{score}({bound}) + 1e-12 >= max({score}({_CELLS})) over (partition by {keys})"
            for score in ("hss", "pss")
        )
        scoring = {
            "curve": curve(sample),
            "promising": f"""
                select event, model_id, at_level from (
                    select *, lag(false_alarms, 1, 0)
                        over (partition by {keys} order by at_level desc) as higher_alarms
                    from curve)
                qualify {could_win}""",
        }
        inexact = "select event, model_id, at_level from sampled where not is_exact"
        _refine(plan, sample.query(scoring, f"from promising intersect {inexact}"))
        return self._take(plan, True) if plan.catalog.rows("from refined limit 1") else sample

    def sample_at(self, plan: Plan, chosen: str) -> Sample:
        """It can be cut exactly at the levels of `chosen`, which has event and model_id too."""
        steps = "".join(
            f" when {literal(event)} then step_below(at_level, {literal(each)})"
            for event, each in self.steps.items()
        )
        if steps:
            level = f"case event{steps} end as at_level"
            _refine(plan, f"select distinct event, model_id, {level} from {chosen} where is_amount")
        return self._take(plan, is_refined=True)

    def _take(self, plan: Plan, is_refined: bool) -> Sample:
        family = Family(
            source=lambda asked, grain: self._counts(asked, grain, is_refined),
            measures=("observed_yes", "observed_no"),
            cell_keys=("at_level", "is_amount", "is_exact"),
            scored=_totals,
            counts=(),
            scores=(),
            ranked_by="n",
        )
        # Ready-made counts cannot be cut at another amount.
        targets = [
            replace(each, ready_made=[]) if each.name in self.steps else each
            for each in plan.targets
        ]
        return take_sample(replace(plan, targets=targets), family)

    def _counts(self, plan: Plan, grain: Grain, is_refined: bool) -> str:
        finer = {Grain.TIME: "valid_time, ", Grain.SITE: "valid_time, site_id, "}.get(grain, "")
        shared = f"{finer}lead_seconds, group_id, model_set, model_id"
        parts = [
            f"select {literal(each.name)} as event, valid_time::date as day, {shared},\n"
            f"    {self._from_pairs(plan, each, is_refined)}"
            for each in plan.targets
            if each.name in self.steps
        ]
        if rest := [each for each in plan.targets if each.name not in self.steps]:
            parts.append(
                f"select event, day, {shared},\n"
                "    hits + misses as observed_yes,\n"
                "    false_alarms + correct_negatives as observed_no,\n"
                "    single(probability) as at_level, false as is_amount, true as is_exact\n"
                f"from ({table_counts(replace(plan, targets=rest), grain)})"
            )
        return "\nunion all\n".join(parts)

    def _from_pairs(self, plan: Plan, target: Target, is_refined: bool) -> str:
        question = (target.variable_id, target.operator, target.threshold, plan.start, plan.end)
        arguments = literals((*question, [*plan.models] or None))
        pairs = f"level_counts({arguments})"
        if plan.selection.sample == "own" or len(probabilities.kinds_of_models(plan, target)) == 1:
            pairs = f"(select *, 0::ubigint as model_set from level_pairs({arguments}))"
        step = f"step_below(at_level, {literal(self.steps[target.name])})"
        source = f"(select * rename (at_level as given), {step} as step from {pairs})"
        is_kept = "not is_amount"
        if is_refined:
            is_kept += " or refined_model is not null"
            source += (
                "\nleft join (select model_id as refined_model, at_level as refined_step"
                f" from refined where event = {literal(target.name)})\n"
                "    on model_id = refined_model and step = refined_step"
            )
        return (
            f"observed_yes, observed_no, if({is_kept}, given, step) as at_level, is_amount,\n"
            f"    {is_kept} or given = step as is_exact\nfrom {source}"
        )


def curve(sample: Sample) -> str:
    """The cells at each level. Forecasts that are only yes or no have none."""
    leveled = "(select * from sampled where at_level is not null)"
    return probabilities.curve(leveled, [*sample.keys, "is_amount"], "at_level")


def _refine(plan: Plan, steps: str) -> None:
    plan.catalog.connection.execute(f"create or replace temp table refined as {steps}")


def _totals(relation: str, keys: Sequence[str]) -> str:
    return (
        f"select {', '.join(keys)}, sum(observed_yes + observed_no) as n "
        f"from {relation} group by all"
    )


def _steps(plan: Plan, target: Target) -> float:
    """A power of ten, so that the steps are round amounts. Only the speed depends on it."""
    (span,) = plan.catalog.column(
        "select max(highest) - min(lowest) from load_contents "
        f"where kind = 'forecasts' and variable_id = {target.variable_id}"
    )
    return float(10.0 ** math.floor(math.log10(MOST_STEPS / max(span or 1, 1e-30))))
