"""Yes/no events: 2 x 2 counts, from those that are kept or else from the pairs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from verifdb.errors import listing
from verifdb.events import CELLS
from verifdb.families.events import PROBABILISTIC, EventFamily, cutoff_of
from verifdb.note import Note
from verifdb.query.groupings import SITE, Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.samples import Sample, SumsQuery
from verifdb.query.targets import Target
from verifdb.schema.lanes import LANE_SLOTS
from verifdb.schema.scores import Score, scores_of
from verifdb.sqltext import literal, literals
from verifdb.table import Table


class YesNo(EventFamily):
    name = "yes_no"
    measures = cases = counts = CELLS
    usual = ("ets", "hss", "pss", "bias")
    default_score = "ets"
    fair_score = "brier_fair"
    excess = "false_alarms - misses"
    surprises = tuple(
        {cell: observed, "probability": "null"}
        for observed, cells in (("hits + misses", CELLS[:2]), (" + ".join(CELLS[2:]), CELLS[2:]))
        for cell in cells
    )

    @classmethod
    def offered(cls) -> dict[str, Score]:
        """Asking for a score of probabilities gets a family that extends this one."""
        return scores_of("yes_no", "probabilities", "ensembles")

    def refusal(self, score: str) -> str:
        is_of_categories = score in scores_of("categories")
        needs = "--categories, as in 'precip>=0.2,5'" if is_of_categories else f"--score {score}"
        return f"'{score}' is no score of a yes/no event. It needs {needs}."

    def source(self, grain: Grain) -> SumsQuery:
        return table_counts(self.plan, self.plan.targets, grain)

    def observed(self, totals: str) -> tuple[str, str]:
        return "hits + misses", " + ".join(CELLS)

    def ranking_notes(self, sample: Sample, table: Table, of_sample: list[Note]) -> list[Note]:
        names = {
            self.plan.model_name(each.model_id)
            for target in self.plan.targets
            for each in (*target.forecasts, *target.ready_made)
            if each.model_id and each.kind in PROBABILISTIC
        } & set(table.column("model"))
        if not names:
            return of_sample
        text = (
            f"For {listing(sorted(names), 4)}, yes is a probability of at least "
            f"{cutoff_of(self.plan):g} (--cutoff)."
        )
        return [Note("cutoff", text), *of_sample]


FAMILY = YesNo


def table_counts(
    plan: QueryPlan, targets: Sequence[Target], grain: Grain, *, by_members: bool = False
) -> SumsQuery:
    """A source of the probability and the four cells. With `by_members`, of `members` too."""
    kept = [e for e in targets if e.id is not None and grain <= Grain.DAY and not by_members]
    parts = [SumsQuery(_kept(plan, kept, grain))] if kept else []
    rest = [each for each in targets if each not in kept]
    for event, source, uses_masks in _from_pairs(plan, rest, grain):
        keys = f"{event} as event, valid_time::date as day, {grain.keys}"
        sql = _select(plan, keys + ", members" * by_members, source)
        parts.append(SumsQuery(sql, uses_masks))
    return SumsQuery.union(parts)


def _kept(plan: QueryPlan, targets: Sequence[Target], grain: Grain) -> str:
    days = literals((plan.start, plan.end))
    source = f"kept_counts({days})" if grain == Grain.MONTH else "daily_counts"
    source += f"\nwhere event_id in ({literals(each.id for each in targets)})"
    if grain == Grain.DAY:
        source += "".join(
            f" and day {comparison} {literal(day)}"
            for comparison, day in ((">=", plan.start), ("<=", plan.end))
            if day
        )
    names = "".join(f" when {each.id} then {literal(each.name)}" for each in targets)
    event = f"case event_id{names} end" if len(targets) > 1 else literal(targets[0].name)
    return _select(plan, f"{event} as event, day, {grain.keys}", source)


def _from_pairs(
    plan: QueryPlan, targets: Sequence[Target], grain: Grain
) -> Iterator[tuple[str, str, bool]]:
    """For each pass over the pairs: SQL for the event and for the rows, and `uses_masks`."""
    days = (plan.start, plan.end)
    # The masks are quicker for all sites, but cannot skip any.
    is_of_few_sites = SITE in plan.where
    quick: dict[int, list[Target]] = {}
    for target in targets:
        name = literal(target.name)
        question = (target.variable_id, target.operator, target.threshold, *days)
        # Ready-made counts have no sites, so a split by site counts the pairs that they hold.
        counted = target.id if target.ready_made and grain < Grain.SITE else None
        if counted:
            on_days = f"on_days(valid_time, {literals(days)})"
            ready = "(select *, null::bigint as members from ready_made_counts)"
            yield name, f"{ready} where event_id = {counted} and {on_days}", False
        if plan.baselines:
            contestants = ([*plan.models] or None, [*plan.baselines])
            yield name, f"baseline_counts({literals((*question, *contestants))})", False
        elif target.has_pairs and target.is_single_valued and not (counted or is_of_few_sites):
            quick.setdefault(target.variable_id, []).append(target)
        else:
            yield name, f"pair_counts({literals((*question, counted))})", False
    macro = "lane_site_counts" if grain == Grain.SITE else "lane_counts"
    for variable, alike in quick.items():
        for first in range(0, len(alike), LANE_SLOTS):
            some = alike[first : first + LANE_SLOTS]
            names = [each.name for each in some]
            comparisons = ([each.operator for each in some], [each.threshold for each in some])
            event = f"{literal(names)}[slot]" if len(some) > 1 else literal(names[0])
            yield event, f"{macro}({literals((variable, *comparisons, *days))})", True


def _select(plan: QueryPlan, keys: str, source: str) -> str:
    cells = ", ".join(CELLS)
    if plan.selection.cutoff is not None:
        cells = f"unnest(cells_at_cutoff({literal(plan.selection.cutoff)}, probability, {cells}))"
    return f"select {keys},\n    probability, {cells}\nfrom {source}"
