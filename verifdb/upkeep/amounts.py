"""The check of the kept sums of tracked variables."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from verifdb.schema.amounts import AMOUNT_SUMS, CENTRED
from verifdb.sqltext import literals
from verifdb.store.amounts import KEY, by_month, tracked_variables
from verifdb.store.session import Session
from verifdb.upkeep.derived import periods_in_words
from verifdb.upkeep.slices import day_runs, sizes_by_day


def sum_faults(session: Session) -> Iterator[str]:
    """The kept sums equal those of the plain definition, which the loader seldom uses."""
    for variable in tracked_variables(session).values():
        ours, days = f"variable_id = {variable.id}", []
        for run in day_runs(session, sizes_by_day("forecasts_to_pair", ours)):
            kept = f"from daily_amounts where {ours} and on_days(day, {literals(run)})"
            days += _differing(session, "day", variable.defined_sums(*run), kept)
        if days:
            name = session.name_of("variables", variable.id)
            yield f"'{name}' differs from its pairs on {periods_in_words(days, 'day')}"
    if session.rows(
        "from daily_amounts where variable_id not in (select id from variables where is_tracked) "
        "limit 1"
    ):
        yield "there are sums of a variable that is not tracked"
    if months := _differing(session, "month", by_month(), "from monthly_amounts"):
        yield f"the monthly ones differ from the daily ones in {periods_in_words(months, 'month')}"


def _differing(session: Session, period: str, defined: str, kept: str) -> list[date | None]:
    """The days or months on which two sets of sums differ by more than their rounding can."""
    sums = ", ".join(f"any_value({each}) as {each}" for each in AMOUNT_SUMS)
    key = f"variable_id, {period}, {KEY}"
    agree = " and ".join(
        f"(own.{each} = other.{each} "
        f"or isfinite(own.{each}) and abs(own.{each} - other.{each}) <= {_rounding(each)})"
        for each in AMOUNT_SUMS
    )
    return session.column(f"""
        select distinct {period} from ({defined}) as own
        full join (select {key}, count(*) as copies, {sums} from ({kept}) group by all) as other
            using ({key})
        where (copies = 1 and {agree}) is not true""")


def _rounding(name: str) -> str:
    """SQL for how far a sum may be off, which depends on the size of its terms."""

    def squares(total: str) -> str:
        centred = next(each for each, totals in CENTRED.items() if totals == (total, total))
        return f"abs(own.{centred}) + 1e-8 * own.{total} * own.{total} / own.n"

    if name in CENTRED:
        one, other = map(squares, CENTRED[name])
        return f"1e-9 * sqrt(({one}) * ({other}))"
    if name in ("forecast_sum", "observed_sum"):
        return f"1e-9 * sqrt(own.n * ({squares(name)}))"
    return f"1e-9 * abs(own.{'absolute_error_sum' if name == 'error_sum' else name})"
