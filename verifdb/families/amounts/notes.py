"""What a reader must be told of the scores of amounts."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Iterator, Sequence

from verifdb.errors import listing
from verifdb.note import Note
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.table import Table

NO_ANOMALIES = (
    "acc needs sums of anomalies for every case, as MET's SAL1L2 lines give them. For pairs, make "
    "a variable with verifdb variable derive --anomaly, and read its corr."
)
# Degrees of angle, and not of temperature or latitude.
_DEGREES = r"(?i)(°|deg(rees?)?)[ _(]*(angle|t|true|mag(netic)?|.*from.*north)?\)?"
_NEED_MOMENTS = ("corr", "nse", "kge")


def amount_notes(plan: QueryPlan, ranked_by: str) -> Iterator[Note]:
    targets = plan.targets
    if len(targets) > 1 and (headings := [each.heading for each in targets if each.units]):
        yield Note("units", f"The units are {listing(headings, len(headings))}.")
    for target in targets:
        yield from _circle_notes(plan, target)
        about, with_errors = [target.name], {each.model_id for each in target.forecasts}
        with_errors |= {each.model_id for each in target.ready_made}
        if not with_errors:
            # The note on the empty result says why.
            continue
        if names := _models(plan, target, ["probabilities"], but=with_errors):
            text = f"Left out {names}, whose forecasts of '{target.name}' are probabilities."
            yield Note("no_amounts", text, about)
        if ranked_by == "acc":
            kinds = ["forecasts", "members", "amount_sums", "ensemble_sums"]
            if names := _models(plan, target, kinds, but=with_errors):
                text = f"Left out {names}, for which no sums of anomalies are stored."
                yield Note("no_anomalies", text, about)
        elif names := _models(plan, target, ["anomaly_sums"], but=with_errors):
            text = f"Left out {names}, for which only anomalies are stored: add --score acc."
            yield Note("only_anomalies", text, about)


def _models(
    plan: QueryPlan, target: Target, kinds: Sequence[str], but: Collection[int | None] = ()
) -> str:
    """The selected models that have such data of a variable, in words."""
    names = {
        plan.model_name(each.model_id)
        for each in plan.catalog.holdings(target.variable_id, kinds)
        if each.model_id and each.model_id not in but
        if not plan.models or each.model_id in plan.models
    }
    return listing(sorted(names), 4) if names else ""


def _circle_notes(plan: QueryPlan, target: Target) -> Iterator[Note]:
    name, circle = target.name, plan.catalog.variables[target.name].circle
    if circle is None and (units := _degrees(plan, target)):
        yield Note(
            "not_circular",
            f"'{name}' is in '{units}', so 350 against 10 counts as an error of 340. If it is a "
            f"direction, run: verifdb variable set {shlex.quote(name)} --circular 360",
            [name],
            level="warning",
        )
    if circle and target.ready_made and _has_straight_sums(plan, target):
        yield Note(
            "straight_sums",
            f"Some ready-made sums of '{name}' were not taken round its circle, so their errors "
            "may be too large. If they came from verifdb grid, run that again.",
            [name],
            level="warning",
        )


def _has_straight_sums(plan: QueryPlan, target: Target) -> bool:
    """A case that was summed round the circle has amount_sums, and no moments."""
    return bool(
        plan.catalog.rows(f"""
            select 1 from ready_made_means where variable_id = {target.variable_id}
            group by model_id, region_id, valid_time, lead_seconds
            having not bool_or(kind = 'amount_sums' and mean_forecast is null) limit 1""")
    )


def _degrees(plan: QueryPlan, target: Target) -> str | None:
    """Its units, or else any that its forecasts state, where those are degrees of angle."""
    stated = (
        [target.units]
        if target.units
        else plan.catalog.column(
            "select distinct name from load_contents join units on unit_id = units.id "
            f"where variable_id = {target.variable_id} and name != '' order by name"
        )
    )
    return next((each for each in stated if re.fullmatch(_DEGREES, each)), None)


def score_notes(plan: QueryPlan, scores: Sequence[str], table: Table) -> Iterator[Note]:
    """What an ensemble's errors are, and why scores are empty where the values do not tell."""
    for target in plan.targets:
        rows = [row for row in table if row[plan.subject] == target.name]
        empty = [each for each in scores if any(row[each] is None for row in rows)]
        about = [target.name]
        shown = {row["model"] for row in rows}
        absent = [number for name, number in plan.catalog.models.items() if name not in shown]
        if names := _models(plan, target, ["members", "ensemble_sums"], but=absent):
            text = f"For {names}, errors are those of the members' mean."
            yield Note("ensemble_mean", text, about)
        if plan.catalog.variables[target.name].circle:
            if lacking := [each for each in empty if each in _NEED_MOMENTS]:
                text = f"'{target.name}' is a direction, which has no {listing(lacking)}."
                yield Note("circular", text, about)
            empty = [each for each in empty if each not in _NEED_MOMENTS]
        if "acc" in empty:
            yield Note("no_anomalies", NO_ANOMALIES, about)
        uses_ready_made = target.ready_made and plan.grain < Grain.SITE
        if uses_ready_made and (lacking := [each for each in empty if each != "acc"]):
            text = (
                f"A score is empty where it is undefined, or any of its ready-made sums lack what "
                f"it needs: {listing(lacking, len(lacking))}."
            )
            yield Note("lacking_sums", text, about)
