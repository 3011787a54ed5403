"""The forecasts of a selection that found no observation."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property

from verifdb.errors import counted
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.sqltext import literal, literals

# A report at :53 covers the next full hour, but one on the hour does not.
_MARGIN_SECONDS = 3599


@dataclass(frozen=True)
class ObservedSpan:
    """The times for which observations can be expected: these, and a margin of seconds."""

    first: datetime
    last: datetime
    margin: int

    def holds(self, *, with_margin: bool = True) -> str:
        margin = f"interval {self.margin * with_margin} seconds"
        first, last = literal(self.first), literal(self.last)
        return f"valid_time between {first} - {margin} and {last} + {margin}"


def observed_span(catalog: Catalog, target: Target) -> ObservedSpan:
    """Of a derived variable, it takes in every window that its sources' observations span."""
    variable = catalog.variables[target.event.variable]
    times = [time for e in target.observations for time in (e.first_time, e.last_time) if time]
    rule = catalog.rules[variable.id] if variable.is_derived else None
    if rule:
        window = timedelta(seconds=rule.derivation.window if rule.derivation else 0)
        # A window's date may lie that far before its end.
        leeway = (window + timedelta(1)) * bool(rule.derivation and rule.derivation.is_by_date)
        for source in rule.source_ids:
            for each in catalog.holdings(source, ["observations"]):
                first, last = each.first_time, each.last_time
                if first and last and last - first >= window + leeway:
                    times += [first + window, last - leeway]
    return ObservedSpan(min(times), max(times), variable.within or _MARGIN_SECONDS)


@dataclass(frozen=True)
class Unpaired:
    """Those of one variable and some models, within a span or else at any time."""

    plan: QueryPlan
    variable_id: int
    models: Collection[int]
    span: ObservedSpan | None

    @property
    def condition(self) -> str:
        days = literals((self.plan.start, self.plan.end))
        return (
            f"variable_id = {self.variable_id} and model_id in ({literals(self.models)}) "
            f"and on_days(valid_time, {days}) and {self.span.holds() if self.span else 'true'}"
        )

    @cached_property
    def counts(self) -> str:
        """A query of rows with `cases`. Those that are kept serve all filters but sites' labels."""
        where = {key: each for key, each in self.plan.where.items() if key.grain < Grain.SITE}
        source = f"from unpaired_counts where {self.condition}"
        kept = steps.selected(replace(self.plan, where=where), source)
        needs_sites = where != self.plan.where and self.plan.catalog.rows(f"{kept} limit 1")
        return self.cases if needs_sites else kept

    @property
    def values(self) -> str:
        """A query of the forecast values themselves, each member's apart. It needs a pass."""
        days = literals((self.plan.start, self.plan.end))
        source = f"unpaired_forecasts({self.variable_id}, {days}) join site_lanes using (site_id)"
        return steps.selected(self.plan, f"from {source} where {self.condition}")

    @property
    def cases(self) -> str:
        """The same with one row for each model and case."""
        keys = "model_id, site_id, group_id, valid_time, day, report_id, lead_seconds"
        return f"select distinct {keys}, 1 as cases from ({self.values})"

    @cached_property
    def by_day(self) -> dict[date, int]:
        """The latest day first."""
        sql = f"select day, sum(cases) from ({self.counts}) group by day order by day desc"
        return dict(self.plan.catalog.rows(sql))

    @property
    def total(self) -> int:
        return sum(self.by_day.values())

    def latest(self, most: int) -> Unpaired:
        """Those of the latest days that together have about so many."""
        days, size = [], 0
        for day, cases in self.by_day.items():
            days.append(day)
            if (size := size + cases) > most:
                break
        return replace(self, plan=replace(self.plan, start=days[-1], end=days[0]))

    def headline(self, whose: str = "", total: int | None = None) -> str:
        total = self.total if total is None else total
        return f"{counted(total, 'forecast')}{whose} {has(total)} no observation"


def has(number: int) -> str:
    return "has" if number == 1 else "have"
