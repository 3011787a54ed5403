"""Chooses the family of scores that a plan asks for."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.errors import UsageError, listing
from verifdb.events import CELLS
from verifdb.query import categories, probabilities
from verifdb.query.family import Family
from verifdb.query.plan import Plan
from verifdb.query.scores import CATEGORY_SCORES, PROBABILITY_SCORES, TABLE_SCORES, USUAL_SCORES
from verifdb.query.sources import table_counts

_CELL_SUMS = ", ".join(f"sum({cell})" for cell in CELLS)


def family_for(plan: Plan) -> Family:
    selection = plan.selection
    asked = [each for each in (selection.score, *selection.scores) if each and each != "all"]
    if plan.targets[0].is_categories:
        for score in (each for each in asked if each not in CATEGORY_SCORES):
            raise UsageError(
                f"'{score}' is no score of categories, such as '{plan.targets[0].name}'. Choose "
                f"from {listing(CATEGORY_SCORES)}, or name a yes/no event with --event."
            )
        return categories.category_family(plan, selection.score or "hss")
    for score in (each for each in asked if each not in (*TABLE_SCORES, *PROBABILITY_SCORES)):
        needs = "--categories, as in 'precip>=0.2,5'" if score == "gerrity" else f"--score {score}"
        raise UsageError(f"'{score}' is no score of a yes/no event. It needs {needs}.")
    if "all" in selection.scores:
        asked += TABLE_SCORES
        asked += PROBABILITY_SCORES if probabilities.has_probabilities(plan) else ()
    return event_family(plan, asked, selection.score or "ets")


def event_family(plan: Plan, asked: Sequence[str], ranked_by: str) -> Family:
    """The usual scores of a yes/no event and those asked for, which may be of probabilities."""
    scores = tuple(dict.fromkeys((*USUAL_SCORES, *asked)))
    has_probabilities = any(each in PROBABILITY_SCORES for each in scores)

    def scored(relation: str, keys: Sequence[str]) -> str:
        if has_probabilities:
            relation = probabilities.for_scoring(relation, keys, scores)
        columns = [*keys, f"cases_in({_CELL_SUMS}) as n"]
        columns += [f"sum({cell}) as {cell}" for cell in CELLS]
        columns += [
            f"{score}({probabilities.ARGUMENTS.get(score, _CELL_SUMS)}) as {score}"
            for score in scores
        ]
        return "select\n    " + ",\n    ".join(columns) + f"\nfrom {relation}\ngroup by all"

    return Family(
        source=table_counts,
        measures=CELLS,
        cell_keys=("probability",) if has_probabilities else (),
        scored=scored,
        counts=CELLS,
        scores=scores,
        ranked_by=ranked_by,
        notes=tuple(probabilities.notes(plan)) if has_probabilities else (),
    )
