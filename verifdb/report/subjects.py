"""Which events and variables a report is about, and the scores that it adds for each."""

from __future__ import annotations

from dataclasses import replace

from verifdb.errors import UsageError, VerifdbError
from verifdb.families import asked_family, families
from verifdb.families.amounts import Amounts
from verifdb.families.amounts.variables import variable_target
from verifdb.query.catalog import Catalog
from verifdb.query.family import Family
from verifdb.query.selection import Selection
from verifdb.query.targets import Target

Targets = dict[type[Family], list[Target]]


def shown_targets(catalog: Catalog, asked: Selection, *, of_variables: bool) -> Targets:
    """Those that are named, or else the tracked ones. Events come first.

    `of_variables` is for a plot that events do not have.
    """
    names_events = bool(asked.events or asked.categories)
    if names_events and asked.variables:
        of_events = _of_families(catalog, _without_amounts(asked))
        return of_events | {Amounts: Amounts.targets(catalog, asked)}
    if names_events:
        return _of_families(catalog, asked)
    family = asked_family(asked)
    needs_events = bool(asked.named_scores) or asked.cutoff is not None
    if family is Amounts or (of_variables and not needs_events):
        return {Amounts: _variables(catalog, asked) or Amounts.of(catalog, asked).plan.targets}
    if family:
        return _of_families(catalog, asked)
    try:
        of_events = _of_families(catalog, asked)
    except UsageError:
        raise
    except VerifdbError:
        # No event is tracked.
        if not needs_events and (variables := _variables(catalog, asked)):
            return {Amounts: variables}
        raise
    return of_events | {Amounts: Amounts.targets(catalog, asked)}


def added_scores(family: type[Family], target: Target) -> tuple[str, ...]:
    """Beside the usual ones of a leaderboard."""
    if family is not Amounts:
        return ("pod", "far", "csi") if family.name == "yes_no" else ()
    held = {each.kind for each in (*target.forecasts, *target.ready_made)}
    of_ensembles = ("crps", "spread", "spread_skill") if held & {"members", "ensemble_sums"} else ()
    return (*of_ensembles, *(["acc"] if "anomaly_sums" in held else []))


def has_only_anomalies(target: Target) -> bool:
    """Such a variable can be ranked by acc alone."""
    return not target.has_pairs and {each.kind for each in target.ready_made} == {"anomaly_sums"}


def _of_families(catalog: Catalog, asked: Selection) -> Targets:
    family = asked_family(asked)
    if family is Amounts:
        # It says why its scores do not go with events.
        return {Amounts: Amounts.of(catalog, asked).plan.targets}
    shown = [family] if family else [each for each in families() if each is not Amounts]
    return {each: each.targets(catalog, asked) for each in shown}


def _without_amounts(asked: Selection) -> Selection:
    return replace(
        asked,
        variables=(),
        score=None if asked.score in Amounts.offered() else asked.score,
        scores=tuple(each for each in asked.scores if each not in Amounts.offered()),
    )


def _variables(catalog: Catalog, asked: Selection) -> list[Target]:
    """Those that are named, or else tracked, or else any that can be scored."""
    numbers = sorted(name for name, each in catalog.variables.items() if each.kind == "number")
    every = (variable_target(catalog, each, Amounts.kinds) for each in numbers)
    return Amounts.targets(catalog, asked) or [*filter(Amounts.can_score, every)]
