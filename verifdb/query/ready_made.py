"""What a reader must be told of ready-made counts, whose cases are not known."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from verifdb.errors import listing
from verifdb.note import Note
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target, tables_of
from verifdb.sqltext import literals
from verifdb.table import Table


def ready_made_notes(plan: QueryPlan, table: Table) -> Iterator[Note]:
    targets = [each for each in plan.targets if each.ready_made]
    if targets and plan.grain == Grain.SITE:
        noun = targets[0].ready_made_noun.capitalize()
        text = f"{noun} have no sites and no observations, and are left out here."
        yield Note("ready_made_left_out", text)
    elif targets:
        if plan.selection.sample == "common":
            yield from _unequal_totals(plan, table, {each.name for each in targets})
        yield from _mixtures(plan, targets)


def _unequal_totals(plan: QueryPlan, table: Table, events: set[str]) -> Iterator[Note]:
    samples: defaultdict[tuple[Any, ...], set[tuple[str, str]]] = defaultdict(set)
    for row in (each for each in table if each[plan.subject] in events):
        observed = row.get("hits", 0) + row.get("misses", 0)
        group = (row[plan.subject], *(row[each.column] for each in plan.by))
        samples[group].add((f"{row['n']:.9g}", f"{observed:.9g}"))
    if unequal := dict.fromkeys(group[0] for group, sizes in samples.items() if len(sizes) > 1):
        target = plan.targets[0]
        what = "totals" if target.is_variable else "totals or observed events"
        yield Note(
            "unequal_totals",
            f"The models' {target.ready_made_noun} differ in their {what} for "
            f"{listing(unequal, 3)}, so they were not counted on the same cases.",
            unequal,
        )


def _mixtures(plan: QueryPlan, targets: list[Target]) -> Iterator[Note]:
    """Notes on counts that replace pairs, may repeat cases, or have no time to filter by."""
    models: defaultdict[str, set[str]] = defaultdict(set)
    paired = {
        (target.owner[1], each.model_id)
        for target in targets
        if target.has_pairs
        for each in target.forecasts
    }
    for (event, model), shapes in _shapes(plan, targets).items():
        if plan.models and model not in plan.models:
            continue
        name, has_pairs = plan.model_name(model), (event, model) in paired
        chosen = {
            (has_time, has_lead)
            for has_time, has_lead in shapes
            if has_time or not (plan.start or plan.end or plan.hours)
            if has_lead or not (plan.selection.leads or plan.selection.issue_hours)
        }
        if chosen != shapes:
            limits = "days, hours or leads" if plan.hours else "days or leads"
            models[f"that have no time or lead are left out by the {limits} chosen"].add(name)
        if has_pairs and (True, True) in chosen:
            models["stand in place of the pairs of the same time and lead"].add(name)
        if len(chosen | ({(True, True)} if has_pairs else set())) > 1:
            models[
                "that have no time or lead are added to the rest: a case in both counts twice"
            ].add(name)
    for text, names in models.items():
        whose = f"The {targets[0].ready_made_noun} of {listing(sorted(names), 3)}"
        yield Note("mixed_counts", f"{whose} {text}.")


def _shapes(
    plan: QueryPlan, targets: list[Target]
) -> dict[tuple[int, int], set[tuple[bool, bool]]]:
    """For each event and model, whether its tables have a time, and whether a lead."""
    shapes: defaultdict[tuple[int, int], set[tuple[bool, bool]]] = defaultdict(set)
    owner = targets[0].owner[0]
    for table, events in tables_of(targets).items():
        for event, model, has_time, has_lead in plan.catalog.rows(
            f"select distinct {owner}, model_id, valid_time is not null, lead_seconds is not null "
            f"from {table} where is_current and {owner} in ({literals(events)})"
        ):
            shapes[event, model].add((has_time, has_lead))
    return shapes
