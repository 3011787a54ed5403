"""K x K tables: where their counts come from, and how they are scored."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from verifdb.errors import counted, listing
from verifdb.events import CELLS
from verifdb.families.events import PROBABILISTIC, EventFamily, cutoff_of, event_plan, models_with
from verifdb.families.yes_no import table_counts
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.samples import Sample, SumsQuery
from verifdb.query.selection import Selection
from verifdb.query.targets import Target
from verifdb.schema.lanes import LANE_SLOTS
from verifdb.schema.scores import scores_of
from verifdb.sqltext import literal, literals, values_clause
from verifdb.table import Table

_INEQUALITIES = (">=", ">", "<=", "<")


class Cut(NamedTuple):
    """How a target's values fall into categories."""

    # From the lowest up.
    names: list[str]
    # As category_of.sql takes them. There are no edges where pairs cannot be cut this way.
    comparison: str | None = None
    edges: Sequence[float] = ()
    is_ordered: bool = True


def _cases_by_category(catalog: Catalog, selection: Selection) -> Table:
    plan = event_plan(catalog, selection, for_categories=True)
    targets = [replace(each, is_categories=True) for each in plan.targets]
    family = Categories(replace(plan, targets=targets))
    sample = Sample(family)
    names = values_clause(
        (event, index, name)
        for event, cut in family.cuts.items()
        for index, name in enumerate(cut.names, 1)
    )
    listed = f"select * from ({names}) as listed (of_event, nth, category_name)"
    scoring = {"every_category": listed, **sample.steps("named_cells")}
    columns = ["forecast_category", "observed_category", "n"]
    return sample.table("cases by category", scoring, columns, "forecast_index, observed_index")


class Categories(EventFamily):
    name = selected_by = "categories"
    measures = cases = ("n",)
    cell_keys = ("forecast_index", "observed_index", "category_count", "is_ordered")
    usual = ("accuracy", "hss", "pss", "gerrity")
    default_score = "hss"
    unused = ("cutoff",)
    excess = "n * (sampled.forecast_index - sampled.observed_index)"
    # Forecasts of the right category, of the one below and of the one above.
    surprises = tuple(
        {
            "n": f"n * (observed_index + {step} between 1 and category_count)::integer",
            "forecast_index": f"least(greatest(observed_index + {step}, 1), category_count)",
        }
        for step in (0, -1, 1)
    )
    tables = (("categories", _cases_by_category),)

    def refusal(self, score: str) -> str:
        return (
            f"'{score}' is no score of categories, such as '{self.plan.targets[0].name}'. Choose "
            f"from {listing(self.offered())}, or name a yes/no event with --event."
        )

    @cached_property
    def cuts(self) -> dict[str, Cut]:
        return {target.name: _cut(self.plan, target) for target in self.plan.targets}

    def source(self, grain: Grain) -> SumsQuery:
        parts = []
        for target in self.plan.targets:
            cut = self.cuts[target.name]
            day = "valid_time::date as day" if target.is_multiway else "day"
            select = (
                f"select {literal(target.name)} as event, {day}, {grain.keys},\n"
                "    forecast_index, observed_index, n,\n"
                f"    {len(cut.names)} as category_count, {literal(cut.is_ordered)} as is_ordered"
            )
            cells = (_multiway if target.is_multiway else _two_way)(self.plan, grain, target, cut)
            parts += [SumsQuery(f"{select}\nfrom {sql}", uses_masks) for sql, uses_masks in cells]
        return SumsQuery.union(parts)

    def scored(self, relation: str, keys: Sequence[str]) -> str:
        return scored_categories(relation, keys, self.scores)

    def observed(self, totals: str) -> tuple[str, str]:
        """The event is any category but the commonest."""
        commonest = (
            f"select observed_index from {totals} "
            "group by observed_index order by sum(cases) desc, observed_index limit 1"
        )
        return f"n * (sampled.observed_index != ({commonest}))::integer", "n"

    def notes(self) -> list[Note]:
        plan = self.plan
        notes = [n for each in plan.targets for n in _notes(plan, each, self.cuts[each.name])]
        if plan.selection.cutoff is not None and all(each.is_multiway for each in plan.targets):
            text = "--cutoff is for yes/no events, and changes nothing here."
            notes.append(Note("unused_option", text))
        return list(dict.fromkeys(notes))


FAMILY = Categories


def _cut(plan: QueryPlan, target: Target) -> Cut:
    event, catalog = target.event, plan.catalog
    if event.kind in ("threshold", "categories") and event.operator in _INEQUALITIES:
        (names,) = catalog.column(
            f"select edge_categories({literals((event.operator, event.thresholds))})"
        )
        return Cut(names, event.operator, event.thresholds)
    if not target.is_multiway:
        return Cut(["no", "yes"])
    if target.id is not None:
        ((names, is_ordered),) = catalog.rows(
            "select category_names, is_ordered from tracked_categories "
            f"where event_id = {target.id}"
        )
        return Cut(names, is_ordered=is_ordered)
    ((names, words, is_ordered),) = catalog.rows(
        "select category_names, word_ids, is_ordered from word_categories "
        f"where variable_id = {target.variable_id}"
    )
    return Cut(names, "==", words, is_ordered)


def scored_categories(relation: str, keys: Sequence[str], scores: Sequence[str]) -> str:
    names = ", ".join(keys)
    columns = [f"{scores_of('categories')[each].call()} as {each}" for each in scores]
    tables = steps.from_file("scorable_categories", model_keys=names, sampled=relation)
    last = steps.select([names, "max(n) as n", *columns], "scorable_categories")
    return steps.with_steps(tables, f"{last}\ngroup by {names}")


def _multiway(plan: QueryPlan, grain: Grain, target: Target, cut: Cut) -> Iterator[SumsQuery]:
    days = literals((plan.start, plan.end))
    # Ready-made tables have no sites, so a split by site counts the pairs that they hold.
    ready_made = target.id if target.ready_made and grain < Grain.SITE else None
    if ready_made:
        on_days = f"on_days(valid_time, {days})"
        yield SumsQuery(f"ready_made_categories where event_id = {ready_made} and {on_days}")
    edges = f"{literal(cut.edges)}::double[]" if cut.edges else "null::double[]"
    question = f"{target.variable_id}, {literal(cut.comparison)}, {edges}"
    # Where there are no edges there are no pairs, but the query still needs its columns.
    only = "" if cut.edges else " where false"
    is_quick = target.has_pairs and target.is_single_valued and 0 < len(cut.edges) <= LANE_SLOTS
    if plan.baselines:
        contestants = literals(([*plan.models] or None, [*plan.baselines]))
        yield SumsQuery(f"category_baseline_counts({question}, {days}, {contestants}){only}")
    elif is_quick and not ready_made and grain < Grain.SITE:
        yield SumsQuery(f"lane_category_counts({question}, {days})", uses_masks=True)
    elif target.has_pairs or not ready_made:
        one_cut = f"category_cut({question}, {literal(ready_made)})"
        yield SumsQuery(f"category_pair_counts({one_cut}, {days}){only}")


def _two_way(plan: QueryPlan, grain: Grain, target: Target, cut: Cut) -> Iterator[SumsQuery]:
    """The event's own 2 x 2 counts, which may be kept or ready-made, as cells."""
    yes, no = (1, 2) if cut.comparison in ("<", "<=") else (2, 1)
    counts = table_counts(plan, [target], grain)
    yield SumsQuery(
        f"(select *, unnest([{yes}, {no}, {yes}, {no}]) as forecast_index,\n"
        f"    unnest([{yes}, {yes}, {no}, {no}]) as observed_index,\n"
        f"    unnest([{', '.join(CELLS)}]) as n\n"
        f"from ({counts.sql}))",
        counts.uses_masks,
    )


def _notes(plan: QueryPlan, target: Target, cut: Cut) -> Iterator[Note]:
    if not cut.is_ordered:
        yield Note("no_order", _order_note(plan, target, cut), [target.name])
    if target.is_multiway:
        yield from _likeliest_notes(plan, target, cut)
    elif names := models_with(replace(plan, targets=[target]), PROBABILISTIC):
        yield Note(
            "cutoff",
            f"For {listing(names, 4)}, '{target.name}' is forecast where its probability is "
            f"at least {cutoff_of(plan):g} (--cutoff).",
            [target.name],
        )


def _order_note(plan: QueryPlan, target: Target, cut: Cut) -> str:
    name = target.event.variable
    remedy = f"verifdb variable set {name} --order LOWEST,...,HIGHEST"
    if target.event.qualifier:
        remedy = f"load the pairs with --set 'event={name} [in order: LOWEST, ..., HIGHEST]'"
    elif declared := plan.catalog.variables[name].category_order:
        return (
            f"The declared order of '{name}' lacks {listing(cut.names[len(declared) :], 4)}. Such "
            f"words count as categories of their own, and there is no gerrity. Add them: {remedy}"
        )
    return f"The words of '{name}' have no order, so there is no gerrity. Declare it: {remedy}"


def _likeliest_notes(plan: QueryPlan, target: Target, cut: Cut) -> Iterator[Note]:
    """Probabilities that say too little to name a category make no pair."""
    kinds = {
        each.model_id: each.kind
        for each in (target.forecasts if target.has_pairs else ())
        if each.model_id and each.kind in PROBABILISTIC
        if not plan.models or each.model_id in plan.models
    }
    if kinds:
        names = sorted(map(plan.model_name, kinds))
        yield Note("likeliest", f"For {listing(names, 4)}, the forecast is the likeliest category.")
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
            yield Note(
                "no_category",
                f"Left out {which} of '{plan.model_name(model)}' for '{target.name}': naming a "
                f"category takes a probability for {needed}.",
                [target.name],
            )
