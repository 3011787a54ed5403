"""What a reader must be told of a sample: what was left out of it, and why."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from verifdb.errors import VerifdbError, counted, listing
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.groupings import REGION
from verifdb.query.losses import loss_notes
from verifdb.query.plan import QueryPlan
from verifdb.query.ready_made import ready_made_notes
from verifdb.sqltext import literals
from verifdb.table import Table

_MOST_EXPLAINED = 3


def check_named_models(plan: QueryPlan, sets: str) -> None:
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


def sample_notes(plan: QueryPlan, sets: str, table: Table) -> Iterator[Note]:
    """`sets` is the result of `steps.model_sets`. `table` has a row for each group and model."""
    yield from ready_made_notes(plan, table)
    left_out = [*_left_out_notes(plan, sets)] if plan.selection.sample == "common" else []
    yield from left_out
    if plan.selection.explains_losses:
        yield from loss_notes(plan, sets, table)
    shown = set(table.column(plan.subject))
    empty = [each for each in plan.targets if each.name not in shown]
    if shown and not (
        plan.selection.events or plan.selection.categories or plan.selection.variables
    ):
        # Events that only have sums for another score are no surprise here.
        empty = [each for each in empty if not each.ready_made]
    if empty:
        from verifdb.query.diagnosis import why_empty

        yield from (why_empty(plan, each, sets) for each in empty[:_MOST_EXPLAINED])
    if rest := [each.name for each in empty[_MOST_EXPLAINED:]]:
        yield Note("nothing_to_score", f"Nor is there anything for {listing(rest, 3)}.", rest)
    if (left_out or empty) and plan.selection.sample == "common" and plan.selection.explains_losses:
        from verifdb.query.short_lived import short_lived_notes

        yield from short_lived_notes(plan, sets)


def _left_out_notes(plan: QueryPlan, sets: str) -> Iterator[Note]:
    # Regions overlap, so where `all` holds every case of an event it alone is added up.
    whole = _events_whole_in_all(plan, sets)
    counts = f"(region = 'all' or event not in ({literals(whole)}))" if whole else "true"
    keys = ", ".join(steps.group_keys(plan))
    (sql,) = steps.from_file(
        "left_out_cases", group_keys=keys, model_sets=sets, is_added_up=counts
    ).values()
    events: defaultdict[str, list[str]] = defaultdict(list)
    for event, cases, lost, model, lacks in plan.catalog.rows(sql):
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
        about = [each.name for each in plan.targets if each.name in names]
        which = "" if len(names) == len(plan.targets) else f" (for {listing(about, 3)})"
        yield Note("left_out", f"{text}{which}.", about if which else (), gist=f"{text}.")
    if len(events) > 2 * _MOST_EXPLAINED:
        text = (
            f"Cases of other {plan.subject}s are left out too: ask for each with --{plan.subject}."
        )
        yield Note("left_out", text)
    if events:
        yield Note("own_sample", "--sample own scores each model on all of its cases.")


def _events_whole_in_all(plan: QueryPlan, sets: str) -> list[str]:
    if REGION not in plan.by:
        return []
    regional = {each.name for each in plan.targets if each.ready_made}
    with_all = plan.catalog.column(f"select distinct event from {sets} where region = 'all'")
    return [each for each in with_all if each not in regional]
