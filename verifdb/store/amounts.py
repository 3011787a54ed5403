"""Keeps the daily and monthly sums of tracked variables equal to what `sql/` defines."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from verifdb.schema.amounts import AMOUNT_SUMS, pair_amounts, pooled
from verifdb.schema.lanes import execute_in_order
from verifdb.sqltext import literals
from verifdb.store.session import Session
from verifdb.store.slices import Days, DaySpan, among, in_months, months_of

KEY = "lead_seconds, group_id, model_set, model_id"
_POOLED = ", ".join(f"{pooled(name)} as {name}" for name in AMOUNT_SUMS)


class TrackedVariable(NamedTuple):
    id: int
    circle: float | None
    # Those of its stored values and sums.
    kinds: list[str]

    def defined_sums(self, since: date | None, until: date | None) -> str:
        """Its rows of daily_amounts, by the plain definition."""
        yields = not {"amount_sums", "ensemble_sums"}.isdisjoint(self.kinds)
        return self._by_day(pair_amounts(self.id, self.circle, (since, until), yields=yields))

    def quick_sums(self, since: date, until: date) -> str:
        """The same, by the faster twin where that can serve."""
        if self.circle or not {"members", "amount_sums", "ensemble_sums"}.isdisjoint(self.kinds):
            return self.defined_sums(since, until)
        question = literals((self.id, since, until, "day"))
        return f"""
            with sums as materialized (from pattern_amounts({question}))
            {self._by_day("sums where not is_alone")}
            union all
            select {self.id}, valid_time::date, {KEY}, {", ".join(AMOUNT_SUMS)}
            from sums where is_alone"""

    def _by_day(self, sums: str) -> str:
        return (
            f"select {self.id} as variable_id, valid_time::date as day, {KEY}, {_POOLED} "
            f"from {sums} group by valid_time::date, {KEY}"
        )


def tracked_variables(session: Session) -> dict[int, TrackedVariable]:
    rows = session.rows("select id, full_circle from variables where is_tracked order by id")
    kinds = "select distinct kind from all_contents where variable_id = {}"
    return {
        number: TrackedVariable(number, circle, session.column(kinds.format(number)))
        for number, circle in rows
    }


def resum(
    session: Session,
    variable: TrackedVariable,
    days: Days,
    slices: list[DaySpan],
    progress: Callable[[str], None],
) -> None:
    """Work out a variable's sums of these days again. The slices cover those with forecasts."""
    ours = f"variable_id = {variable.id}"
    session.run(f"delete from daily_amounts where {ours} and {among('day', days)}")
    for done, span in enumerate(slices if "observations" in variable.kinds else ()):
        progress(f"summing, {done / len(slices):.0%}")
        daily = f"from ({variable.quick_sums(*span)}) where {among('day', days)}"
        execute_in_order(session.connection, f"insert into daily_amounts {daily}")
    months = months_of(days)
    session.run(f"delete from monthly_amounts where {ours} and {among('month', months)}")
    session.run(f"insert into monthly_amounts {by_month(f'{ours} and {in_months(months)}')}")


def by_month(condition: str = "true") -> str:
    """Rows in the shape of monthly_amounts, from daily_amounts."""
    return (
        f"select variable_id, month_start(day) as month, {KEY}, {_POOLED} "
        f"from daily_amounts where {condition} group by variable_id, month_start(day), {KEY}"
    )
