"""What the families that score events share: yes/no, probabilities, categories and FSS."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from verifdb.errors import UsageError, VerifdbError, listing
from verifdb.events import CELLS
from verifdb.note import Note
from verifdb.query.catalog import FORECAST_KINDS, Catalog
from verifdb.query.family import Family
from verifdb.query.plan import QueryPlan
from verifdb.query.selection import Selection
from verifdb.query.targets import Target, find_targets
from verifdb.schema.scores import scores_of

if TYPE_CHECKING:
    from numpy import ndarray

PROBABILISTIC = ("members", "probabilities", "binned_counts")
# A test needs this many cases with the event and as many without, each on this many days.
FEWEST_EVENTS = 10
FEWEST_EVENT_DAYS = 5

# The kinds of ready-made sums that only one family scores, and how to ask for it.
_ADVICE = {"fss_sums": "It has only sums for the fractions skill score: add --score fss."}
_COLUMNS = {
    "event", *CELLS, "probability", "observed_frequency", "cutoff", "amount", "best", "cost_loss",
    "value", "forecast_category", "observed_category",
    "edges", "window", "window_km", "useful_fss", "useful_window", "useful_km",
}  # fmt: skip


class EventFamily(Family):
    kinds: ClassVar[tuple[str, ...]] = (
        *FORECAST_KINDS,
        "counts",
        "binned_counts",
        "category_counts",
    )
    are_counts = True

    @classmethod
    def is_asked(cls, selection: Selection) -> bool:
        """No: `family_for` chooses between these families by the kind of the events."""
        return False

    @classmethod
    def targets(cls, catalog: Catalog, selection: Selection) -> list[Target]:
        return find_targets(catalog, selection)

    @classmethod
    def reserved(cls) -> set[str]:
        """A label's column has one name in the results of all these families."""
        scores = scores_of("yes_no", "probabilities", "ensembles", "categories", "fss")
        return _COLUMNS | {f"{each}{end}" for each in scores for end in ("", "_low", "_high")}

    @classmethod
    def plan_for(cls, catalog: Catalog, selection: Selection, targets: list[Target]) -> QueryPlan:
        if "window" in map(str.lower, (*selection.by, *selection.average_over)):
            raise UsageError("Only the fractions skill score has windows. Add --score fss.")
        return replace(super().plan_for(catalog, selection, targets), advice=_ADVICE)

    @staticmethod
    def too_few(observed: ndarray, cases: ndarray, is_by_day: bool) -> str:
        if is_by_day and not cases.any():
            # Sums for the fractions skill score need not say how often the event was observed.
            return ""
        for noun, amounts in (("events", observed), ("non-events", cases - observed)):
            if round(amounts.sum(), 6) < FEWEST_EVENTS:
                return f"fewer than {FEWEST_EVENTS} {noun} were observed"
            if is_by_day and (amounts > 1e-12 * cases).sum() < FEWEST_EVENT_DAYS:
                return f"{noun} were observed on fewer than {FEWEST_EVENT_DAYS} days"
        return ""


def event_plan(
    catalog: Catalog,
    selection: Selection,
    for_categories: bool = False,
    family: type[EventFamily] = EventFamily,
) -> QueryPlan:
    """A plan is of yes/no events or of categories. Where both are tracked, the caller chooses."""
    targets = sorted(find_targets(catalog, selection), key=lambda each: each.event.sort_key)
    yes_no = [each for each in targets if not each.is_categories]
    cuts = [each for each in targets if each.is_categories]
    if yes_no and cuts and (selection.events or selection.categories):
        raise VerifdbError(
            "Categories and yes/no events have different columns: ask for each apart."
        )
    chosen = (cuts if for_categories else yes_no) or targets
    plan = family.plan_for(catalog, selection, chosen)
    if names := [each.name for each in cuts if each not in chosen]:
        text = f"For {listing(names, 3)}, use --categories."
        plan.notes.insert(0, Note("other_family", text, names))
    return plan


def yes_no_plan(catalog: Catalog, selection: Selection) -> QueryPlan:
    plan = event_plan(catalog, selection)
    if (target := plan.targets[0]).is_categories:
        example = "==WORD" if target.event.kind == "yes_no" else ">=THRESHOLD"
        raise UsageError(
            f"This is for yes/no events, and '{target.name}' is taken as categories. Name an "
            f"event, as in --event '{target.event.variable}{example}'."
        )
    return plan


def kinds_of_models(plan: QueryPlan, target: Target) -> dict[int, set[str]]:
    """What kinds of forecast the selected models have stored that bear on a yes/no event."""
    # A probability of the opposite event answers too, and has the same threshold.
    alike = {each.id for each in plan.catalog.events.values() if each.threshold == target.threshold}
    kinds: dict[int, set[str]] = {}
    for each in (*(target.forecasts if target.has_pairs else ()), *target.ready_made):
        bears = each.event_id in alike if each.kind == "probabilities" else each.kind not in _ADVICE
        if bears and each.model_id and (not plan.models or each.model_id in plan.models):
            kinds.setdefault(each.model_id, set()).add(each.kind)
    return kinds


def models_with(plan: QueryPlan, kinds: Sequence[str]) -> list[str]:
    """The names of the selected models that have one of these kinds of forecast."""
    stored = (each for target in plan.targets for each in kinds_of_models(plan, target).items())
    return sorted({plan.model_name(model) for model, held in stored if held.intersection(kinds)})


def midpoint_notes(plan: QueryPlan) -> Iterator[Note]:
    if binned := models_with(plan, ["binned_counts"]):
        text = (
            f"For {listing(binned, 4)}, probabilities are stored in bins. Where those are MET's, "
            "a probability is the midpoint of its bin."
        )
        yield Note("midpoints", text)


def cutoff_of(plan: QueryPlan) -> float:
    """The probability from which a forecast says yes."""
    asked = plan.selection.cutoff
    return plan.catalog.column("select default_cutoff()::double")[0] if asked is None else asked
