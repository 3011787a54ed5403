"""What is declared about lining each variable up, as the store reads it back."""

from __future__ import annotations

from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from verifdb.declarations import Derivation, spell_settings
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
    derivation: Derivation | None
    source_ids: tuple[int, ...]

    @property
    def has_range(self) -> bool:
        return self.lowest_valid is not None or self.highest_valid is not None


def read_rules(session: Session) -> dict[int, Rule]:
    """Every variable's, each after its sources'. Raises graphlib.CycleError for a circle."""
    rows = session.rows("""
        select id, name, units, within_seconds, lowest_valid, highest_valid,
            coalesce(period_seconds, case when statistic = 'sum' then window_seconds end),
            is_running is true, source_ids, statistic, window_seconds, ending_seconds, timezone,
            max_gap_seconds, is_by_date
        from variables left join derivations on id = variable_id order by name""")
    names = {row[0]: row[1] for row in rows}
    rules = {}
    for row in rows:
        sources = tuple(row[8] or ())
        derivation = (
            Derivation(tuple(map(names.__getitem__, sources)), *row[9:]) if sources else None
        )
        rules[row[0]] = Rule._make((*row[:8], derivation, sources))
    order = TopologicalSorter({number: rule.source_ids for number, rule in rules.items()})
    return {number: rules[number] for number in order.static_order()}


def stored_settings(session: Session) -> dict[str, dict[str, Any]]:
    """Each variable's row by its name, in the order of the names."""
    return dict(session.rows("select name, variables from variables order by name"))


def spelt_declarations(session: Session) -> dict[str, dict[str, Any]]:
    """What is declared of each variable, by the keys of verifdb.toml."""
    derived = {rule.name: rule.derivation for rule in read_rules(session).values()}
    return {
        name: spell_settings(columns)
        | (derivation.spelt() if (derivation := derived[name]) else {})
        for name, columns in stored_settings(session).items()
    }
