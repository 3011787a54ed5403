"""What is declared about lining each variable up, as the store reads it back."""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from verifdb.declarations import STATISTICS, Climate, Derivation, spell_settings
from verifdb.store.session import Session


class Rule(NamedTuple):
    id: int
    name: str
    units: str | None
    within: int | None
    lowest_valid: float | None
    highest_valid: float | None
    # Of each value: as declared, or else the window of a derived sum.
    period: int | None
    is_running: bool
    # A derived variable has sources, and either a derivation or a climate.
    derivation: Derivation | None
    source_ids: tuple[int, ...]
    climate: Climate | None
    # Those in which its sources' values meet its climate.
    source_units: str | None

    @property
    def recipe(self) -> Derivation | Climate | None:
        return self.derivation or self.climate

    @property
    def has_range(self) -> bool:
        return self.lowest_valid is not None or self.highest_valid is not None


def read_rules(session: Session) -> dict[int, Rule]:
    """Every variable's, each after its sources'. Raises graphlib.CycleError for a circle."""
    rows = session.rows("""
        select id, name, units, within_seconds, lowest_valid, highest_valid,
            coalesce(period_seconds, case when statistic = 'sum' then window_seconds end),
            is_running is true, source_ids, source_units, statistic,
            (window_seconds, ending_seconds, timezone, max_gap_seconds, is_by_date),
            (first_day, last_day, is_by_month, min_days, label)
        from variables left join derivations on id = variable_id order by name""")
    names = {row[0]: row[1] for row in rows}
    rules = {}
    for *settings, source_ids, source_units, statistic, windows, reference in rows:
        ids = tuple(source_ids or ())
        sources = tuple(names[each] for each in ids)
        derivation = Derivation(sources, statistic, *windows) if statistic in STATISTICS else None
        climate = Climate(sources, statistic, *reference) if ids and not derivation else None
        rules[settings[0]] = Rule._make((*settings, derivation, ids, climate, source_units))
    order = TopologicalSorter({number: rule.source_ids for number, rule in rules.items()})
    return {number: rules[number] for number in order.static_order()}


def lineage(rules: Mapping[int, Rule], number: int) -> list[Rule]:
    """A variable, and all that it is derived from, the nearest first."""
    found = [number]
    for each in found:
        found += [source for source in rules[each].source_ids if source not in found]
    return [rules[each] for each in found]


def windowed_origins(rules: Mapping[int, Rule], number: int) -> list[Derivation]:
    """The windows whose times a variable has: its own, or a relative variable's sources'."""
    rule = rules[number]
    if rule.derivation:
        return [rule.derivation]
    return [each for source in rule.source_ids for each in windowed_origins(rules, source)]


def stored_settings(session: Session) -> dict[str, dict[str, Any]]:
    """Each variable's row by its name, in the order of the names."""
    return dict(session.rows("select name, variables from variables order by name"))


def spelt_declarations(session: Session) -> dict[str, dict[str, Any]]:
    """What is declared of each variable, by the keys of verifdb.toml."""
    derived = {rule.name: rule.recipe for rule in read_rules(session).values()}
    return {
        name: spell_settings(columns)
        | (derivation.spelt() if (derivation := derived[name]) else {})
        for name, columns in stored_settings(session).items()
    }
