"""A ranking's counts by day, laid out in temporary tables so that they can be read in batches.

A line is one model in one group: a row of the leaderboard. A series is a line's counts for one
stratum and one value of the cell keys. Both are numbered from 0, a group's one after another.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from verifdb.query import steps
from verifdb.query.groupings import DAY, Grain, Grouping
from verifdb.query.plan import Plan
from verifdb.query.ranking import Ranking, sampled_scoring, scoring_steps
from verifdb.query.resampling.draws import Floats, Integers

NO_DAY = -(2**31)
# Probabilities are binned more finely towards 0 and 1.
_BINS = 250
_STRATUM = Grouping("_stratum", "_stratum", "")


class Line(NamedTuple):
    number: int
    # The event and the groups, as the leaderboard shows them.
    group: tuple[Any, ...]
    model_id: int
    series: range
    estimates: tuple[float | None, ...]


@dataclass(frozen=True)
class Counts:
    """Rows of a series' counts on one day, in the order of the series."""

    series: Integers
    days: Integers
    # One row for each of the family's measures.
    measures: Floats
    # How often the event was observed, and of how many times.
    events: Floats
    cases: Floats

    def of(self, series: range) -> Counts:
        rows = slice(*np.searchsorted(self.series, [series.start, series.stop]))
        return Counts(
            self.series[rows],
            self.days[rows],
            self.measures[:, rows],
            self.events[rows],
            self.cases[rows],
        )


class SeriesTables:
    """`columns` are SQL over a line's scores, such as `ets`."""

    def __init__(self, ranking: Ranking, columns: Sequence[str]) -> None:
        self._columns = columns
        self._plan, self._family = ranking.plan, ranking.family
        self._connection = ranking.plan.catalog.connection
        for name, sql in (
            ("resampled_lines", self._lines()),
            ("resampled_keys", self._keys()),
            ("resampled_series", self._series()),
            ("resampled_days", self._days()),
        ):
            self._plan.catalog.keep(name, sql)

    def lines(self) -> list[Line]:
        shown = steps.shown_keys(self._plan, "resampled_lines")
        rows = self._plan.catalog.rows(f"""
            select _line, model_id, _first, _last, {", ".join([*shown, *self._columns])}
            from resampled_lines join (
                select _line, min(_series) as _first, max(_series) as _last
                from resampled_series group by _line) using (_line)
            order by _line""")
        size = len(shown)
        return [
            Line(number, tuple(rest[:size]), model, range(first, last + 1), tuple(rest[size:]))
            for number, model, first, last, *rest in rows
        ]

    def notes(self) -> list[str]:
        merged = "select (select count(*) from resampled_series) < count(*) from resampled_keys"
        if not self._plan.catalog.column(merged)[0]:
            return []
        return [f"For resampling alone, probabilities were put in {_BINS + 1} narrow bins."]

    def counts(self, series: range) -> Counts:
        found = self._connection.execute(
            f"select * from resampled_days where {_within(series)} order by _series, _day"
        ).fetchnumpy()
        numbers, days, events, cases, *measures = map(np.asarray, found.values())
        return Counts(numbers, days, np.stack(measures), events, cases)

    def score(self, series: Integers, totals: Floats) -> tuple[Integers, Integers, Floats]:
        """Score totals by measure, series and resample through the family's own SQL.

        Gives rows of line and resample, and the columns' values for each.
        """
        resamples = totals.shape[2]
        arrays = {
            "_series": np.repeat(series, resamples),
            "_resample": np.tile(np.arange(resamples, dtype=np.int16), len(series)),
            **dict(zip(self._family.measures, totals.reshape(len(totals), -1), strict=True)),
        }
        plan = replace(self._plan, by=[], strata=[_STRATUM] if self._plan.strata else [])
        # The steps group by event and model. Small integers in their place are the quickest keys.
        keys = ("_line::integer as event", "_resample as model_id", "_stratum")
        joined = (
            f"select {', '.join((*keys, *self._family.cell_keys, *self._family.measures))} "
            "from resampled_totals join resampled_series using (_series) "
            f"where {_within(range(series[0], series[-1] + 1))}"
        )
        scoring = {"drawn": joined, **scoring_steps(plan, self._family, "drawn")}
        columns = ", ".join(
            f"coalesce({sql}, 'nan'::double) as _{index}" for index, sql in enumerate(self._columns)
        )
        self._connection.register("resampled_totals", arrays)
        try:
            last = f"select event, model_id, {columns} from scored"
            found = self._connection.execute(steps.with_steps(scoring, last)).fetchnumpy()
        finally:
            self._connection.unregister("resampled_totals")
        lines, numbers, *scores = map(np.asarray, found.values())
        return lines, numbers, np.stack(scores)

    def _lines(self) -> str:
        order = ", ".join([*steps.group_keys(self._plan), "model_id"])
        last = f"select *, row_number() over (order by {order}) - 1 as _line from scored"
        return steps.with_steps(sampled_scoring(self._plan, self._family), last)

    def _keys(self) -> str:
        """The series of each value of the keys."""
        line = [*steps.group_keys(self._plan), "model_id"]
        stratum = ", ".join([*line, *(each.key for each in self._plan.strata)])
        # A series for each of a million probabilities would take hours, and change no digit shown.
        binned = (
            f"case when count(*) over (partition by {stratum}) <= {_BINS + 1} then probability "
            f"else round(asin(sqrt(probability)) / asin(1) * {_BINS}) end"
        )
        cells = [binned if each == "probability" else each for each in self._family.cell_keys]
        sampled = steps.sample(self._plan, "tallies", "model_sets")
        return f"""
            select * exclude (_cell),
                dense_rank() over (order by {", ".join(line)}) - 1 as _line,
                dense_rank() over (order by {stratum}) as _stratum,
                dense_rank() over (order by {stratum}, _cell) - 1 as _series
            from (select *, row({", ".join(["0", *cells])}) as _cell from (
                select {", ".join(self._series_keys)}, sum({self._family.measures[0]}) as _size
                from ({sampled}) group by all))"""

    def _series(self) -> str:
        cells = (
            f"avg({each}) as {each}" if each == "probability" else each
            for each in self._family.cell_keys
        )
        columns = ", ".join(("_series", "_line", "_stratum", *cells))
        return f"select {columns} from resampled_keys group by all order by _series"

    def _days(self) -> str:
        family = replace(self._family, source=self._smaller_source)
        same = " and ".join(
            f"sampled.{key} is not distinct from series.{key}" for key in self._series_keys
        )
        amounts = enumerate((*self._observed(), *family.measures))
        sums = ", ".join(f"coalesce({sql}, 0) as _{index}" for index, sql in amounts)
        return steps.with_steps(
            {
                "daily": steps.tally(self._plan, family, [DAY]),
                "sampled": steps.sample(self._plan, "daily", "model_sets"),
            },
            f"select _series, coalesce(sampled.day - date '1970-01-01', {NO_DAY}) as _day, {sums} "
            f"from sampled join resampled_keys as series on {same} order by _series",
        )

    def _smaller_source(self, plan: Plan, grain: Grain) -> str:
        """The family's counts, less the rows and detail that make a tally by day slow."""
        source = f"select * from ({self._family.source(plan, grain)})"
        if plan.selection.sample == "common":
            source += " where model_set in (select model_set from model_sets where is_common)"
        names = {each.name for each in (*plan.by, *plan.strata)}
        needs_detail = names & {"lead", "window"} or plan.selection.leads
        if grain > Grain.DAY or "region" not in names or needs_detail:
            return source
        # The leads are summed before each row is repeated for each of its regions.
        keys = ("event", "day", "group_id", "model_set", "model_id", *self._family.cell_keys)
        sums = (f"sum({each}) as {each}" for each in self._family.measures)
        return f"select {', '.join((*keys, *sums))} from ({source}) group by all"

    def _observed(self) -> tuple[str, str]:
        """SQL for `Counts.events` and `Counts.cases`."""
        measures = self._family.measures
        if "with_event" in measures:
            return "with_event", "with_rate"
        if "observed_index" in self._family.cell_keys:
            # Among categories, the event is any but the commonest.
            commonest = (
                "select observed_index from resampled_keys as own where own._line = series._line "
                "group by observed_index order by sum(_size) desc, observed_index limit 1"
            )
            return f"n * (sampled.observed_index != ({commonest}))::integer", "n"
        return "hits + misses", " + ".join(measures)

    @property
    def _series_keys(self) -> list[str]:
        strata = (each.key for each in self._plan.strata)
        return [*steps.group_keys(self._plan), "model_id", *strata, *self._family.cell_keys]


def _within(series: range) -> str:
    return f"_series between {series.start} and {series.stop - 1}"
