"""Keeps `lined_up_values` equal to what the stored values and the declarations give.

Variables are gone through with each after its sources. For each, the days that a change can reach
are worked out again, and are then stale for the counts too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import date

from verifdb.errors import counted
from verifdb.schema.definitions import fit_views
from verifdb.sqltext import literal, literals
from verifdb.store.climate import follow_reference, queries_of
from verifdb.store.lining_queries import OBSERVATIONS, Chain, LiningQueries
from verifdb.store.rules import Rule, read_rules
from verifdb.store.session import Session
from verifdb.store.slices import DaySpan, day_sizes, day_slices, slices_of, widened

KEPT = "lined_up_values"
# The states of the rows that bring usable values together. The others are of the values alone.
_MATCHES = "state in ('nearest', 'copy')"
_FORECASTS = "forecasts"
# The kinds of value on each side of a pair.
_KINDS = {_FORECASTS: ("forecasts", "members", "probabilities"), OBSERVATIONS: (OBSERVATIONS,)}
# A value that has this key, under any report, goes before those of later sources.
KEY = ("kind", "model_id", "site_id", "valid_time", "lead_seconds", "member_id")

# Most databases need none of this, and are spared the queries for each variable.
_ANYTHING_TO_LINE_UP = f"""
    select 1 from variables where coalesce(within_seconds, lowest_valid, highest_valid) is not null
    union all select 1 from readings where issue_step_seconds > 0
    union all select 1 from reports where name != ''
    union all select 1 from derivations union all select 1 from merged_sites
    union all select 1 from lined_up_sides union all select 1 from {KEPT} limit 1"""


def line_up(session: Session, progress: Callable[[str], None]) -> None:
    stale = session.stale
    beside_observations = {variable: {*days} for variable, days in stale.days.items()}
    for variable, observed in stale.observed_days.items():
        stale.days[variable] |= observed
    is_plain = not session.rows(_ANYTHING_TO_LINE_UP)
    fit_views(session.rows, is_plain=is_plain)
    if is_plain or not (stale.days or stale.variables):
        return
    rules = read_rules(session)
    # The days on which each variable's usable values may have changed.
    changed: dict[int, set[date]] = {}
    for rule in rules.values():
        lining = Lining(session, queries_of(session, rule, rules))
        own = {day for day in stale.days.get(rule.id, ()) if day}
        of_sources = {day for each in rule.source_ids for day in changed.get(each, ())}
        is_whole = not stale.variables.isdisjoint((rule.id, *rule.source_ids))
        if not (own or of_sources or is_whole):
            continue
        is_whole |= follow_reference(lining.queries, None if is_whole else of_sources)
        sides = lining.kept_sides()
        if is_whole or not lining.needed_sides(own) <= sides:
            stale.variables.add(rule.id)
            lining.rebuild(progress)
            continue
        days = changed[rule.id] = lining.reached(sides, own, of_sources) if sides else own
        if rule.within and _FORECASTS not in sides:
            # Its observations count only through the nearest reports.
            stale.days[rule.id] = beside_observations.get(rule.id, set())
        else:
            stale.days[rule.id].update(days)
        with lining.marking_new_nearest(days):
            lining.update(sides, days, progress)


class Lining:
    """The kept rows of one variable."""

    def __init__(self, session: Session, queries: LiningQueries) -> None:
        self.session, self.queries, self.rule = session, queries, queries.rule
        self._ours = f"variable_id = {self.rule.id}"
        # A window's values are held as a list, which cannot spill to disk.
        self._weight = 3 if self.rule.source_ids else 1

    def kept_sides(self) -> set[str]:
        return set(self.session.column(f"select side from lined_up_sides where {self._ours}"))

    def needed_sides(self, days: Collection[date] | None) -> set[str]:
        """The sides that cannot be read as they are stored, going by these days or by all."""
        if self.rule.source_ids:
            return set(_KINDS)
        sides = {_FORECASTS} if self.queries.is_rounded else set()
        if self.rule.has_range:
            sides.add(OBSERVATIONS)
        if (days is None or days) and self.session.rows("from merged_sites limit 1"):
            span = (min(days), max(days)) if days else (None, None)
            renamed = self.session.column(f"""
                select distinct kind from stored_values
                where {self._on(span)} and site_id in (select alias_id from merged_sites)""")
            sides |= {side for side, kinds in _KINDS.items() if set(kinds) & set(renamed)}
        return sides

    def reached(
        self, sides: set[str], own: Collection[date], of_sources: Collection[date]
    ) -> set[date]:
        """The days whose usable values depend on its own values, or its sources', of these days."""
        before, after = self.queries.source_reach
        runs = self.queries.run_reach if own and _FORECASTS in sides else 0
        return widened(own, runs, runs) | widened(of_sources, after, before)

    def all_slices(self) -> list[DaySpan]:
        """Runs of days that cover all of its usable values."""
        sizes = day_sizes(self.session, self._inputs())
        return [
            *slices_of(widened(sizes, *reversed(self.queries.source_reach)), sizes, self._weight)
        ]

    def rebuild(self, progress: Callable[[str], None]) -> None:
        faults = self._faults("true")
        for table in (KEPT, "lined_up_sides", "derived_contents"):
            self.session.run(f"delete from {table} where {self._ours}")
        sides = self.needed_sides(None)
        self.session.insert(
            "lined_up_sides", *({"variable_id": self.rule.id, "side": each} for each in sides)
        )
        if sides or self.rule.within or self.queries.has_named_reports:
            slices = self.all_slices()
            self._fill(sides, slices, slices, progress)
            self._warn(self._faults("true") - faults)

    def update(self, sides: set[str], days: set[date], progress: Callable[[str], None]) -> None:
        slices = day_slices(self.session, self._inputs(), days, self._weight) if sides else []
        paired = widened(days, *[self.queries.nearest_reach] * 2)
        if self.rule.within or self.queries.has_named_reports:
            pair_slices = day_slices(self.session, self._inputs(), paired)
        else:
            # The last named report may just have gone, and left its copies.
            self.session.run(f"delete from {KEPT} where {self._ours} and {_MATCHES}")
            pair_slices = []
        within = f"on_days(valid_time, {literals((min(days), max(days)))})"
        faults = self._faults(within) if sides else Counter()
        self._fill(sides, slices, pair_slices, progress)
        if sides:
            self._warn(self._faults(within) - faults)

    @contextmanager
    def marking_new_nearest(self, days: Collection[date]) -> Iterator[None]:
        """Mark as stale the days, around these, whose nearest reports change meanwhile."""
        stale = self.session.stale.days[self.rule.id]
        unsure = widened(days, *[self.queries.nearest_reach] * 2) - stale
        if not unsure:
            yield
            return
        rows = (
            f"from {KEPT} where {self._on((min(unsure), max(unsure)))} and state = 'nearest' "
            f"and valid_time::date in ({literals(unsure)})"
        )
        before = self.session.scratch(rows)
        yield
        either = f"(from {before} except {rows}) union all ({rows} except from {before})"
        stale.update(self.session.column(f"select distinct valid_time::date from ({either})"))

    def insert_usable(self, table: str, sides: Collection[str], span: DaySpan) -> None:
        """A value that was loaded goes first, and then that of the first source that has one."""
        same_key = " and ".join(f"new.{each} is not distinct from old.{each}" for each in KEY)
        for kind in (kind for side in sorted(sides) for kind in _KINDS[side]):
            for turn, chain in enumerate(self._candidates(kind, span)):
                earlier = (
                    f"anti join (from {table} where {self._on(span)} and kind = {literal(kind)} "
                    f"and state = 'usable') as old on {same_key}"
                )
                rows = f"from ({chain}) as new {earlier if turn else ''}"
                self.session.run_in_order(f"insert into {table} by name {rows}")

    def matches(self, span: DaySpan) -> Iterator[Chain]:
        """Copies read the nearest reports, so those must be stored first."""
        if self.rule.within:
            yield self.queries.nearest(span)
        if copies := self.queries.copies(span):
            yield copies

    def outline(self, span: DaySpan | tuple[None, None]) -> str:
        """The rows of derived_contents."""
        return f"""
            select {self.rule.id} as variable_id, kind, model_id, sum(size) as stored,
                min(valid_time) as first_time, max(valid_time) as last_time,
                min(low) as lowest, max(high) as highest,
                case when bool_and(is_zero_one) then 'zero_one' else 'number' end as form
            from (
                select kind, model_id, valid_time, count(*) as size, min(amount) as low,
                    max(amount) as high, bool_and(amount in (0, 1)) as is_zero_one
                from {KEPT} where {self._on(span)} and state = 'usable' and load_id is null
                group by kind, model_id, valid_time)
            group by kind, model_id, valid_time::date"""

    def _fill(
        self,
        sides: set[str],
        slices: list[DaySpan],
        pair_slices: list[DaySpan],
        progress: Callable[[str], None],
    ) -> None:
        run = self.session.run
        for done, span in enumerate(slices if sides else ()):
            progress(f"lining up {self.rule.name}, {done / len(slices):.0%}")
            run(f"delete from {KEPT} where {self._on(span)} and not {_MATCHES}")
            self.insert_usable(KEPT, sides, span)
            if self.rule.source_ids:
                days = f"on_days(first_time, {literals(span)})"
                run(f"delete from derived_contents where {self._ours} and {days}")
                run(f"insert into derived_contents by name {self.outline(span)}")
        for span in pair_slices:
            run(f"delete from {KEPT} where {self._on(span)} and {_MATCHES}")
            for chain in self.matches(span):
                self.session.run_in_order(f"insert into {KEPT} by name {chain}")

    def _candidates(self, kind: str, span: DaySpan) -> Iterator[Chain]:
        ((is_loaded, sources, has_aliases),) = self.session.rows(f"""
            select exists(from load_contents where {self._ours} and kind = '{kind}'),
                (select list(distinct variable_id) from all_contents where kind = '{kind}'),
                exists(from merged_sites)""")
        if is_loaded:
            yield self.queries.loaded(kind, span, has_aliases=has_aliases)
        for source in self.rule.source_ids if kind != "probabilities" else ():
            if source in (sources or ()):
                yield self.queries.derived(self.queries.rules[source], kind, span)

    def _inputs(self) -> str:
        rows = f"select valid_time from stored_values where {self._ours}"
        for source in self.rule.source_ids:
            rows += f" union all select valid_time from usable_values where variable_id = {source}"
        return rows

    def _on(self, span: DaySpan | tuple[None, None]) -> str:
        return f"{self._ours} and on_days(valid_time, {literals(span)})"

    def _faults(self, condition: str) -> Counter[tuple[str, date]]:
        rows = self.session.rows(f"""
            select state, valid_time::date, count(*) from {KEPT}
            where {self._ours} and {condition} and state in ('fall', 'conflict') group by all""")
        return Counter({(state, day): size for state, day, size in rows})

    def _warn(self, new: Counter[tuple[str, date]]) -> None:
        for state in sorted({state for state, _ in new}):
            days = {day: size for (each, day), size in new.items() if each == state}
            self.session.findings.append(
                _WARNINGS[state](self.rule, counted(sum(days.values()), "value"), min(days))
            )


_WARNINGS: dict[str, Callable[[Rule, str, date], str]] = {
    "fall": lambda rule, values, first: (
        f"A running total falls inside the window of {values} of '{rule.name}', from {first} on, "
        "and gives none of them. If the totals start again during a run, load the amount of each "
        "step instead, and declare its --period."
    ),
    "conflict": lambda rule, values, first: (
        f"Two names of one site disagree on {values} of '{rule.name}', from {first} on. The one "
        "that was loaded last counts. If they are different sites, run: verifdb site unalias NAME"
    ),
}
