"""Sorts the forecasts that found no observation by their likely cause, and words its remedy."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from verifdb.declarations import DAY, spell_duration
from verifdb.errors import counted, listing
from verifdb.query import steps
from verifdb.query.causes.remedies import command, tolerance_for, widest_tolerance
from verifdb.query.causes.sites import alias_advice, observed_sites, other_names
from verifdb.query.causes.windows import why_no_window
from verifdb.query.unpaired import Unpaired, has
from verifdb.sqltext import literal, literals
from verifdb.store.rules import windowed_origins
from verifdb.store.slices import shifted

# Of more than these, only the latest days are looked at.
MOST_CASES = 200_000
_MOST_CAUSES = 3


class Cause(NamedTuple):
    code: str
    cases: int
    # What follows the number of cases.
    text: str


class Causes:
    """There must be some unpaired forecasts."""

    def __init__(self, unpaired: Unpaired) -> None:
        self._all, self._some = unpaired, unpaired.latest(MOST_CASES)
        plan = self._some.plan
        assert plan.start and plan.end
        self._catalog, self._rule = plan.catalog, plan.catalog.rules[unpaired.variable_id]
        reach = 1 + (self._rule.within or 0) // DAY
        self._days = shifted(plan.start, -reach), shifted(plan.end, reach)

    def sentences(self, headline: str) -> list[str]:
        """The headline with the commonest cause, and then a sentence for each of the next."""
        first, *others = self._found
        size, start = sum(self._sizes.values()), self._some.plan.start
        which = "" if size == self._all.total else f"of the {size:,} from {start} on, "
        more = [each for each in others if each.code != "missing"][: _MOST_CAUSES - 1]
        return [
            f"{headline}; {which}{first.cases:,} {first.text}",
            *(f"Of those {size:,}, {each.cases:,} {each.text}" for each in more),
        ]

    @property
    def are_known(self) -> bool:
        return self._found[0].code != "missing"

    @property
    def have_observations(self) -> bool:
        """Whether any has an observation at its site and time, which it cannot use."""
        return any(each.code in ("gross", "report", "window") for each in self._found)

    @cached_property
    def _found(self) -> list[Cause]:
        makers = {
            "gross": self._gross, "site": self._sites, "report": self._reports, "near": self._near,
            "shift": self._shift, "window": self._windows, "step": self._step,
            "missing": self._missing,
        }  # fmt: skip
        found = [each for code, size in self._sizes.items() for each in makers[code](size)]
        return sorted(found, key=lambda each: (-each.cases, each.code == "missing", each.code))

    @cached_property
    def _sizes(self) -> dict[str, int]:
        return dict(self._catalog.rows(f"select cause, sum(cases) from {self._table} group by all"))

    @cached_property
    def _table(self) -> str:
        catalog, rule = self._catalog, self._rule
        lost = (
            f"select site_id, valid_time, report_id, sum(cases) as cases from ({self._some.cases})"
        )
        (is_loaded,) = catalog.column(
            f"select exists(from load_contents where variable_id = {rule.id})"
        )
        is_derived = bool(windowed_origins(catalog.rules, rule.id)) and any(
            catalog.holdings(each, ["observations"]) for each in rule.source_ids
        )
        forecast_step, observed_step = self._steps
        constants = {
            "of_variable": rule.id,
            "since": self._days[0],
            "until": self._days[1],
            "tolerance": rule.within or 0,
            "widest": widest_tolerance(forecast_step or DAY),
            "may_be_shifted": is_loaded,
            # Beyond the observations' span, a window is not incomplete but still to come.
            "is_derived": is_derived and self._all.span is not None,
            "is_coarser": 0 < forecast_step < observed_step,
        }
        (sql,) = steps.from_file(
            "unpaired_causes",
            lost_cases=catalog.keep("lost", f"{lost} group by all"),
            paired_hours=self._paired_hours,
            known_sites=catalog.keep("observed", observed_sites(catalog, rule.id)),
            **{name: literal(value) for name, value in constants.items()},
        ).values()
        return catalog.keep("causes", sql)

    @cached_property
    def _paired_hours(self) -> str:
        question = literals((self._rule.id, *self._days))
        return self._catalog.keep(
            "paired_hours",
            f"select distinct site_id, hour(valid_time) as hour from forecast_amounts({question}) "
            f"semi join observed_amounts({question}) using (site_id, valid_time) "
            f"where model_id in ({literals(self._all.models)})",
        )

    @cached_property
    def _steps(self) -> tuple[int, int]:
        """The usual seconds between the finest model's times, and between a site's reports."""
        ((forecast, observed),) = self._catalog.rows(f"""
            with times as (
                select distinct model_id, if(model_id is null, site_id, 0) as site_id, valid_time
                from usable_values
                where variable_id = {self._rule.id}
                    and on_days(valid_time, {literals(self._days)})),
            usual as (
                select model_id, quantile_disc(step, 0.5)::bigint as step from (
                    select model_id, epoch(valid_time - lag(valid_time) over (
                        partition by model_id, site_id order by valid_time)) as step
                    from times)
                group by model_id)
            select min(step) filter (model_id is not null), min(step) filter (model_id is null)
            from usual""")
        return forecast or 0, observed or 0

    def _cases_by(self, column: str, cause: str, join: str = "") -> Counter[Any]:
        rows = self._catalog.rows(
            f"select {column}, sum(cases) from {self._table} {join} "
            f"where cause = '{cause}' group by all order by all"
        )
        return Counter(dict(rows))

    def _near(self, _: int) -> Iterator[Cause]:
        distances = self._cases_by("abs(apart)", "near")
        tolerance = tolerance_for(distances)
        size = sum(cases for far, cases in distances.items() if far <= tolerance)
        remedy = command("variable set", [self._rule.name], ["--within", spell_duration(tolerance)])
        yield Cause("near", size, f"{has(size)} one within {tolerance // 60} min: {remedy}")

    def _shift(self, _: int) -> Iterator[Cause]:
        ((apart, size),) = self._cases_by("apart", "shift").most_common(1)
        when = f"{spell_duration(int(abs(apart)))} {'later' if apart > 0 else 'earlier'}"
        remedy = "If one side is in local time, undo its load and load it again with --timezone."
        if self._rule.derivation:
            remedy += f" Or derive '{self._rule.name}' again, with another --ending or --stamp."
        text = f"{has(size)} the nearest report {when}, and none at that time of day. {remedy}"
        yield Cause("shift", size, text)

    def _step(self, size: int) -> Iterator[Cause]:
        forecast, observed = map(spell_duration, self._steps)
        text = (
            f"{_is(size)} for times of day with no report: the forecasts come every {forecast}, "
            f"and the observations every {observed}."
        )
        served = {*self._catalog.column(f"select distinct hour from {self._paired_hours}")}
        served |= self._cases_by("hour(valid_time)", "near").keys()
        if served and served.isdisjoint(self._cases_by("hour(valid_time)", "step")):
            text += f" To ask for the others alone, add --hour {','.join(map(str, sorted(served)))}"
        yield Cause("step", size, text)

    def _sites(self, _: int) -> Iterator[Cause]:
        sites = self._cases_by("name", "site", "join sites on site_id = id")
        found = [e for e in other_names(self._catalog, self._rule.id) if e.forecast in sites]
        if size := sum(sites.pop(each.forecast) for each in found):
            yield Cause("alias", size, f"{_is(size)} at {alias_advice(found, most=3)}")
        if size := sites.total():
            yield Cause(
                "site",
                size,
                f"{_is(size)} at {counted(len(sites), 'site')} with no observations at all: "
                f"{listing(sites, 3)}. Load those, or if a site is observed under another name, "
                "run: verifdb site alias SITE OTHER_NAME",
            )

    def _gross(self, size: int) -> Iterator[Cause]:
        remedy = command("variable set", [self._rule.name], ["--valid-range", ""])
        yield Cause(
            "gross",
            size,
            f"{has(size)} one outside the valid range, which the view gross_errors lists. If the "
            f"range is wrong or in other units, set another, or take it back: {remedy}",
        )

    def _reports(self, size: int) -> Iterator[Cause]:
        names = self._cases_by("name", "report", "join reports on report_id = id")
        yield Cause(
            "report",
            size,
            f"{'names' if size == 1 else 'name'} a report that the observations of that site and "
            f"time lack: {listing(names, 3)}. Give both sides the same names, or undo the "
            "forecasts' load and load them with no report, to pair them with every report.",
        )

    def _windows(self, size: int) -> Iterator[Cause]:
        why = why_no_window(self._catalog, self._rule.id, "observations", days=self._days)
        yield Cause("window", size, f"{_is(size)} for windows with no observed value. {why}")

    def _missing(self, size: int) -> Iterator[Cause]:
        days = self._cases_by("valid_time::date", "missing")
        when = f"on {min(days)}" if len(days) == 1 else f"from {min(days)} to {max(days)}"
        text = f"{_is(size)} for times that their sites' observations lack, {when}."
        yield Cause("missing", size, text)


def _is(number: int) -> str:
    return "is" if number == 1 else "are"
