"""The plots, in the order of the page. Each gives None where it has no data."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from verifdb.report.batches import Panel
from verifdb.report.figure import Figure
from verifdb.report.plots import (
    amounts,
    categories,
    coverage,
    fss,
    heat_maps,
    performance,
    probabilities,
    scorecard,
    sites,
    skill,
)
from verifdb.report.study import Study


class Kind(NamedTuple):
    make: Callable[[Study, Panel], Figure | None]
    # What the data must hold, to finish the sentence "It needs ...".
    needs: str
    # The families that it is for, or "any". By default, all that have no groupings of their own.
    families: tuple[str, ...] = ()
    takes_by: bool = False

    @property
    def is_of_variables(self) -> bool:
        return self.families == _AMOUNTS

    def figure(self, study: Study, panel: Panel) -> Figure | None:
        family = panel.batch.family
        fits = {family.name, "any"} & {*self.families} if self.families else not family.groupings
        figure = self.make(study, panel) if fits else None
        return None if figure is None or all(map(figure.is_blank, figure.scores)) else figure


_EVENTS, _AMOUNTS, _ALL = ("yes_no",), ("amounts",), ("any",)
_SITES = "two sites or more with lat and lon"
_CHANCES = "an ensemble or probabilities"
KINDS = {
    "ranking": Kind(skill.ranking, "two models or more"),
    "performance": Kind(performance.diagram, "a yes/no event that was observed", _EVENTS),
    "categories": Kind(categories.tables, "categories: give --categories", ("categories",)),
    "lead": Kind(skill.by_lead, "two leads or more"),
    "threshold": Kind(skill.by_threshold, "two thresholds or more of one variable", _EVENTS),
    "month": Kind(skill.by_month, "two months or more"),
    "groups": Kind(heat_maps.by_group, "--by", takes_by=True),
    "regions": Kind(heat_maps.by_region, "two regions or more"),
    "map": Kind(sites.site_map, _SITES),
    "mean_error": Kind(sites.mean_error_map, f"a --variable at {_SITES}", _AMOUNTS),
    "scatter": Kind(amounts.scatter, "a --variable with forecasts at sites", _AMOUNTS),
    "spread": Kind(amounts.spread, "a --variable with an ensemble", _AMOUNTS),
    "ranks": Kind(amounts.ranks, "a --variable with an ensemble, and no direction", _AMOUNTS),
    "scorecard": Kind(scorecard.scorecard, "two models or more with common cases", takes_by=True),
    "reliability": Kind(probabilities.reliability, _CHANCES, _EVENTS),
    "roc": Kind(probabilities.roc, _CHANCES, _EVENTS),
    "cutoff": Kind(probabilities.by_cutoff, _CHANCES, _EVENTS),
    "value": Kind(probabilities.value, _CHANCES, _EVENTS),
    "fss": Kind(fss.by_window, "sums from `verifdb grid --windows`, or MET's NBRCNT lines", _ALL),
    "coverage": Kind(coverage.coverage, "data with valid times", _ALL),
}
