"""What a reader must be told beside a ranking: what was scored, and what was left out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from verifdb.errors import VerifdbError, counted, listing
from verifdb.query import steps
from verifdb.query.family import Family
from verifdb.query.groupings import REGION
from verifdb.query.plan import Plan
from verifdb.query.ready_made import ready_made_notes
from verifdb.sqltext import literals
from verifdb.table import Table

_MOST_EXPLAINED = 3


def title(plan: Plan, family: Family, table: Table) -> str:
    score = family.ranked_by
    score = score.upper() if len(score) <= 4 and score != "bias" else score
    if plan.strata:
        score += f", averaged over {' and '.join(each.name for each in plan.strata)},"
    sample = "each model's own sample" if plan.selection.sample == "own" else "the common sample"
    if plan.selection.sample == "common" and (cases := _cases(plan, table)):
        sample += f" of {counted(cases, 'case')}"
    return "; ".join([f"{subject(plan)} by {score} on {sample}", *filters(plan)])


def subject(plan: Plan) -> str:
    if len(plan.targets) > 1:
        return counted(len(plan.targets), "event")
    event = plan.targets[0].event
    stored = plan.catalog.variables.get(event.variable)
    has_units = stored and stored.units and event.thresholds and not event.qualifier
    return plan.targets[0].name + (f" {stored.units}" if stored and has_units else "")


def filters(plan: Plan) -> list[str]:
    """The selection's limits, in words."""
    words = [" or ".join(plan.regions)] if plan.regions else []
    words += [f"{label.name}={','.join(values)}" for label, values in plan.where.items()]
    if leads := plan.selection.leads:
        spans = ("-".join(f"{each / 3600:g}" for each in dict.fromkeys(span)) for span in leads)
        words.append(f"lead {','.join(spans)} h")
    days = [f"{word} {day}" for word, day in (("from", plan.start), ("to", plan.end)) if day]
    return [*words, " ".join(days)] if days else words


def _cases(plan: Plan, table: Table) -> float | None:
    """How many there are in all, where one number says it."""
    if REGION in plan.by and len(plan.regions) != 1 and any(t.ready_made for t in plan.targets):
        return None
    sizes: dict[str, dict[tuple[Any, ...], float]] = defaultdict(dict)
    for row in table:
        if REGION not in plan.by or row["region"] == "all" or len(plan.regions) == 1:
            group = tuple(row[each.column] for each in plan.by)
            if sizes[row["event"]].setdefault(group, row["n"]) != row["n"]:
                return None
    totals = {sum(sizes[event].values()) or None for event in set(table.column("event"))}
    return totals.pop() if len(totals) == 1 and REGION not in plan.strata else None


def check_named_models(plan: Plan, sets: str) -> None:
    """A model asked for by name must have something to score."""
    named = plan.models | plan.baselines
    present = set(plan.catalog.column(f"select distinct model_id from {sets}")) if named else ()
    for number in named:
        if number not in present and (number > 0 or present):
            from verifdb.query.diagnosis import why_no_data

            raise VerifdbError(
                f"The model '{named[number]}' has no data in this selection. "
                f"{why_no_data(plan, number)}"
            )


def sample_notes(plan: Plan, sets: str, table: Table) -> list[str]:
    """`sets` names the result of `steps.model_sets`, and `table` has an `event` column."""
    notes = [*_probability_note(plan, table), *ready_made_notes(plan, table)]
    if plan.selection.sample == "common":
        notes += _left_out_notes(plan, sets)
    shown = set(table.column("event"))
    if empty := [each for each in plan.targets if each.name not in shown]:
        from verifdb.query.diagnosis import why_empty

        if shown and not (plan.selection.events or plan.selection.categories):
            # Events that only have sums for another score are no surprise here.
            empty = [each for each in empty if not each.ready_made]
        notes += [why_empty(plan, each, sets) for each in empty[:_MOST_EXPLAINED]]
        if rest := [each.name for each in empty[_MOST_EXPLAINED:]]:
            notes.append(f"Nor is there anything for {listing(rest, 3)}.")
    return notes


def _left_out_notes(plan: Plan, sets: str) -> Iterator[str]:
    columns = steps.group_keys(plan)
    keys = ", ".join(columns)
    # Regions overlap, so where `all` holds every case of an event it alone is added up.
    whole = _events_whole_in_all(plan, sets)
    counts = f"(region = 'all' or event not in ({literals(whole)}))" if whole else "true"
    same = " and ".join(f"owned.{key} is not distinct from groups.{key}" for key in columns)
    rows = plan.catalog.rows(f"""
        with groups as (
            select {keys}, {counts} as counts, sum(cases) filter (not is_common) as left_out,
                not bool_or(is_common) as is_lost
            from (select {keys}, is_common, max(cases) as cases from {sets}
                group by {keys}, model_set, is_common)
            group by {keys}),
        owned as (
            select {keys}, model_id, coalesce(sum(cases) filter (not is_common), 0) as own
            from {sets} where {counts} group by all),
        lacking as (
            select groups.event, model_id, sum(left_out - own) as lacks
            from owned join groups on {same} group by all)
        select * from (
            select event, sum(left_out) filter (counts), countif(is_lost) from groups
            group by event having not bool_and(is_lost))
        join (select event, list(model_id order by lacks desc, model_id)[1], max(lacks)
            from lacking group by event) using (event)""")
    events: defaultdict[str, list[str]] = defaultdict(list)
    for event, cases, lost, model, lacks in rows:
        if cases:
            is_by_region = REGION in plan.strata or (REGION in plan.by and event not in whole)
            overlap = ", counted in each region" if is_by_region else ""
            events[
                f"Left out {counted(cases, 'case')} that not all models forecast{overlap}: "
                f"'{plan.model_name(model)}' lacks {lacks:,.0f} of them"
            ].append(event)
        if lost:
            events[f"Left out {counted(lost, 'group')} whose models share no case"].append(event)
    for text, names in sorted(events.items())[: 2 * _MOST_EXPLAINED]:
        in_order = [each.name for each in plan.targets if each.name in names]
        which = "" if len(names) == len(plan.targets) else f" (for {listing(in_order, 3)})"
        yield f"{text}{which}."
    if len(events) > 2 * _MOST_EXPLAINED:
        yield "Cases of other events are left out too: ask for each with --event."
    if events:
        yield "--sample own scores each model on all of its cases."


def _events_whole_in_all(plan: Plan, sets: str) -> list[str]:
    if REGION not in plan.by:
        return []
    regional = {each.name for each in plan.targets if each.ready_made}
    with_all = plan.catalog.column(f"select distinct event from {sets} where region = 'all'")
    return [each for each in with_all if each not in regional]


def _probability_note(plan: Plan, table: Table) -> Iterator[str]:
    shown = set(table.column("model")) if "model" in table.columns else {*plan.models.values()}
    names = {
        plan.model_name(each.model_id)
        for target in plan.targets
        for each in (*target.forecasts, *target.ready_made)
        if each.model_id and each.kind in ("members", "probabilities", "binned_counts")
    } & shown
    if names and not plan.targets[0].is_categories:
        cutoff = plan.selection.cutoff
        if cutoff is None:
            (cutoff,) = plan.catalog.column("select default_cutoff()::double")
        yield (
            f"For {listing(sorted(names), 4)}, yes is a probability of at least {cutoff:g} "
            "(--cutoff)."
        )


def strata_note(plan: Plan, family: Family, scoring: Mapping[str, str]) -> list[str]:
    """How many strata had no score, for the model with the most such."""
    rows = plan.catalog.rows(
        steps.with_steps(
            scoring,
            f"select count(*) - count({family.ranked_by}), count(*), model_id from strata "
            "group by model_id order by all desc",
        )
    )
    if not rows:
        return []
    without, total, model = rows[0]
    whose = "" if len({row[:2] for row in rows}) == 1 else f" for '{plan.model_name(model)}'"
    notes = [
        f"Scores are means over strata, weighted by cases; the counts are their sums. "
        f"{without:,} of {counted(total, 'stratum', 'strata')} had no {family.ranked_by}{whose}."
    ]
    if REGION in plan.strata:
        notes.append("A site counts once in each of its regions, and not at all if it has none.")
    return notes
