"""Cuts work on many days into runs of days, to bound its memory."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta

from verifdb.sqltext import literal, literals
from verifdb.store.session import Session

# Working on this many values at a time is also quicker than all at once.
SLICE_VALUES = 6_500_000
# To work a few values out again is cheaper than to go round them.
_SKIPPED_VALUES = 50_000
_FEW_DAYS = 4

DaySpan = tuple[date, date]
# None stands for all days, and a day that is None for ready-made counts that have no time.
Days = Collection[date | None] | None


def day_sizes(
    session: Session, rows: str, since: date | None = None, until: date | None = None
) -> dict[date, int]:
    """How many of these rows are valid on each day."""
    return dict(
        session.rows(f"""
            select valid_time::date, sum(size) from (
                select valid_time, count(*) as size from ({rows})
                where on_days(valid_time, {literals((since, until))}) group by all)
            group by all""")
    )


def day_slices(
    session: Session, rows: str, days: Collection[date], weight: int = 1
) -> list[DaySpan]:
    """First and last days of runs that cover these days, and hold a bounded number of the rows."""
    if not days:
        return []
    since, until = min(days), max(days)
    if (until - since).days < _FEW_DAYS:
        return [(since, until)]
    return [*slices_of(days, day_sizes(session, rows, since, until), weight)]


def slices_of(
    days: Collection[date], sizes: Mapping[date, int], weight: int = 1
) -> Iterator[DaySpan]:
    """`weight` is how many times the usual memory a value takes."""
    wanted = set(days)
    run: list[date] = []
    size = skipped = 0
    for day in sorted(wanted | sizes.keys()):
        values = weight * sizes.get(day, 0)
        if day not in wanted:
            skipped += values
            continue
        if run and (skipped > _SKIPPED_VALUES or size + skipped + values > SLICE_VALUES):
            yield run[0], run[-1]
            run = []
        size, skipped = (size + skipped if run else 0) + values, 0
        run.append(day)
    if run:
        yield run[0], run[-1]


def widened(days: Collection[date], before: int, after: int) -> set[date]:
    """These days, and so many before and after each."""
    return {shifted(day, by) for day in days for by in range(-before, after + 1)}


def shifted(day: date, by: int) -> date:
    return day + timedelta(max(min(by, (date.max - day).days), (date.min - day).days))


def among(column: str, days: Days) -> str:
    """The condition that a date is one of these. The range lets DuckDB skip most of a table."""
    if days is None:
        return "true"
    dated = sorted(day for day in days if day)
    either = [f"{column} is null"] if None in days else []
    if dated:
        within = f"{column} between {literal(dated[0])} and {literal(dated[-1])}"
        has_gaps = (dated[-1] - dated[0]).days >= len(dated)
        either.append(f"{within} and {column} in ({literals(dated)})" if has_gaps else within)
    return f"({' or '.join(either)})"


def months_of(days: Days) -> Days:
    return None if days is None else {day and day.replace(day=1) for day in days}


def in_months(months: Days) -> str:
    """The condition that `day` is in one of these months."""
    if months is None or None in months:
        return among("month_start(day)", months)
    first, last = (literal(end(month for month in months if month)) for end in (min, max))
    return f"day between {first} and last_day({last}) and {among('month_start(day)', months)}"
