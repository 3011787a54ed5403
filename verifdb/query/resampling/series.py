"""A ranking's counts by day, laid out in temporary tables so that they can be read in batches.

A line is one model in one group: a row of the leaderboard. A series is a line's counts for one
stratum and one value of the cell keys. Both are numbered from 0, a group's one after another.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.groupings import DAY, LEAD, REGION, Grain, Grouping
from verifdb.query.ranking import Ranking, scoring_steps
from verifdb.query.resampling.variants import Floats, Integers, extremes, surprise_size

NO_DAY = -(2**31)
# Probabilities are binned more finely towards 0 and 1.
_BINS = 250
_STRATUM = Grouping("_stratum", "_stratum", "")
_VARIANT = Grouping("_variant", "_variant", "")
# A row of the leaderboard: its group, and its model's name.
Key = tuple[tuple[Any, ...], str]


class Line(NamedTuple):
    number: int
    # The event and the groups, as the leaderboard shows them.
    group: tuple[Any, ...]
    model_id: int
    model: str
    series: range
    # Equal for those lines of a group that have the same cases.
    sample: int
    estimates: tuple[float | None, ...]

    @property
    def key(self) -> Key:
        return self.group, self.model


@dataclass(frozen=True)
class Counts:
    """Rows of a series' counts on one day, in the order of the series."""

    series: Integers
    days: Integers
    # One row for each of the family's measures.
    measures: Floats
    # See Family.observed and Family.excess.
    observed: Floats
    cases: Floats
    excess: Floats

    def of(self, series: range) -> Counts:
        rows = slice(*np.searchsorted(self.series, [series.start, series.stop]))
        return Counts(
            self.series[rows],
            self.days[rows],
            self.measures[:, rows],
            self.observed[rows],
            self.cases[rows],
            self.excess[rows],
        )


class SeriesTables:
    """`columns` are SQL over a line's scores, such as `ets`."""

    def __init__(self, ranking: Ranking, columns: Sequence[str]) -> None:
        self._columns = columns
        self._plan, self._family, self._sample = ranking.plan, ranking.family, ranking.sample
        self._catalog = catalog = ranking.plan.catalog
        self._stratum_keys = [*self._sample.keys, *(each.key for each in self._plan.strata)]
        self._series_keys = [*self._stratum_keys, *self._family.cell_keys]
        order = ", ".join(self._sample.keys)
        lines = f"select *, row_number() over (order by {order}) - 1 as _line from scored"
        self._lines = catalog.keep("lines", self._sample.query(lines, ranking.scoring))
        self._keys = catalog.keep("series_keys", self._keys_sql())
        self._series = catalog.keep("series", self._series_sql())
        source = self._family.source(max(self._plan.grain, Grain.DAY))
        self._days = catalog.keep("days", self._days_sql(source.sql), uses_masks=source.uses_masks)

    def lines(self) -> list[Line]:
        shown = steps.shown_keys(self._plan, self._lines)
        same = steps.same_keys("sets", self._lines, self._sample.keys)
        own = f"(select bit_xor(hash(model_set)) from {self._sample.model_sets} sets where {same})"
        sample = own if self._plan.selection.sample == "own" else "0"
        rows = self._catalog.rows(f"""
            select _line, model_id, _first, _end, {sample}, {", ".join([*shown, *self._columns])}
            from {self._lines} join (
                select _line, min(_series) as _first, max(_series) + 1 as _end
                from {self._series} group by _line) using (_line)
            order by _line""")
        size, name = len(shown), self._plan.model_name
        return [
            Line(line, (*rest[:size],), model, name(model), range(first, end), key, (*rest[size:],))
            for line, model, first, end, key, *rest in rows
        ]

    def shifts(self) -> Floats:
        """By line and column: the most that any of the family's `surprises` lowers and raises it.

        The strata are pooled for this, or one with no score would be given one.
        """
        family, keys = self._family, ", ".join(self._sample.keys)
        (size,) = self._catalog.column(f"select count(*) from {self._lines}")
        if not (family.surprises and size):
            return np.zeros((size, len(self._columns), 2))
        names = (*family.cell_keys, *family.measures)
        sums = (f"sum({each}) as {each}" for each in family.measures)
        line = f"dense_rank() over (order by {keys}) - 1 as _line"
        pooled = f"select {', '.join((keys, *family.cell_keys, *sums))} from sampled group by all"
        parts = [
            f"select _line, unnest(range({len(family.surprises) + 1})) as _variant, "
            f"{', '.join(names)} from pooled"
        ]
        unseen = surprise_size(self._plan.selection.confidence)
        for number, surprise in enumerate(family.surprises, 1):
            cases = " + ".join(surprise.get(each, "0") for each in family.cases)
            scale = f"ratio({unseen}, sum({cases}) over (partition by _line))"
            cells = [surprise.get(each, each) for each in family.cell_keys]
            added = [f"coalesce(({surprise.get(e, 0)}) * {scale}, 0)" for e in family.measures]
            parts.append(f"select _line, {number}, {', '.join((*cells, *added))} from pooled")
        named = {
            "pooled": f"select *, {line} from ({pooled})",
            "surprised": " union all ".join(parts),
            "scored": family.scored("surprised", ["_line", "_variant"]),
        }
        last = f"select {self._numbers()} from scored order by _line, _variant"
        found = self._catalog.connection.execute(self._sample.query(last, named)).fetchnumpy()
        scores = np.stack([*found.values()]).reshape(len(self._columns), size, -1)
        return extremes(scores - scores[..., :1]).transpose(1, 0, 2)

    def notes(self) -> list[Note]:
        merged = f"select (select count(*) from {self._series}) < count(*) from {self._keys}"
        text = f"For intervals and tests alone, probabilities were put in {_BINS + 1} narrow bins."
        return [Note("binned_for_resampling", text)] if self._catalog.column(merged)[0] else []

    def counts(self, series: range) -> Counts:
        found = self._catalog.connection.execute(
            f"select * from {self._days} where {_within(series)} order by _series, _day"
        ).fetchnumpy()
        numbers, days, observed, cases, excess, *measures = map(np.asarray, found.values())
        return Counts(numbers, days, np.stack(measures), observed, cases, excess)

    def score(self, series: Integers, totals: Floats) -> tuple[Integers, Integers, Floats]:
        """Score totals by measure, series and variant through the family's own SQL.

        Gives rows of line and variant, and the columns' values for each.
        """
        variants = totals.shape[2]
        arrays = {
            "_series": np.repeat(series, variants),
            "_variant": np.tile(np.arange(variants, dtype=np.int16), len(series)),
            **dict(zip(self._family.measures, totals.reshape(len(totals), -1), strict=True)),
        }
        plan = replace(self._plan, by=[_VARIANT], strata=[_STRATUM] if self._plan.strata else [])
        # The steps group by event and model. Small integers in their place are the quickest keys.
        keys = ("_group::integer as event", "_variant", "_line::integer as model_id", "_stratum")
        connection, name = self._catalog.connection, f"{self._series}_totals"
        joined = (
            f"select {', '.join((*keys, *self._family.cell_keys, *self._family.measures))} "
            f"from {name} join {self._series} using (_series) "
            f"where {_within(range(series[0], series[-1] + 1))}"
        )
        scoring = {"varied": joined, **scoring_steps(plan, self._family, "varied")}
        connection.register(name, arrays)
        try:
            last = f"select model_id, _variant, {self._numbers()} from scored"
            found = connection.execute(steps.with_steps(scoring, last)).fetchnumpy()
        finally:
            connection.unregister(name)
        lines, numbers, *scores = map(np.asarray, found.values())
        return lines, numbers, np.stack(scores)

    def _numbers(self) -> str:
        return ", ".join(
            f"coalesce({sql}, 'nan'::double) as _{index}" for index, sql in enumerate(self._columns)
        )

    def _keys_sql(self) -> str:
        """The series of each value of the keys."""
        family, stratum = self._family, ", ".join(self._stratum_keys)
        # A series for each of a million probabilities would take hours, and change no digit shown.
        key = family.binned_key
        binned = (
            f"case when count(*) over (partition by {stratum}) <= {_BINS + 1} then {key} "
            f"else round(asin(sqrt({key})) / asin(1) * {_BINS}) end"
        )
        groups, strata = steps.group_keys(self._plan), [each.key for each in self._plan.strata]
        cells = [binned if each == key else each for each in family.cell_keys]
        return self._sample.query(f"""
            select * exclude (_cell),
                dense_rank() over (order by {", ".join(groups)}) as _group,
                dense_rank() over (order by {", ".join(self._sample.keys)}) - 1 as _line,
                dense_rank() over (order by {", ".join([*groups, *strata])}) as _stratum,
                dense_rank() over (order by {stratum}, _cell) - 1 as _series
            from (select *, row({", ".join(["0", *cells])}) as _cell from (
                select {", ".join(self._series_keys)}, sum({" + ".join(family.cases)}) as cases
                from sampled group by all))""")

    def _series_sql(self) -> str:
        cells = (
            f"avg({each}) as {each}" if each == self._family.binned_key else each
            for each in self._family.cell_keys
        )
        columns = ", ".join(("_series", "_group", "_line", "_stratum", *cells))
        return f"select {columns} from {self._keys} group by all order by _series"

    def _days_sql(self, source: str) -> str:
        plan, family = self._plan, self._family
        observed = family.observed(f"(from {self._keys} as own where own._line = series._line)")
        amounts = enumerate((*observed, family.excess, *(f"sampled.{e}" for e in family.measures)))
        sums = ", ".join(f"coalesce({sql}, 0) as _{index}" for index, sql in amounts)
        daily = steps.tally(plan, self._smaller(source), family.cell_keys, family.pooled(), [DAY])
        return steps.with_steps(
            {
                "daily": daily,
                "chosen": steps.sample(plan, "daily", self._sample.model_sets),
                "sampled": family.additive("chosen", self._stratum_keys),
            },
            f"select _series, coalesce(sampled.day - date '1970-01-01', {NO_DAY}) as _day, {sums} "
            f"from sampled join (select * exclude (cases) from {self._keys}) as series "
            f"on {steps.same_keys('sampled', 'series', self._series_keys)} order by _series",
        )

    def _smaller(self, source: str) -> str:
        """The family's sums, less the rows and detail that make a tally by day slow."""
        plan, family, sets = self._plan, self._family, self._sample.model_sets
        source = f"select * from ({source})"
        if plan.selection.sample == "common":
            source += f" where model_set in (select model_set from {sets} where is_common)"
        splits = (*plan.by, *plan.strata)
        needs_detail = LEAD in splits or plan.selection.leads or family.groupings
        if plan.grain > Grain.DAY or REGION not in splits or needs_detail:
            return source
        # The leads are summed before each row is repeated for each of its regions.
        keys = ("event", "day", "group_id", "model_set", "model_id", *family.cell_keys)
        sums = (f"{sql} as {name}" for name, sql in family.pooled().items())
        return f"select {', '.join((*keys, *sums))} from ({source}) as counts group by all"


def series_of(lines: Sequence[Line]) -> range:
    return range(lines[0].series.start, lines[-1].series.stop)


def _within(series: range) -> str:
    return f"_series between {series.start} and {series.stop - 1}"
