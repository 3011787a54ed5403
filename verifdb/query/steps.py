"""The steps of every ranking, as SQL: tally the sums, take the sample, show the rows.

Each step reads a relation by name, so that it can be a temporary table or a `with` clause. A
tally is a family's sums, added up within each group, model and model set.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from textwrap import indent

from verifdb.query.groupings import REGION, SITE, Grouping
from verifdb.query.plan import QueryPlan
from verifdb.schema.definitions import with_needs
from verifdb.sqltext import identifier, literal, literals


def with_steps(steps: Mapping[str, str], last: str) -> str:
    # `literal` keeps line breaks out of constants, so indenting changes no name.
    named = (f"{name} as (\n{indent(sql, '    ')}\n)" for name, sql in steps.items())
    return "with " + ",\n\n".join(named) + f"\n\n{last}"


def from_file(name: str, **words: str) -> dict[str, str]:
    """A step in a `steps` folder of sql/, after those that it reads, with some words replaced."""
    return {each.name: each.filled(words) for each in with_needs([name], of_steps=True)}


def select(columns: Iterable[str], source: str) -> str:
    return "select\n    " + ",\n    ".join(columns) + f"\nfrom {source}"


def same_keys(one: str, other: str, keys: Iterable[str]) -> str:
    """The condition that joins two relations. A key may be NULL, as a missing label is."""
    return "\n    and ".join(f"{one}.{key} is not distinct from {other}.{key}" for key in keys)


def group_keys(plan: QueryPlan) -> list[str]:
    """The columns within which models compete."""
    return ["event", *(each.key for each in plan.by)]


def summed(measures: Iterable[str]) -> dict[str, str]:
    return {each: f"sum(counts.{each})::double" for each in measures}


def tally(
    plan: QueryPlan,
    source: str,
    cell_keys: Sequence[str],
    measures: Mapping[str, str],
    detail: Sequence[Grouping] = (),
) -> str:
    """The selected sums by event, groups, strata, detail, cell keys, model set and model.

    `measures` gives the aggregate for each.
    """
    groupings = list(dict.fromkeys((*plan.by, *plan.strata, *detail)))
    columns = [
        "counts.event",
        *(f"{each.expression} as {each.key}" for each in groupings),
        *(f"counts.{each}" for each in (*cell_keys, "model_set", "model_id")),
        *(f"{sql} as {name}" for name, sql in measures.items()),
    ]
    lines = [
        select(columns, f"(\n{indent(source, '    ')}\n) as counts"),
        *dict.fromkeys(each.join for each in (*groupings, *plan.where) if each.join),
        "where " + "\n    and ".join(_filters(plan, REGION in groupings) or ["true"]),
        "group by all",
    ]
    return "\n".join(lines)


def selected(plan: QueryPlan, source: str) -> str:
    """The rows of a source that pass the filters, each once. Its days are the source's affair."""
    filters = _filters(replace(plan, strata=[], targets=[]), has_regions=False)
    joins = " ".join(each.join for each in plan.where)
    return (
        f"select counts.* from (select *, valid_time::date as day from ({source})) as counts "
        f"{joins} where {' and '.join(filters or ['true'])}"
    )


def _filters(plan: QueryPlan, has_regions: bool) -> list[str]:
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
    filters += [f"{each.expression} in ({literals(hours)})" for each, hours in plan.hours.items()]
    if SITE in plan.where:
        # By their ids too, since DuckDB then reads only these sites' values.
        ids = plan.catalog.column(
            f"select id from sites where name in ({literals(plan.where[SITE])})"
        )
        filters.append(f"counts.site_id in ({literals(ids)})")
    for label, values in plan.where.items():
        filters.append(f"coalesce({label.expression}, '') in ({literals(values)})")
    return filters


def model_sets(plan: QueryPlan, cases: Sequence[str], tallies: str) -> str:
    """Each group's cases by model set and model, and whether they are in the common sample."""
    keys = ", ".join(group_keys(plan))
    return (
        f"select {keys}, model_set, model_id, sum({' + '.join(cases)}) as cases,\n"
        f"    in_common_sample(row({keys}), model_set, model_id) as is_common\n"
        f"from {tallies}\ngroup by {keys}, model_set, model_id"
    )


def sample(plan: QueryPlan, tallies: str, sets: str) -> str:
    """The tallies that are scored."""
    if plan.selection.sample == "own":
        return f"select * from {tallies}"
    same = same_keys(tallies, sets, (*group_keys(plan), "model_set"))
    return f"select * from {tallies}\nsemi join {sets} on {sets}.is_common\n    and {same}"


def shown(
    plan: QueryPlan, relation: str, columns: Sequence[str], order: str, rank: Sequence[str] = ()
) -> str:
    """A result's rows: the target, the groups, any rank, the model's name and these columns."""
    # A baseline has no row in `models`.
    cases = "".join(f" when {each} then {literal(name)}" for each, name in plan.baselines.items())
    model = f"case {relation}.model_id{cases} else models.name end" if cases else "models.name"
    return (
        select([*shown_keys(plan, relation), *rank, f"{model} as model", *columns], relation)
        + f"\nleft join models on {relation}.model_id = models.id"
        + f"\norder by {', '.join([*_key_order(plan, relation), order])}"
    )


def shown_keys(plan: QueryPlan, relation: str) -> list[str]:
    """The target and the groups, as a result shows them."""
    groups = (
        f"{each.shown.format(f'{relation}.{each.key}')} as {identifier(each.column)}"
        for each in plan.by
    )
    return [f"{relation}.event as {plan.subject}", *groups]


def _key_order(plan: QueryPlan, relation: str) -> list[str]:
    """Thresholds sort as numbers, seasons as the year runs, and `all` before other regions."""
    order = [each.order.format(f"{relation}.{each.key}") for each in plan.by]
    if len(plan.targets) > 1:
        events = literal([each.name for each in plan.targets])
        order.insert(0, f"list_position({events}, {relation}.event)")
    return order
