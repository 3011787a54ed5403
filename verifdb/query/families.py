"""Chooses the family of scores that a plan asks for."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.errors import UsageError
from verifdb.query.family import Family
from verifdb.query.plan import Plan
from verifdb.query.scores import CELLS, TABLE_SCORES, USUAL_SCORES
from verifdb.query.sources import table_counts


def family_for(plan: Plan) -> Family:
    selection = plan.selection
    ranked_by = selection.score or "ets"
    more = TABLE_SCORES if "all" in selection.scores else ()
    asked = [each for each in (ranked_by, *selection.scores, *more) if each != "all"]
    scores = tuple(dict.fromkeys((*USUAL_SCORES, *asked)))
    for score in set(scores) - set(TABLE_SCORES):
        raise UsageError(f"'{score}' is no score of a yes/no event.")

    def scored(relation: str, keys: Sequence[str]) -> str:
        sums = ", ".join(f"sum({cell})" for cell in CELLS)
        columns = [*keys, f"cases_in({sums}) as n", *(f"sum({cell}) as {cell}" for cell in CELLS)]
        columns += [f"{score}({sums}) as {score}" for score in scores]
        return f"select\n    {f',{chr(10)}    '.join(columns)}\nfrom {relation}\ngroup by all"

    return Family(
        source=table_counts,
        measures=CELLS,
        scored=scored,
        counts=CELLS,
        scores=scores,
        ranked_by=ranked_by,
    )
