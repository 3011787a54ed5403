"""Counts that are kept apart by probability, made ready for its scores and its curves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from textwrap import indent

from verifdb.errors import listing
from verifdb.events import CELLS
from verifdb.query.plan import Plan
from verifdb.query.targets import Target

# What each score's macro takes, of the columns that `for_scoring` gives.
ARGUMENTS = {
    "brier": "probability, observed_yes, observed_no",
    "bss": "probability, observed_yes, observed_no",
    "roc_area": "observed_yes, observed_no, no_event_below",
}
PROBABILISTIC = ("members", "probabilities", "binned_counts")


def stated(relation: str, keys: Sequence[str]) -> str:
    """The keys, said_yes, probability, observed_yes and observed_no. Single values are 0 or 1."""
    cells = ", ".join(CELLS)
    return (
        f"select {', '.join(keys)}, said_yes,\n"
        f"    unnest(as_probability(said_yes, probability, {cells}))\n"
        f"from {relation}\ncross join (values (true), (false)) as sides (said_yes)\n"
        "where case when said_yes then hits + false_alarms > 0\n"
        "    else misses + correct_negatives > 0 or hits + false_alarms = 0 end"
    )


def for_scoring(relation: str, keys: Sequence[str], scores: Sequence[str]) -> str:
    """A subquery with the keys, the cells, and the arguments of these scores."""
    columns = ["*", "unnest(table_cells(said_yes, observed_yes, observed_no))"]
    if "roc_area" in scores:
        stratum = f"row({', '.join(keys)})"
        columns.append(f"non_events_below({stratum}, probability, observed_no) as no_event_below")
    inner = indent(stated(relation, keys), "    ")
    query = "select " + ",\n    ".join(columns) + f"\nfrom (\n{inner}\n)"
    return f"(\n{indent(query, '    ')}\n)"


def curve(relation: str, keys: Sequence[str], level: str) -> str:
    """For the keys and each distinct `at_level`, the cells if yes is said from that level up.

    `relation` has observed_yes and observed_no, and `level` is SQL over it.
    """
    names = ", ".join(keys)
    return (
        f"select {names}, at_level,\n"
        f"    unnest(cells_from_level(row({names}), at_level, happened_there, not_there))\n"
        f"from (\n    select {names}, single({level}) as at_level,\n"
        "        sum(observed_yes) as happened_there, sum(observed_no) as not_there\n"
        f"    from {relation}\n    group by all\n    having happened_there + not_there > 0\n)"
    )


def thinned(keys: Sequence[str], points: int) -> str:
    """A condition for `qualify` that keeps up to 101 rows of a curve, or else some evenly along it.

    101 is enough for probabilities in whole percent, or for an ensemble of 100.
    """
    names, cells = ", ".join(keys), ", ".join(CELLS)
    along = f"floor((coalesce(pod({cells}), 0) + coalesce(pofd({cells}), 0)) * {points // 2})"
    return (
        f"count(*) over (partition by {names}) <= 101\n"
        f"    or at_level = max(at_level) over (partition by {names}, {along})"
    )


def kinds_of_models(plan: Plan, target: Target) -> dict[int, set[str]]:
    """What kinds of forecast the selected models have stored that bear on a yes/no event."""
    # A probability of the opposite event answers too, and has the same threshold.
    alike = {each.id for each in plan.catalog.events.values() if each.threshold == target.threshold}
    kinds: dict[int, set[str]] = {}
    for each in (*(target.forecasts if target.has_pairs else ()), *target.ready_made):
        bears = each.event_id in alike if each.kind == "probabilities" else each.kind != "fss_sums"
        if bears and each.model_id and (not plan.models or each.model_id in plan.models):
            kinds.setdefault(each.model_id, set()).add(each.kind)
    return kinds


def models_with(plan: Plan, kinds: Sequence[str]) -> list[str]:
    """The names of the selected models that have one of these kinds of forecast."""
    return sorted(
        {
            plan.model_name(model)
            for target in plan.targets
            for model, stored in kinds_of_models(plan, target).items()
            if stored.intersection(kinds)
        }
    )


def has_probabilities(plan: Plan) -> bool:
    return "climatology" in plan.selection.baselines or bool(models_with(plan, PROBABILISTIC))


def notes(plan: Plan) -> Iterator[str]:
    """Which models' probabilities are not as they were given."""
    single = models_with(plan, ("forecasts", "counts"))
    single += [name for name in plan.baselines.values() if name.startswith("persistence")]
    if single:
        yield f"For {listing(single, 4)}, a forecast counts as a probability of 0 or 1."
    if binned := models_with(plan, ("binned_counts",)):
        yield f"For {listing(binned, 4)}, a probability is the midpoint of its bin."
