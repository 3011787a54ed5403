"""Probabilities of a yes/no event: its 2 x 2 counts kept apart by probability, and their tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from verifdb.errors import listing
from verifdb.families.events import PROBABILISTIC, midpoint_notes, models_with, yes_no_plan
from verifdb.families.yes_no import YesNo
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.plan import QueryPlan
from verifdb.query.samples import Sample
from verifdb.query.selection import Selection
from verifdb.schema.scores import scores_of
from verifdb.sqltext import literal
from verifdb.table import Table


def _reliability(catalog: Catalog, selection: Selection) -> Table:
    sample = Sample(Probabilities(yes_no_plan(catalog, selection)))
    columns = ["mean_forecast as probability", "observed_frequency", "n"]
    return sample.table("reliability", sample.steps("reliability_points"), columns, "mean_forecast")


def _roc(catalog: Catalog, selection: Selection) -> Table:
    sample = Sample(Probabilities(yes_no_plan(catalog, selection)))
    columns = ["cutoff", "pofd", "pod"]
    return sample.table("ROC curve", sample.steps("roc_points"), columns, "cutoff nulls last")


def _value(catalog: Catalog, selection: Selection) -> Table:
    sample = Sample(Probabilities(yes_no_plan(catalog, selection)))
    scoring = sample.steps("best_values", fixed_cutoff=literal(selection.cutoff))
    table = sample.table("economic value", scoring, ["cost_loss", "value", "cutoff"], "cost_loss")
    if selection.cutoff is None and any(each is not None for each in table.column("cutoff")):
        text = (
            "Each ratio has the cutoff that is best on these very cases, which flatters the "
            "probabilities. --cutoff fixes one for all."
        )
        table.notes.append(Note("flattering_value", text))
    return table


class Probabilities(YesNo):
    """Its scores join the rows of yes/no events. Each is an aggregate over stated_counts.sql."""

    name = "probabilities"
    # A report has no panels of this family alone.
    kinds = ()
    cell_keys: tuple[str, ...] = ("probability",)
    binned_key = "probability"
    tables = (("reliability", _reliability), ("roc", _roc), ("value", _value))

    @classmethod
    def is_needed(cls, plan: QueryPlan) -> bool:
        is_named = any(each in scores_of(cls.name) for each in plan.selection.named_scores)
        return is_named or ("all" in plan.selection.scores and _has_probabilities(plan))

    def all_scores(self) -> Iterable[str]:
        """Those that the kept counts can give."""
        return scores_of(YesNo.name, *[Probabilities.name] * _has_probabilities(self.plan))

    def scored(self, relation: str, keys: Sequence[str]) -> str:
        names = ", ".join(keys)
        columns = ["*", "unnest(table_cells(said_yes, observed_yes, observed_no))"]
        if any("below" in self.offered()[each].parameters for each in self.scores):
            columns.append(f"non_events_below(row({names}), probability, observed_no) as below")
        kept = ", ".join((*keys, *(each for each in self.cell_keys if each != "probability")))
        named = steps.from_file("stated_counts", model_keys=kept, sampled=relation)
        named["scorable"] = steps.select(columns, "stated_counts")
        return steps.with_steps(named, super().scored("scorable", keys))

    def notes(self) -> Iterator[Note]:
        """Which models' probabilities are not as they were given."""
        single = models_with(self.plan, ("forecasts", "counts"))
        single += [e for e in self.plan.baselines.values() if not e.startswith("climatology")]
        if single:
            text = f"For {listing(single, 4)}, a forecast counts as a probability of 0 or 1."
            yield Note("zero_or_one", text)
        yield from midpoint_notes(self.plan)


FAMILY = Probabilities


def _has_probabilities(plan: QueryPlan) -> bool:
    return "climatology" in plan.selection.baselines or bool(models_with(plan, PROBABILISTIC))
