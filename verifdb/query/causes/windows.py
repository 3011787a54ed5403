"""Why the windows of a derived variable have no value on one side."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from verifdb.declarations import DAY, DERIVATION_KEYS, Derivation, spell_duration
from verifdb.errors import counted, listing
from verifdb.note import Note
from verifdb.query.catalog import Catalog
from verifdb.query.causes.climate import why_no_normal, without_normal
from verifdb.query.causes.remedies import HALF_HOUR, command, tolerance_for, widest_tolerance
from verifdb.sqltext import literals
from verifdb.store.rules import Rule
from verifdb.zones import zone_and_shift

_KINDS = {"forecasts": ("forecasts", "members"), "observations": ("observations",)}
# Enough to tell the usual step between values.
_SITES_TRIED = 20

Days = tuple[date, date] | tuple[None, None]


def why_no_window(
    catalog: Catalog,
    variable: int,
    side: str,
    models: Collection[int] = (),
    days: Days = (None, None),
) -> Note:
    """A warning, unless the sources just have no values yet. `side` is a key of _KINDS."""
    rule = catalog.rules[variable]
    assert rule.recipe
    sources = [catalog.rules[each] for each in rule.source_ids]
    for source in sources:
        held = catalog.holdings(source.id, _KINDS[side])
        if not any(not models or each.model_id in models for each in held):
            continue
        if rule.derivation:
            windows = _Windows(catalog, rule, rule.derivation, source, side, models, days)
            return Note("no_window", windows.fault(), level="warning")
        if days[0] and source.recipe:
            return why_no_window(catalog, source.id, side, models, days)
        if sites := catalog.column(f"select distinct site_id {without_normal(rule.id)}"):
            return Note("no_normal", why_no_normal(catalog, rule, sites), level="warning")
        return Note("no_window", f"No {side} of '{source.name}' give it a valid value there.")
    text = f"There are no {side} of {listing(rule.recipe.sources)} to derive it from."
    if side == "forecasts" and any(catalog.holdings(e.id, ["probabilities"]) for e in sources):
        text += " Probabilities are not derived."
    deeper = [why_no_window(catalog, e.id, side, models, days) for e in sources if e.recipe]
    for why in (each for each in deeper if each.level == "warning"):
        return Note("no_window", f"{text} {why}", level="warning")
    return Note("no_window", text)


def derivation_options(declared: Mapping[str, Any]) -> list[str]:
    """A variable's derivation, as `verifdb variable derive` takes it."""
    words = []
    for key in (each for each in DERIVATION_KEYS if declared.get(each)):
        flag = f"--{key.replace('_', '-')}"
        for value in declared[key] if key == "from" else [declared[key]]:
            words += [flag] if value is True else [flag, str(value)]
    return words


@dataclass
class _Windows:
    """Those of one variable, from one side of one source."""

    catalog: Catalog
    rule: Rule
    derivation: Derivation
    source: Rule
    side: str
    models: Collection[int]
    days: Days

    def fault(self) -> str:
        is_sum = self.derivation.statistic == "sum"
        fault = (self._misaligned() if is_sum else "") or self._sparse() or self._incomplete()
        return " ".join(filter(None, [self._set_aside(), fault]))

    @property
    def _values(self) -> str:
        return f"{self.side} of '{self.source.name}'"

    def _ours(self, variable: int) -> str:
        models = f" and model_id in ({literals(self.models)})" if self.models else ""
        return (
            f"variable_id = {variable} and kind in ({literals(_KINDS[self.side])}){models} "
            f"and on_days(valid_time, {literals(self.days)})"
        )

    def _set_aside(self) -> str:
        ((falls, gross),) = self.catalog.rows(f"""
            select count(*) filter (state = 'fall'), count(*) filter (state = 'out of range')
            from lined_up_values
            where ({self._ours(self.rule.id)}) or ({self._ours(self.source.id)})""")
        texts = {
            f"The running total falls inside {counted(falls, 'window')}.": falls,
            f"The valid range leaves out {counted(gross, 'value')}: see gross_errors.": gross,
        }
        return " ".join(text for text, size in texts.items() if size)

    def _clocks(self, condition: str) -> Counter[int]:
        """How many values there are at each time of day, on the windows' clock."""
        zone = literals(zone_and_shift(self.derivation.timezone))
        rows = self.catalog.rows(f"""
            select epoch(local_time(valid_time, {zone})::time)::integer, sum(size) from (
                select valid_time, count(*) as size from usable_values
                where {condition} group by all)
            group by all order by all""")
        return Counter(dict(rows))

    def _misaligned(self) -> str:
        """The parts of a sum, or its running totals, must end where the windows do."""
        step = math.gcd(self.source.period or self.derivation.window, DAY)
        clocks, ending = self._clocks(self._ours(self.source.id)), self.derivation.ending
        distances: Counter[float] = Counter()
        phases: Counter[int] = Counter()
        for clock, size in clocks.items():
            distances[_distance(clock, ending, step)] += size
            phases[clock % step] += size
        within = (self.source.within or 0) if self.side == "observations" else 0
        aligned = sum(size for far, size in distances.items() if far <= within)
        if not clocks or 2 * aligned >= max(phases.values()):
            return ""
        usual = [each for each in clocks if 2 * phases[each % step] > max(phases.values())]
        text = (
            f"The {self._values} end at {listing(map(_clock, usual), 4)}, which does not fit "
            f"windows that end at {_clock(ending)}."
        )
        widest = widest_tolerance(step) if self.side == "observations" else 0
        near = {far: size for far, size in distances.items() if far <= widest and far % HALF_HOUR}
        if 2 * sum(near.values()) >= max(phases.values()):
            tolerance = ["--within", spell_duration(tolerance_for(near))]
            remedy = command("variable set", [self.source.name], tolerance)
            return f"{text} Take the nearest reports: {remedy}"
        if zone := self.derivation.timezone:
            # An --ending that fits now would not once the clocks change.
            return f"{text} Those are times in {zone}. Derive it again without --timezone."
        (other,) = _KINDS.keys() - {self.side}
        theirs = self._clocks(
            f"variable_id in ({literals(self.rule.source_ids)}) "
            f"and kind in ({literals(_KINDS[other])})"
        )
        sources = (self.catalog.rules[each] for each in self.rule.source_ids)
        leeway = max(each.within or 0 for each in sources) if other == "observations" else 0
        for clock in (each for each in usual if not each % 60):
            if not theirs or any(_distance(each, clock, DAY) <= leeway for each in theirs):
                return f"{text} End the windows there: {self._derive(ending=clock)}"
        return f"{text} The {other} end at none of those times, so no --ending serves both sides."

    def _sparse(self) -> str:
        values = f"from usable_values where {self._ours(self.source.id)}"
        (step,) = self.catalog.column(f"""
            select quantile_disc(step, 0.5)::bigint from (
                select epoch(valid_time - lag(valid_time) over (
                    partition by model_id, site_id, run order by valid_time)) as step
                from (
                    select distinct model_id, site_id, valid_time,
                        if(model_id is null, null, made_at) as run
                    {values} and site_id in (
                        select distinct site_id {values}
                        order by site_id limit {_SITES_TRIED})))""")
        if not step:
            return ""
        every, derivation = f"The {self._values} come every {spell_duration(step)}", self.derivation
        if derivation.statistic != "sum" and derivation.max_gap < step <= derivation.window:
            return (
                f"{every}, but a window may have no gap over {self._max_gap}. If that is often "
                f"enough for its {derivation.statistic}: {self._derive(given_max_gap=step)}"
            )
        period = self.source.period
        if derivation.statistic == "sum" and period and step > period:
            return (
                f"{every}, but each covers only {spell_duration(period)}. Load the parts that are "
                "missing, or correct its --period."
            )
        return ""

    def _incomplete(self) -> str:
        if self.derivation.statistic != "sum":
            needs = f"{self._values} with no gap over {self._max_gap}, also to its ends"
        elif self.source.is_running:
            needs = f"{self._values} at both of its ends, with no fall between"
        else:
            needs = f"all of its parts among the {self._values}"
        window, ending = spell_duration(self.derivation.window), _clock(self.derivation.ending)
        text = f"A window of {window}, counted from {ending}, needs {needs}"
        (lead,) = self.catalog.column(
            f"select max(lead_seconds) from usable_values where {self._ours(self.source.id)}"
        )
        if lead is None:
            return f"{text}."
        return f"{text}, in one run. The longest lead is {lead / 3600:g} h."

    @property
    def _max_gap(self) -> str:
        return spell_duration(int(self.derivation.max_gap))

    def _derive(self, **changes: Any) -> str:
        options = derivation_options(self.derivation._replace(**changes).spelt())
        return command("variable derive", [self.rule.name], options)


def _distance(one: int, other: int, cycle: int) -> int:
    return min((one - other) % cycle, (other - one) % cycle)


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
