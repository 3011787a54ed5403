"""The steps of every ranking, as SQL: tally the counts, take the sample, score it, rank.

Each step reads a relation by name, so that it can be a temporary table or a `with` clause.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from textwrap import indent

from verifdb.query.family import Family
from verifdb.query.groupings import REGION, Grouping
from verifdb.query.plan import Plan
from verifdb.sqltext import identifier, literal, literals


def with_steps(steps: Mapping[str, str], last: str) -> str:
    # `literal` keeps line breaks out of constants, so indenting changes no name.
    named = (f"{name} as (\n{indent(sql, '    ')}\n)" for name, sql in steps.items())
    return "with " + ",\n\n".join(named) + f"\n\n{last}"


def group_keys(plan: Plan) -> list[str]:
    """The columns within which models compete."""
    return ["event", *(each.key for each in plan.by)]


def tally(plan: Plan, family: Family, detail: Sequence[Grouping] = ()) -> str:
    """The selected counts by event, groups, strata, detail, cell keys, model set and model."""
    groupings = list(dict.fromkeys((*plan.by, *plan.strata, *detail)))
    grain = max([plan.grain, *(each.grain for each in detail)])
    columns = [
        "counts.event",
        *(f"{each.expression} as {each.key}" for each in groupings),
        *(f"counts.{each}" for each in (*family.cell_keys, "model_set", "model_id")),
    ]
    sums = [f"sum(counts.{each})::double as {each}" for each in family.measures]
    joins = dict.fromkeys(each.join for each in (*groupings, *plan.where) if each.join)
    lines = [
        "select\n    " + ",\n    ".join([*columns, *sums]),
        f"from (\n{indent(family.source(plan, grain), '    ')}\n) as counts",
        *joins,
        "where " + "\n    and ".join(_filters(plan, REGION in groupings) or ["true"]),
        "group by all",
    ]
    return "\n".join(lines)


def _filters(plan: Plan, has_regions: bool) -> list[str]:
    filters = []
    if has_regions and plan.regions:
        filters.append(f"group_regions.region in ({literals(plan.regions)})")
    elif REGION in plan.strata:
        filters.append("group_regions.region != 'all'")
    elif plan.regions:
        # A site in several of the regions still counts once.
        groups = f"select group_id from group_regions where region in ({literals(plan.regions)})"
        filters.append(f"counts.group_id in ({groups})")
    elif not has_regions and any(each.ready_made for each in plan.targets):
        filters.append("counts.group_id >= 0")
    if plan.models:
        filters.append(f"counts.model_id in ({literals([*plan.models, *plan.baselines])})")
    if leads := plan.selection.leads:
        ranges = (f"counts.lead_seconds between {low} and {high}" for low, high in leads)
        filters.append(f"({' or '.join(ranges)})")
    for label, values in plan.where.items():
        filters.append(f"coalesce({label.expression}, '') in ({literals(values)})")
    return filters


def model_sets(plan: Plan, family: Family, tallies: str) -> str:
    """Each group's cases by model set and model, and whether they are in the common sample."""
    keys = ", ".join(group_keys(plan))
    return (
        f"select {keys}, model_set, model_id, sum({' + '.join(family.measures)}) as cases,\n"
        f"    in_common_sample(row({keys}), model_set, model_id) as is_common\n"
        f"from {tallies}\ngroup by {keys}, model_set, model_id"
    )


def counting(plan: Plan, family: Family) -> dict[str, str]:
    """The steps up to `tallies` and `model_sets`."""
    return {"tallies": tally(plan, family), "model_sets": model_sets(plan, family, "tallies")}


def sample(plan: Plan, tallies: str, sets: str) -> str:
    """The tallies that are scored."""
    if plan.selection.sample == "own":
        return f"select * from {tallies}"
    same = "".join(
        f"\n    and {tallies}.{key} is not distinct from {sets}.{key}"
        for key in (*group_keys(plan), "model_set")
    )
    return f"select * from {tallies}\nsemi join {sets} on {sets}.is_common{same}"


def stratum_scores(plan: Plan, family: Family, sampled: str, extra: Sequence[str] = ()) -> str:
    """n, counts and scores for each group, model, `extra` key and stratum."""
    strata = (each.key for each in plan.strata)
    return family.scored(sampled, [*group_keys(plan), "model_id", *extra, *strata])


def averaged(plan: Plan, family: Family, scored: str, extra: Sequence[str] = ()) -> str:
    """The strata's scores, weighted by their cases. A stratum without a score has no weight."""
    columns = [*group_keys(plan), "model_id", *extra]
    for name in ("n", *family.counts, *family.scores):
        is_count = name not in family.scores or name == "chance_hits"
        total = f"sum({scored}.{name})" if is_count else f"mean_by_cases({name}, {scored}.n)"
        columns.append(f"{total} as {name}")
    return "select\n    " + ",\n    ".join(columns) + f"\nfrom {scored}\ngroup by all"


def ranked(plan: Plan, family: Family, scored: str) -> str:
    """The leaderboard's rows, in order."""
    keys = ", ".join(f"{scored}.{key}" for key in group_keys(plan))
    columns = [
        *shown_keys(plan, scored),
        f"score_rank(row({keys}), '{family.ranked_by}', {scored}.{family.ranked_by}) as rank",
        shown_model(plan, scored),
        *(f"{scored}.{each}" for each in ("n", *family.counts, *family.scores)),
    ]
    return (
        "select\n    " + ",\n    ".join(columns) + f"\nfrom {scored}\n"
        f"left join models on {scored}.model_id = models.id\n"
        f"order by {', '.join([*key_order(plan, scored), 'rank nulls last', 'model'])}"
    )


def shown_keys(plan: Plan, relation: str) -> list[str]:
    """The event and the groups, as a result shows them."""
    groups = (
        f"{each.shown.format(f'{relation}.{each.key}')} as {identifier(each.column)}"
        for each in plan.by
    )
    return [f"{relation}.event", *groups]


def shown_model(plan: Plan, relation: str) -> str:
    """The model's name, in a query that joins `models`. A baseline has no row there."""
    cases = "".join(f" when {each} then {literal(name)}" for each, name in plan.baselines.items())
    name = f"case {relation}.model_id{cases} else models.name end" if cases else "models.name"
    return f"{name} as model"


def key_order(plan: Plan, relation: str) -> list[str]:
    """Thresholds sort as numbers, seasons as the year runs, and `all` before other regions."""
    order = [each.order.format(f"{relation}.{each.key}") for each in plan.by]
    if len(plan.targets) > 1:
        events = literal([each.name for each in plan.targets])
        order.insert(0, f"list_position({events}, {relation}.event)")
    return order
