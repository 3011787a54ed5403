"""Checks of what the declarations work out: aliases, lined-up values, and what has no pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date

from verifdb.errors import counted
from verifdb.sqltext import literals
from verifdb.store.aliases import wanted_merges
from verifdb.store.climate import NORMALS, RANKS, ClimateQueries, queries_of
from verifdb.store.lining_up import KEPT, KEY, Lining
from verifdb.store.rules import read_rules
from verifdb.store.session import Session
from verifdb.store.unpaired import unpaired_cases

_IDENTITY = (*KEY, "report_id", "event_id", "state", "made_at", "value", "unit_id", "load_id")
_OUTLINE = ("kind", "model_id", "stored", "first_time", "last_time", "lowest", "highest", "form")
# Of each table of a climate: the columns that must be equal, and a number that must be near.
_CLIMATE = {
    NORMALS: (("site_id", "month", "days", "normal is null"), "coalesce(normal, 0)"),
    RANKS: (("site_id", "month", "amount", "is_lowest", "percentile_above"), "percentile"),
}
# A sum depends on the order of its terms, in its last digits.
_TOLERANCE = 1e-9


def lining_faults(session: Session) -> Iterator[str]:
    """Each variable is worked out again from what is stored, and from its sources as kept."""
    if wanted_merges(session) != dict(session.rows("select alias, site from site_aliases")):
        yield "the sites are not merged as their aliases say"
    if session.rows(f"from installed_sql, (from {KEPT} limit 1) where is_plain"):
        yield "the views leave them out"
    rules = read_rules(session)
    for rule in rules.values():
        lining = Lining(session, queries_of(session, rule, rules))
        sides = lining.kept_sides()
        if not lining.needed_sides(None) <= sides:
            yield f"'{rule.name}' is not lined up as it is declared"
        elif isinstance(lining.queries, ClimateQueries) and _climate_differs(lining.queries):
            yield f"the sites' normals of '{rule.name}' are wrong"
        elif days := _differing_days(session, lining, sides):
            yield f"'{rule.name}' differs on {counted(len(days), 'day')}, from {min(days)}"
        elif _differences(
            session,
            lining.outline((None, None)),
            f"from derived_contents where variable_id = {rule.id}",
            _OUTLINE,
            "stored",
            "first_time",
        ):
            yield f"the outline of '{rule.name}' is wrong"


def unpaired_faults(session: Session) -> Iterator[str]:
    key = ("model_id", "valid_time", "lead_seconds", "group_id")
    for name, number in session.ids("variables").items():
        kept = f"from unpaired_counts where variable_id = {number}"
        if days := _differences(
            session, str(unpaired_cases(number, (None, None))), kept, key, "cases"
        ):
            yield f"'{name}' differs on {counted(len(days), 'day')}, from {min(days)}"


def _climate_differs(queries: ClimateQueries) -> bool:
    ours = f"where variable_id = {queries.rule.id}"
    return any(
        _differences(queries.session, str(rows), f"from {table} {ours}", *_CLIMATE[table], "null")
        for table, rows in queries.kept_rows().items()
    )


def _differing_days(session: Session, lining: Lining, sides: set[str]) -> set[date]:
    ours = f"from {KEPT} where variable_id = {lining.rule.id}"
    is_kept = sides or lining.rule.within or lining.queries.has_named_reports
    slices = lining.all_slices() if is_kept else []
    kept_days = session.column(f"select distinct valid_time::date {ours}")
    days = {day for day in kept_days if not any(first <= day <= last for first, last in slices)}
    for span in slices:
        anew = session.scratch(f"from {KEPT} limit 0")
        lining.insert_usable(anew, sides, span)
        for chain in lining.matches(span):
            session.run_in_order(f"insert into {anew} by name {chain}")
        kept = f"{ours} and on_days(valid_time, {literals(span)})"
        days |= _differences(session, f"from {anew}", kept, _IDENTITY, "amount")
        session.drop_scratch()
    return days


def _differences(
    session: Session,
    one: str,
    other: str,
    key: Sequence[str],
    number: str,
    time: str = "valid_time",
) -> set[date]:
    """The days on which two queries do not have the same keys with the same numbers."""
    return set(
        session.column(f"""
            select distinct {time}::date from (
                select 1 as side, * from ({one})
                union all by name select -1 as side, * from ({other}))
            group by {", ".join(key)}
            having sum(side) != 0
                or not abs(sum(side * {number})) <= {_TOLERANCE} * sum(abs({number}))""")
    )
