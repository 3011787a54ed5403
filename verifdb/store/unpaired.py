"""Keeps `unpaired_counts`, which says how many forecasts found no observation."""

from __future__ import annotations

from verifdb.sqltext import literals
from verifdb.store.lining_queries import Chain
from verifdb.store.session import Session
from verifdb.store.slices import DaySpan


def unpaired_cases(variable: int, span: DaySpan | tuple[None, None]) -> Chain:
    return Chain(of_variable=variable, since=span[0], until=span[1]).then("unpaired_cases")


def recount_unpaired(session: Session, variable: int, slices: list[DaySpan] | None) -> None:
    """None stands for all days."""
    for span in [(None, None)] if slices is None else slices:
        session.run_in_order(f"""
            delete from unpaired_counts
            where variable_id = {variable} and on_days(valid_time, {literals(span)});
            insert into unpaired_counts by name from ({unpaired_cases(variable, span)})
            order by valid_time""")
