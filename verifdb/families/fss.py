"""The fractions skill score: by window, with each model's useful scale."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

from verifdb.errors import UsageError, VerifdbError, counted, listing
from verifdb.families.events import EventFamily, event_plan
from verifdb.note import Note
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import REGION, Grain, Grouping
from verifdb.query.samples import Sample, SumsQuery
from verifdb.query.selection import Selection
from verifdb.sqltext import literals
from verifdb.table import Table

# How windows treat the border of the grid. Users know it as `edges`.
_BORDER = Grouping("edges", "edges", "counts.edges")
_WINDOW = Grouping("window", "window", "counts.window_size")
_HOW_TO_GET_SUMS = "They come from `verifdb grid --windows 1,3,9`, and from MET's NBRCNT lines."


class Fractions(EventFamily):
    name = default_score = "fss"
    usual = ("fss",)
    kinds = ("fss_sums",)
    case_noun = "field"
    measures = (
        "cases", "windows", "squared_error", "squared_sum", "perfect_cases",
        "with_event", "with_rate",
    )  # fmt: skip
    cases = ("cases",)
    cell_keys = ("spacing_km",)
    extras = ("useful_fss", "window_km", "useful_window", "useful_km")
    groupings = (_BORDER, _WINDOW)
    unused = ("cutoff", "baselines")
    are_counts = False
    # The sums give no bias, but this rises with the area that is forecast.
    excess = "squared_sum"

    @classmethod
    def is_asked(cls, selection: Selection) -> bool:
        return selection.score in cls.offered()

    @classmethod
    def of(cls, catalog: Catalog, selection: Selection) -> Self:
        """For the events that have sums."""
        cls._check_options(selection)
        by = tuple(e for e in selection.by if e.lower() not in (_BORDER.name, _WINDOW.name))
        stored = catalog.column(
            "select name from events where id in (select event_id from fss_values where is_current)"
        )
        if not stored:
            raise VerifdbError(
                f"No sums for the fractions skill score are stored. {_HOW_TO_GET_SUMS}"
            )
        asked = replace(selection, by=by, events=selection.events or (*stored,))
        plan = event_plan(catalog, asked, family=cls)
        if plan.grain == Grain.SITE:
            raise UsageError("The fractions skill score is of whole fields, which have no sites.")
        if lacking := [each.name for each in plan.targets if each.name not in stored]:
            raise VerifdbError(
                f"There are no sums for the fractions skill score of {listing(lacking)}, only of "
                f"{listing(sorted(stored))}. {_HOW_TO_GET_SUMS}"
            )
        targets = [replace(each, forecasts=[], observations=[]) for each in plan.targets]
        if REGION not in (*plan.by, *plan.strata) and catalog.rows(
            f"select 1 from fss_values where is_current and region_id != 0 "
            f"and event_id in ({literals(each.id for each in targets)}) limit 1"
        ):
            plan.by.insert(0, REGION)
            text = "Grouped by region: the sums name regions, which may overlap."
            plan.notes.append(Note("grouped_by_region", text))
        return cls(replace(plan, targets=targets, by=[*plan.by, *cls.groupings], advice={}))

    @classmethod
    def _check_options(cls, selection: Selection) -> None:
        given = {
            "--baseline": selection.baselines,
            "--categories": selection.categories,
            "--cutoff": selection.cutoff is not None,
            "--scores": set(selection.named_scores) - cls.offered().keys(),
        }
        for option in (name for name, value in given.items() if value):
            raise UsageError(
                f"{option} does not go with --score fss, which is of stored sums alone."
            )
        for name in selection.average_over:
            if name.lower() in (_BORDER.name, _WINDOW.name):
                raise UsageError(
                    f"FSS cannot be averaged over {name}: each has its own scale of scores."
                )

    def source(self, grain: Grain) -> SumsQuery:
        question = ([each.id for each in self.plan.targets], self.plan.start, self.plan.end)
        return SumsQuery(f"select * from fss_source({literals(question)})")

    def further_steps(self, sample: Sample) -> dict[str, str]:
        others = ", ".join(key for key in sample.keys if key != _WINDOW.key)
        return sample.steps("useful_scales", window_cells=_WINDOW.key, scale_keys=others)

    def observed(self, totals: str) -> tuple[str, str]:
        return "with_event", "with_rate"

    def ranking_notes(self, sample: Sample, table: Table, of_sample: list[Note]) -> list[Note]:
        return [*of_sample, *_pooling_notes(sample)]


FAMILY = Fractions


def _pooling_notes(sample: Sample) -> Iterator[Note]:
    faults = sample.query("from pooling_faults order by event", sample.steps("pooling_faults"))
    rows = sample.plan.catalog.rows(faults)
    unequal = [event for event, is_unequal, _, _ in rows if is_unequal]
    if unequal and sample.plan.selection.sample == "common":
        yield Note(
            "unequal_totals",
            f"The models differ in their totals of windows or of observed events for "
            f"{listing(unequal, 3)}, so they were not scored on the same cells. "
            "Give them to `verifdb grid` together.",
            unequal,
        )
    if perfect := max((cases for _, _, cases, _ in rows), default=0):
        yield Note(
            "perfect_cases",
            f"Up to {counted(perfect, 'perfect case')} per row came without sums, as MET gives "
            "none for them. Pooled with other cases they have no weight, so FSS is a lower bound.",
        )
    if mixed := [event for event, _, _, is_mixed in rows if is_mixed]:
        yield Note(
            "mixed_spacing",
            f"Grids of different spacing are pooled for {listing(mixed, 3)}, so a "
            "window of so many cells is not one scale.",
            mixed,
        )
