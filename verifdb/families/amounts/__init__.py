"""Amounts: the errors of single values and of ensembles, from kept sums or else from the pairs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Self

from verifdb.errors import UsageError, listing
from verifdb.families.amounts.notes import NO_ANOMALIES, amount_notes, score_notes
from verifdb.families.amounts.ranks import rank_table
from verifdb.families.amounts.sources import sources
from verifdb.families.amounts.variables import (
    VALUE_KINDS,
    asked_variables,
    named_variables,
    tracked_variables,
    variable_target,
)
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.family import Family
from verifdb.query.groupings import Grain
from verifdb.query.plan import QueryPlan
from verifdb.query.samples import Sample, SumsQuery
from verifdb.query.selection import Selection
from verifdb.query.targets import Target
from verifdb.schema.amounts import AMOUNT_SUMS, CENTRED, pooled
from verifdb.sqltext import literal
from verifdb.table import Table

_OF_ERRORS = (*VALUE_KINDS, "amount_sums", "ensemble_sums")
# Why a variable has nothing to score, if it has only data of a kind that the score cannot use.
_ADVICE = {
    **dict.fromkeys(_OF_ERRORS, NO_ANOMALIES),
    "anomaly_sums": "It has only sums of anomalies: add --score acc.",
    "probabilities": "Its forecasts are probabilities, and not amounts: use --event.",
    "rank_counts": "It has only rank histograms: see verifdb table ranks.",
    **dict.fromkeys(
        ("counts", "binned_counts", "category_counts", "fss_sums"),
        "It has only ready-made counts of events: see verifdb event list.",
    ),
}
# For a sum: the sum of the values less the origin about which its squares are taken. That origin
# is each row's own mean, and the offset 0, until `additive` gives the rows one origin.
_OFFSETS = {"forecast_sum": "forecast_offset", "observed_sum": "observed_offset"}


class Amounts(Family):
    name = "amounts"
    subject = "variable"
    selected_by = "variables"
    kinds = (*_OF_ERRORS, "anomaly_sums")
    cases = ("n",)
    usual = ("me", "mae", "rmse", "corr")
    default_score = "rmse"
    fair_score = "crps_fair"
    mean_macro = "mean_of_amounts"
    unused = ("cutoff",)
    excess = "case when isnan(error_sum) then 0 else error_sum end"
    tables = (("ranks", rank_table),)

    def __init__(self, plan: QueryPlan) -> None:
        super().__init__(plan)
        needed = (name for each in self.scores for name in self.offered()[each].parameters)
        self._sums = tuple(dict.fromkeys(needed))
        self.measures = (*self._sums, *_OFFSETS.values())

    @classmethod
    def is_asked(cls, selection: Selection) -> bool:
        return bool(selection.variables) or super().is_asked(selection)

    @classmethod
    def targets(cls, catalog: Catalog, selection: Selection) -> list[Target]:
        names = named_variables(catalog, selection) or tracked_variables(catalog)
        return [variable_target(catalog, each, cls.kinds) for each in names]

    @classmethod
    def can_score(cls, target: Target) -> bool:
        held = {each.kind for each in target.ready_made}
        return target.has_pairs or not held.isdisjoint(_OF_ERRORS)

    @classmethod
    def of(cls, catalog: Catalog, selection: Selection) -> Self:
        """Ranked by acc, the sample is the cases with anomalies, and else those with errors."""
        if "window" in map(str.lower, (*selection.by, *selection.average_over)):
            raise UsageError("Only the fractions skill score has windows. Add --score fss.")
        if selection.score == "acc" and selection.baselines:
            raise UsageError("--baseline does not go with --score acc, which is of stored sums.")
        kinds = ("anomaly_sums",) if selection.score == "acc" else _OF_ERRORS
        names = asked_variables(catalog, selection, cls.kinds)
        selection = replace(selection, variables=tuple(names))
        plan = cls.plan_for(catalog, selection, [variable_target(catalog, e, kinds) for e in names])
        return cls(replace(plan, advice={e: _ADVICE[e] for e in _ADVICE if e not in kinds}))

    @classmethod
    def usually_compared(cls) -> list[str]:
        return [cls.default_score]

    def refusal(self, score: str) -> str:
        return (
            f"'{score}' is a score of events, and needs --event or --categories. "
            f"The scores of amounts are {listing(self.offered(), 20)}."
        )

    def all_scores(self) -> Iterable[str]:
        catalog = self.plan.catalog
        has_acc = any(catalog.holdings(e.variable_id, ["anomaly_sums"]) for e in self.plan.targets)
        return [each for each in self.offered() if has_acc or each != "acc"]

    def source(self, grain: Grain) -> SumsQuery:
        parts = []
        for target in self.plan.targets:
            for source in sources(self.plan, target, grain, of_anomalies=self.ranked_by == "acc"):
                known = self._sums if source.has_anomalies else AMOUNT_SUMS
                sums = [e if e in known else f"'nan'::double as {e}" for e in self._sums]
                sums += [f"0::double as {each}" for each in _OFFSETS.values()]
                keys = f"{literal(target.name)} as event, {source.day} as day, {grain.keys}"
                sql = steps.select([keys, *sums], source.relation)
                parts.append(SumsQuery(sql, source.is_in_order))
        return SumsQuery.union(parts)

    def pooled(self) -> dict[str, str]:
        return {each: pooled(each) for each in self.measures}

    def additive(self, relation: str, keys: Sequence[str]) -> str:
        """Take each row's squares about the mean of all the rows of its keys, and not its own."""
        over = f"over (partition by {', '.join(keys)})"
        offsets = ", ".join(
            f"{name} - n * (sum({name}) {over} / sum(n) {over}) as {offset}"
            for name, offset in _OFFSETS.items()
        )
        squares = ", ".join(f"{each} + {_of_offsets(each)} as {each}" for each in CENTRED)
        return f"select * replace ({squares}) from (select * replace ({offsets}) from {relation})"

    def scored(self, relation: str, keys: Sequence[str]) -> str:
        """The macros are aggregates, of sums about each row's own means."""
        squares = (f"without_noise({e} - {_of_offsets(e)}, abs({e})) as {e}" for e in CENTRED)
        centred = f"(select * replace ({', '.join(squares)}) from {relation})"
        scores = (f"{self.offered()[each].call()} as {each}" for each in self.scores)
        return f"{steps.select([*keys, 'fsum(n) as n', *scores], centred)}\ngroup by all"

    def notes(self) -> Iterable[Note]:
        return amount_notes(self.plan, self.ranked_by)

    def ranking_notes(self, sample: Sample, table: Table, of_sample: list[Note]) -> list[Note]:
        return [*of_sample, *score_notes(self.plan, self.scores, table)]

    def observed(self, totals: str) -> tuple[str, str]:
        return "case when isnan(observed_sum) then 0 else observed_sum end", "n"


FAMILY = Amounts


def _of_offsets(centred: str) -> str:
    """What a centred sum gains when it is taken about an origin that is not the mean."""
    return f"ratio({' * '.join(_OFFSETS[each] for each in CENTRED[centred])}, n)"
