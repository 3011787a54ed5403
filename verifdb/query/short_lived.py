"""The warning that a few models cost the common sample most of its cases."""

from __future__ import annotations

import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from verifdb.errors import listing
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.plan import QueryPlan
from verifdb.query.selection import BASELINES
from verifdb.query.targets import Target


class _Cases(NamedTuple):
    """Some cases of one event."""

    size: float
    forecast_by: frozenset[int]
    # The models that compete in their group.
    rivals: frozenset[int]


def short_lived_notes(plan: QueryPlan, sets: str) -> Iterator[Note]:
    """`sets` is the result of `steps.model_sets`."""
    keys = ", ".join(steps.group_keys(plan))
    (sql,) = steps.from_file("cases_by_models", group_keys=keys, model_sets=sets).values()
    cases: defaultdict[str, list[_Cases]] = defaultdict(list)
    for event, size, models, rivals in plan.catalog.rows(sql):
        cases[event].append(_Cases(size, frozenset(models), frozenset(rivals)))
    # Events of one variable mostly lose the same cases, and share a warning.
    events: defaultdict[str, list[str]] = defaultdict(list)
    for target in plan.targets:
        if text := _warning(plan, target, cases[target.name]):
            events[text].append(target.name)
    for text, names in events.items():
        which = "" if len(names) == len(plan.targets) else f"For {listing(names, 3)}: "
        yield Note("short_lived", which + text, names, gist=text, level="warning")


def _warning(plan: QueryPlan, target: Target, cases: Sequence[_Cases]) -> str:
    """Names the fewest of the smallest models, without which the sample has most that it could."""
    totals: Counter[int] = Counter()
    for each in cases:
        totals.update(dict.fromkeys(each.forecast_by, each.size))
    models = sorted(totals, key=lambda model: (totals[model], model))
    sizes = [
        _common(cases, {*models[dropped:]})
        for dropped in range(len(models))
        if not dropped or _is_worth_ranking(plan, target, models[:dropped], models[dropped:])
    ]
    dropped = next((index for index, size in enumerate(sizes) if 2 * size >= max(sizes)), 0)
    if not dropped:
        return ""
    few, rest = models[:dropped], models[dropped:]
    share = min(1 - sizes[0] / sizes[dropped], 0.99 if sizes[0] else 1)
    names = listing(sorted(map(plan.model_name, few)), 4)
    text = f"The common sample loses {share:.0%} of its cases because of {names}"
    if days := _short_span(target, few, rest):
        text += f", with forecasts only from {days[0]} to {days[1]}"
    remedies = [f"without --baseline {BASELINES[-1 - each]}" for each in few if each < 0]
    if any(each > 0 for each in few):
        only = "just " if plan.models else ""
        remedies.append(f"with {only}{_model_options(plan, rest)}")
    return f"{text}. To score the others on all that they share, run it {' and '.join(remedies)}"


def _common(cases: Sequence[_Cases], models: set[int]) -> float:
    return sum(e.size for e in cases if e.rivals & models and e.rivals & models <= e.forecast_by)


def _is_worth_ranking(
    plan: QueryPlan, target: Target, few: Collection[int], rest: Collection[int]
) -> bool:
    """One model alone is no ranking, but it may be all that a user wants beside a brief trial."""
    is_alone = len(rest) == 1
    return max(rest) > 0 and not (is_alone and (plan.models or not _short_span(target, few, rest)))


def _short_span(
    target: Target, few: Collection[int], rest: Collection[int]
) -> tuple[date, date] | None:
    """The first and last day of the few models, if the rest span over twice as many."""
    spans = []
    for models in (few, rest):
        held = (each for each in (*target.forecasts, *target.ready_made) if each.model_id in models)
        days = [time.date() for e in held for time in (e.first_time, e.last_time) if time]
        if not days:
            return None
        spans.append((min(days), max(days)))
    short, long = ((last - first).days + 1 for first, last in spans)
    return spans[0] if 2 * short < long else None


def _model_options(plan: QueryPlan, models: Collection[int]) -> str:
    names = sorted(plan.model_name(each) for each in models if each > 0)
    joined = ",".join(names)
    is_plain = joined.split(",") == names and joined not in plan.catalog.models
    return " ".join(f"--model {shlex.quote(each)}" for each in ([joined] if is_plain else names))
