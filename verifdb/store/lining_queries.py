"""Chains the steps in sql/pairing/steps into the queries that fill `lined_up_values`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from verifdb.declarations import DAY, Derivation, rounding_tolerance
from verifdb.schema.definitions import definitions
from verifdb.sqltext import literal, literals
from verifdb.store.names import ensure_names
from verifdb.store.rules import Rule
from verifdb.store.session import Session
from verifdb.store.slices import DaySpan, shifted
from verifdb.units import conversion
from verifdb.zones import zone_and_shift

OBSERVATIONS = "observations"
_MICROSECONDS = 1_000_000
_SERIES = ("model_id", "member_id", "site_id", "report_id")


class Chain:
    """A query of named steps. Each reads the one before it as `candidates`."""

    def __init__(self, **constants: object) -> None:
        self._words = {name: literal(value) for name, value in constants.items()}
        self._steps: dict[str, str] = {}

    @property
    def last(self) -> str:
        return next(reversed(self._steps))

    def then(self, step: str, /, name: str = "", **words: str) -> Chain:
        """Add a file's step, with more words to replace in it."""
        earlier = {"candidates": self.last} if self._steps else {}
        sql = definitions(of_steps=True)[step].filled(self._words | earlier | words)
        return self.then_sql(sql, name or step)

    def then_sql(self, sql: str, name: str) -> Chain:
        self._steps[name] = sql
        return self

    def __str__(self) -> str:
        # A step that is read twice is a scan, which is quicker to repeat than to hold.
        steps = (f"{name} as not materialized (\n{sql}\n)" for name, sql in self._steps.items())
        return f"with {', '.join(steps)} from {self.last}"


@dataclass
class LiningQueries:
    """The queries of one variable."""

    session: Session
    rule: Rule
    rules: Mapping[int, Rule]

    @cached_property
    def source_reach(self) -> tuple[int, int]:
        """How many days before and after its own a derived value may depend on."""
        derivation = self.rule.derivation
        if not derivation:
            return 0, 0
        within = max(self.rules[each].within or 0 for each in self.rule.source_ids)
        leeway = DAY * bool(derivation.timezone or derivation.is_by_date)
        after = within + (leeway + derivation.window / 2) * derivation.is_by_date
        return math.ceil((derivation.window + within + leeway) / DAY), math.ceil(after / DAY)

    @cached_property
    def is_rounded(self) -> bool:
        """Whether a load with rounded issue times holds forecasts of it."""
        return bool(
            self.session.rows(f"""
                from load_contents join readings using (load_id)
                where variable_id = {self.rule.id} and issue_step_seconds > 0
                    and kind in ('forecasts', 'members', 'probabilities') limit 1""")
        )

    @cached_property
    def run_reach(self) -> int:
        """How many days apart two runs of one rounded step may be valid. 0 without any."""
        ours = f"variable_id = {self.rule.id}"
        # Of undone loads too: the run that one had put out of use comes back.
        (step,) = self.session.column("select max(issue_step_seconds) from readings")
        if not step:
            return 0
        # The kept rows too, since a run that has just been undone may have had the longest lead.
        (leads,) = self.session.column(f"""
            select max(lead_seconds)::bigint - min(lead_seconds) from (
                select lead_seconds from stored_values where {ours}
                union all select lead_seconds from lined_up_values where {ours})""")
        return math.ceil(((leads or 0) + 2 * int(step)) / DAY)

    @property
    def nearest_reach(self) -> int:
        return math.ceil((self.rule.within or 0) / DAY)

    @property
    def has_named_reports(self) -> bool:
        return bool(self.session.ids("reports").keys() - {""})

    def loaded(self, kind: str, span: DaySpan, *, has_aliases: bool) -> Chain:
        """Its stored values of one kind, as its aliases, valid range and loads have them."""
        reach = self.run_reach if kind != OBSERVATIONS and self.is_rounded else 0
        chain = self._chain(span, (reach, reach), of_kind=kind).then("renamed_values")
        if reach:
            chain.then("latest_runs")
        self._check_range(chain, kind)
        if has_aliases:
            chain.then("merged_values")
        return chain.then_sql(
            f"select * exclude (given_site_id, first_load) from {chain.last}", "done"
        )

    def derived(self, source: Rule, kind: str, span: DaySpan) -> Chain:
        """Its values of one kind from one source."""
        derivation = self.rule.derivation
        assert derivation
        zone, shift = zone_and_shift(derivation.timezone)
        part_zone, part_shift = zone_and_shift(_clock_of_parts(source, derivation))
        chain = self._chain(
            span,
            self.source_reach,
            of_kind=kind,
            of_source=source.id,
            window_seconds=derivation.window,
            ending_seconds=derivation.ending,
            zone_name=zone,
            zone_shift=shift,
            part_zone=part_zone,
            part_shift=part_shift,
            is_by_date=derivation.is_by_date,
            period_seconds=source.period,
            statistic=derivation.statistic,
            max_gap=derivation.max_gap,
            rounding=rounding_tolerance(self.rule.units),
            # Rounded and dated leads are not the time since the run.
            has_own_leads=bool(source.source_ids) or replace(self, rule=source).is_rounded,
        )
        chain.then("derived_windows", "spans")
        amount = self._converted(source, self.rule.units, derivation.statistic)
        chain.then("source_values", in_derived_units=amount)
        # Only observations are taken to the ends of periods.
        within = source.within if kind == OBSERVATIONS else None
        if derivation.statistic != "sum":
            chain.then_sql("from source_values", "samples")
            chain.then("inner_slots", "slots", has_start="false")
            total = "window_statistics"
        elif source.is_running:
            _sample_running_totals(chain, within, derivation.window)
            total = "running_differences"
        else:
            _sample_parts(chain, within, source.period or 0)
            total = "summed_parts"
        chain.then("windowed_values")
        # The running totals of two gauges must never be subtracted from each other.
        if self.has_named_reports and not source.is_running:
            chain.then("joined_reports", no_report=self._no_report())
        chain.then(total, **self._series(kind)).then("dated_windows")
        if derivation.is_by_date and kind != OBSERVATIONS:
            chain.then("latest_of_day")
        self._check_range(chain, kind)
        return chain

    def nearest(self, span: DaySpan) -> Chain:
        """The observations that its forecasts take, under its tolerance."""
        ours = f"from usable_values where variable_id = {self.rule.id}"
        wider = literals(
            (shifted(span[0], -self.nearest_reach), shifted(span[1], self.nearest_reach))
        )
        most = (self.rule.within or 0) * _MICROSECONDS
        return (
            Chain(most_early=most, most_late=most)
            .then_sql(
                f"select distinct site_id, valid_time {ours} and kind != '{OBSERVATIONS}' "
                f"and on_days(valid_time, {literals(span)})",
                "targets",
            )
            .then_sql(
                "select kind, variable_id, site_id, valid_time, report_id, amount, made_at, "
                f"'nearest' as state {ours} and kind = '{OBSERVATIONS}' "
                f"and on_days(valid_time, {wider})",
                "near",
            )
            .then("nearest_reports")
        )

    def copies(self, span: DaySpan) -> Chain | None:
        """Its forecasts that name no report, once for each named one. None if there can be none."""
        no_report = self.session.ids("reports").get("")
        if no_report is None or not self.has_named_reports:
            return None
        return self._chain(span, (0, 0), no_report=no_report).then("report_copies")

    def _chain(self, span: DaySpan, reach: tuple[int, int], **constants: object) -> Chain:
        return Chain(
            of_variable=self.rule.id,
            since=span[0],
            until=span[1],
            read_since=shifted(span[0], -reach[0]),
            read_until=shifted(span[1], reach[1]),
            **constants,
        )

    def _series(self, kind: str) -> dict[str, str]:
        """The words for the columns that tell apart the series of one run."""
        constants = {} if kind == "members" else {"member_id": "null::integer"}
        if not self.has_named_reports:
            constants["report_id"] = self._no_report()
        keys = [each for each in _SERIES if each not in constants]
        columns = [*keys, *(f"{sql} as {name}" for name, sql in constants.items())]
        return {"series_keys": ", ".join(keys), "series_columns": ", ".join(columns)}

    def _check_range(self, chain: Chain, kind: str) -> None:
        if kind == OBSERVATIONS and self.rule.has_range:
            ends = literal(self.rule.lowest_valid), literal(self.rule.highest_valid)
            chain.then("checked_values", lowest_valid=ends[0], highest_valid=ends[1])

    def _converted(self, source: Rule, wanted: str | None, statistic: str) -> str:
        """SQL for a source's amount in the wanted units."""

        def from_units(units: str) -> str:
            found = conversion(units, wanted or units)
            return (
                f"in_other_units(amount, {literals(found)})"
                if found not in (None, (1, 0))
                else same
            )

        same = "amount" if statistic in ("max", "min") else "as_typed(amount)"
        if source.units:
            return from_units(source.units)
        # A source with no observations and no declaration has only each load's own units.
        stated = {number: name for name, number in self.session.ids("units").items() if name}
        cases = "".join(
            f" when {number} then {sql}"
            for number, name in stated.items()
            if (sql := from_units(name)) != same
        )
        return f"case unit_id{cases} else {same} end" if cases else same

    def _no_report(self) -> str:
        return literal(ensure_names(self.session, "reports", [""])[""])


def _clock_of_parts(source: Rule, derivation: Derivation) -> str | None:
    """A gauge that is read once or twice a day is read by the local clock. Others keep to UTC."""
    if source.derivation:
        return source.derivation.timezone
    return derivation.timezone if (source.period or 0) >= DAY // 2 else None


def _sample_parts(chain: Chain, within: int | None, period: int) -> None:
    chain.then("part_slots", "slots")
    if within:
        _take_nearest(chain, "select valid_time from slots", within, period)
    chain.then_sql(f"from {'nearest_reports' if within else 'source_values'}", "samples")


def _sample_running_totals(chain: Chain, within: int | None, window: int) -> None:
    samples = "from source_values"
    if within:
        ends = "select unnest([window_start, window_end]) as valid_time from spans"
        _take_nearest(chain, ends, within, window)
        # The reports between the ends are kept, since a fall may lie there.
        samples += f" anti join ({ends}) using (valid_time) union all by name from nearest_reports"
    chain.then_sql(samples, "samples").then("inner_slots", "slots", has_start="true")


def _take_nearest(chain: Chain, times: str, within: int, period: int) -> None:
    """A report stands only for the end that is nearest to it, so none is counted twice."""
    chain.then_sql(
        f"from (select distinct site_id from source_values), (select distinct * from ({times}))",
        "targets",
    )
    most, half = within * _MICROSECONDS, period * _MICROSECONDS // 2
    chain.then(
        "nearest_reports",
        candidates="source_values",
        most_early=str(min(most, half)),
        most_late=str(min(most, half - 1)),
    )
