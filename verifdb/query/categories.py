"""K x K tables: where their counts come from, and how they are scored."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from verifdb.errors import counted, listing
from verifdb.events import CELLS
from verifdb.query.family import Family
from verifdb.query.groupings import Grain
from verifdb.query.plan import Plan
from verifdb.query.probabilities import PROBABILISTIC, models_with
from verifdb.query.scores import CATEGORY_SCORES
from verifdb.query.sources import table_counts
from verifdb.query.targets import Target
from verifdb.schema.lanes import LANE_SLOTS
from verifdb.sqltext import literal, literals

_INEQUALITIES = (">=", ">", "<=", "<")
_CELL_KEYS = ("forecast_index", "observed_index", "category_count", "is_ordered")


@dataclass(frozen=True)
class Cut:
    """How a target's values fall into categories."""

    # From the lowest up.
    names: list[str]
    # As category_of.sql takes them. There are no edges where pairs cannot be cut this way.
    comparison: str | None = None
    edges: Sequence[float] = ()
    is_ordered: bool = True


def cuts_of(plan: Plan) -> dict[str, Cut]:
    return {target.name: _cut(plan, target) for target in plan.targets}


def _cut(plan: Plan, target: Target) -> Cut:
    event, catalog = target.event, plan.catalog
    if event.kind in ("threshold", "categories") and event.operator in _INEQUALITIES:
        (names,) = catalog.column(
            f"select edge_categories({literals((event.operator, event.thresholds))})"
        )
        return Cut(names, event.operator, event.thresholds)
    if not target.is_multiway:
        return Cut(["no", "yes"])
    if target.id is not None:
        tracked = f"select category_names from tracked_categories where event_id = {target.id}"
        return Cut(catalog.column(tracked)[0])
    ((names, words, is_ordered),) = catalog.rows(
        "select category_names, word_ids, is_ordered from word_categories "
        f"where variable_id = {target.variable_id}"
    )
    return Cut(names, "==", words, is_ordered)


def category_family(plan: Plan, ranked_by: str, cuts: Mapping[str, Cut] | None = None) -> Family:
    known = cuts or cuts_of(plan)
    return Family(
        source=lambda asked, grain: _counts(asked, grain, known),
        measures=("n",),
        cell_keys=_CELL_KEYS,
        scored=scored_categories,
        counts=(),
        scores=CATEGORY_SCORES,
        ranked_by=ranked_by,
        notes=tuple(dict.fromkeys(_notes(plan, known))),
    )


def scored_categories(relation: str, keys: Sequence[str]) -> str:
    names = ", ".join(keys)
    return f"""\
select
    {names},
    max(n) as n,
    category_accuracy(in_category) as accuracy,
    category_hss(in_category) as hss,
    category_pss(in_category) as pss,
    category_gerrity(above_category, is_ordered) as gerrity
from (
    select {names}, is_ordered, sum(n) as n,
        unnest(category_tables(each_index, forecast_index, observed_index, n))
    from (select *, unnest(range(1, category_count + 1)) as each_index from {relation})
    group by {names}, is_ordered, each_index
)
group by {names}"""


def _counts(plan: Plan, grain: Grain, cuts: Mapping[str, Cut]) -> str:
    finer = {Grain.TIME: "valid_time, ", Grain.SITE: "valid_time, site_id, "}.get(grain, "")
    parts = []
    for target in plan.targets:
        cut = cuts[target.name]
        if target.is_multiway:
            day, sources = "valid_time::date as day", list(_multiway(plan, grain, target, cut))
        else:
            day, sources = "day", [_two_way(plan, grain, target, cut)]
        parts += [
            f"select {literal(target.name)} as event, {day}, {finer}lead_seconds, group_id,\n"
            "    model_set, model_id, forecast_index, observed_index, n,\n"
            f"    {len(cut.names)} as category_count, {literal(cut.is_ordered)} as is_ordered\n"
            f"from {source}"
            for source in sources
        ]
    return "\nunion all\n".join(parts)


def _multiway(plan: Plan, grain: Grain, target: Target, cut: Cut) -> Iterator[str]:
    days = literals((plan.start, plan.end))
    # Ready-made tables have no sites, so a split by site counts the pairs that they hold.
    ready_made = target.id if target.ready_made and grain < Grain.SITE else None
    if ready_made:
        yield f"ready_made_categories where event_id = {ready_made} and on_days(valid_time, {days})"
    edges = f"{literal(cut.edges)}::double[]" if cut.edges else "null::double[]"
    question = f"{target.variable_id}, {literal(cut.comparison)}, {edges}"
    # Where there are no edges there are no pairs, but the query still needs its columns.
    only = "" if cut.edges else " where false"
    is_quick = target.has_pairs and target.is_single_valued and 0 < len(cut.edges) <= LANE_SLOTS
    if plan.baselines:
        contestants = literals(([*plan.models] or None, [*plan.baselines]))
        yield f"category_baseline_counts({question}, {days}, {contestants}){only}"
    elif is_quick and not ready_made and grain < Grain.SITE:
        yield f"lane_category_counts({question}, {days})"
    elif target.has_pairs or not ready_made:
        yield f"category_pair_counts(category_cut({question}, {literal(ready_made)}), {days}){only}"


def _two_way(plan: Plan, grain: Grain, target: Target, cut: Cut) -> str:
    """The event's own 2 x 2 counts, which may be kept or ready-made, as cells."""
    yes, no = (1, 2) if cut.comparison in ("<", "<=") else (2, 1)
    return (
        f"(select *, unnest([{yes}, {no}, {yes}, {no}]) as forecast_index,\n"
        f"    unnest([{yes}, {yes}, {no}, {no}]) as observed_index,\n"
        f"    unnest([{', '.join(CELLS)}]) as n\n"
        f"from ({table_counts(replace(plan, targets=[target]), grain)}))"
    )


def _notes(plan: Plan, cuts: Mapping[str, Cut]) -> Iterator[str]:
    for target in plan.targets:
        cut = cuts[target.name]
        if not cut.is_ordered:
            yield _order_note(plan, target, cut)
        if target.is_multiway:
            yield from _likeliest_notes(plan, target, cut)
        elif names := models_with(replace(plan, targets=[target]), PROBABILISTIC):
            cutoff = plan.selection.cutoff
            if cutoff is None:
                (cutoff,) = plan.catalog.column("select default_cutoff()::double")
            yield (
                f"For {listing(names, 4)}, '{target.name}' is forecast where its probability is "
                f"at least {cutoff:g} (--cutoff)."
            )
    if plan.selection.cutoff is not None and all(each.is_multiway for each in plan.targets):
        yield "--cutoff is for yes/no events, and changes nothing here."


def _order_note(plan: Plan, target: Target, cut: Cut) -> str:
    name = target.event.variable
    remedy = f"verifdb variable set {name} --order LOWEST,...,HIGHEST"
    if declared := plan.catalog.variables[name].category_order:
        return (
            f"The declared order of '{name}' lacks {listing(cut.names[len(declared) :], 4)}. Such "
            f"words count as categories of their own, and there is no gerrity. Add them: {remedy}"
        )
    return f"The words of '{name}' have no order, so there is no gerrity. Declare it: {remedy}"


def _likeliest_notes(plan: Plan, target: Target, cut: Cut) -> Iterator[str]:
    """Probabilities that say too little to name a category make no pair."""
    kinds = {
        each.model_id: each.kind
        for each in (target.forecasts if target.has_pairs else ())
        if each.model_id and each.kind in PROBABILISTIC
        if not plan.models or each.model_id in plan.models
    }
    if kinds:
        names = sorted(map(plan.model_name, kinds))
        yield f"For {listing(names, 4)}, the forecast is the likeliest category."
    stating = sorted(model for model, kind in kinds.items() if kind == "probabilities")
    if not stating:
        return
    question = literals((target.variable_id, cut.comparison, cut.edges, None))
    days = literals((plan.start, plan.end))
    undecided = dict(
        plan.catalog.rows(
            "select model_id, countif(chance is null) "
            f"from stated_category_chances([category_cut({question})], {days}) "
            "where category = 1 group by all"
        )
    )
    needed = "each word but one" if cut.comparison == "==" else "each edge"
    for model in stating:
        if undecided.get(model) != 0:
            which = counted(undecided[model], "forecast") if model in undecided else "the forecasts"
            yield (
                f"Left out {which} of '{plan.model_name(model)}' for '{target.name}': naming a "
                f"category takes a probability for {needed}."
            )
