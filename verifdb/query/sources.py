"""Where a plan's 2 x 2 counts come from: those kept, or else the pairs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from verifdb.events import CELLS
from verifdb.query.groupings import Grain
from verifdb.query.plan import Plan
from verifdb.query.targets import Target
from verifdb.schema.lanes import LANE_SLOTS
from verifdb.sqltext import literal, literals


def table_counts(plan: Plan, grain: Grain) -> str:
    """Rows of event, day, lead_seconds, group_id, model_set, model_id, probability and the cells.

    From Grain.TIME on they have valid_time, and at Grain.SITE site_id.
    """
    kept = [each for each in plan.targets if each.id is not None and grain <= Grain.DAY]
    parts = [_kept(plan, kept, grain)] if kept else []
    rest = [each for each in plan.targets if each not in kept]
    finer = {Grain.TIME: "valid_time, ", Grain.SITE: "valid_time, site_id, "}.get(grain, "")
    for event, source in _from_pairs(plan, rest, grain):
        parts.append(_select(plan, event, f"valid_time::date as day, {finer}", source))
    return "\nunion all\n".join(parts)


def _kept(plan: Plan, targets: Sequence[Target], grain: Grain) -> str:
    days = literals((plan.start, plan.end))
    source = f"kept_counts({days})" if grain == Grain.MONTH else "daily_counts"
    source += f"\nwhere event_id in ({literals(each.id for each in targets)})"
    if grain == Grain.DAY:
        source += "".join(
            f" and day {comparison} {literal(day)}"
            for comparison, day in ((">=", plan.start), ("<=", plan.end))
            if day
        )
    names = "".join(f" when {each.id} then {literal(each.name)}" for each in targets)
    event = f"case event_id{names} end" if len(targets) > 1 else literal(targets[0].name)
    return _select(plan, event, "day, ", source)


def _from_pairs(plan: Plan, targets: Sequence[Target], grain: Grain) -> Iterator[tuple[str, str]]:
    """SQL for the event's name and for the rows, for each pass over the pairs."""
    days = (plan.start, plan.end)
    quick: dict[int, list[Target]] = {}
    for target in targets:
        name = literal(target.name)
        question = (target.variable_id, target.operator, target.threshold, *days)
        # Ready-made counts have no sites, so a split by site counts the pairs that they hold.
        counted = target.id if target.ready_made and grain < Grain.SITE else None
        if counted:
            on_days = f"on_days(valid_time, {literals(days)})"
            yield name, f"ready_made_counts where event_id = {counted} and {on_days}"
        if plan.baselines:
            contestants = ([*plan.models] or None, [*plan.baselines])
            yield name, f"baseline_counts({literals((*question, *contestants))})"
        elif target.has_pairs and target.is_single_valued and not counted:
            quick.setdefault(target.variable_id, []).append(target)
        else:
            yield name, f"pair_counts({literals((*question, counted))})"
    macro = "lane_site_counts" if grain == Grain.SITE else "lane_counts"
    for variable, alike in quick.items():
        for first in range(0, len(alike), LANE_SLOTS):
            some = alike[first : first + LANE_SLOTS]
            names = [each.name for each in some]
            comparisons = ([each.operator for each in some], [each.threshold for each in some])
            event = f"{literal(names)}[slot]" if len(some) > 1 else literal(names[0])
            yield event, f"{macro}({literals((variable, *comparisons, *days))})"


def _select(plan: Plan, event: str, time: str, source: str) -> str:
    cells = ", ".join(CELLS)
    if plan.selection.cutoff is not None:
        cells = f"unnest(cells_at_cutoff({literal(plan.selection.cutoff)}, probability, {cells}))"
    return (
        f"select {event} as event, {time}lead_seconds, group_id, model_set, model_id,\n"
        f"    probability, {cells}\nfrom {source}"
    )
