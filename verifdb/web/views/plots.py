"""The report's figures for the page, with the addresses that their marks lead to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from verifdb.errors import UsageError, VerifdbError
from verifdb.query.groupings import Grouping, Groupings
from verifdb.query.selection import Selection
from verifdb.report.batches import Panel, Row
from verifdb.report.figure import Figure
from verifdb.report.page import PAGE_CONFIG, figures_of
from verifdb.report.payload import columns_of
from verifdb.report.plots import KINDS
from verifdb.report.plots.heat_maps import group_name, grouped_rows
from verifdb.report.study import Study
from verifdb.web.address import PageAddress, narrowed, on_fixed_days
from verifdb.web.views.leaderboard import cases_address
from verifdb.web.views.visit import Visit

# These need a pass over the pairs, so they are asked for after the others are shown.
_OF_PAIRS = ("map", "mean_error", "scatter", "spread", "ranks")
_GROUPS = {"sums": [each for each in KINDS if each not in _OF_PAIRS], "pairs": _OF_PAIRS}
# What a click on a figure narrows to.
_NARROWS_TO = {"lead": "lead", "month": "month", "map": "site", "mean_error": "site"}


class Drawing(NamedTuple):
    kind: str
    figure: Figure
    score: str
    # What live.js draws.
    chart: dict[str, Any]


def drawing(
    kind: str,
    figure: Figure,
    score: str = "",
    fields: Sequence[str] = (),
    address_of: Callable[[Row], PageAddress | None] = lambda _: None,
) -> Drawing:
    """A mark leads to the address of its row, which depends only on the row's `fields`."""
    score = figure.score_for(score)
    rows = {tuple(row[each] for each in fields): row for row in figure.rows} if fields else {}
    chart = {
        "spec": None if figure.is_blank(score) else figure.spec(score),
        "rows": columns_of(figure.rows),
        "config": PAGE_CONFIG,
        "fields": fields,
        "links": [(key, each.href) for key, row in rows.items() if (each := address_of(row))],
    }
    return Drawing(kind, figure, score, chart)


def plot_group(visit: Visit) -> dict[str, Any]:
    group, visit.address = visit.address.get("group"), visit.address.without("group")
    if group not in _GROUPS:
        raise UsageError(f"There is no group of plots '{group}'.")
    study = visit.study(visit.selection())
    if not study.panels:
        return {"drawings": [], "refusals": []}
    panel = study.panels[0]
    figures, refusals = figures_of(study, panel, _GROUPS[group])
    if "threshold" in _GROUPS[group] and (figure := _thresholds(visit, study, panel)):
        figures["threshold"] = figure
    here = on_fixed_days(visit.address, study.selection)
    drawings = [
        drawing(kind, figures[kind], panel.batch.score, *_links(study, panel, here, kind))
        for kind in KINDS
        if kind in figures
    ]
    said = panel.notes(panel.batch.board)
    return {"drawings": drawings, "refusals": refusals, "styles": study.styles, "said": said}


def _thresholds(visit: Visit, study: Study, panel: Panel) -> Figure | None:
    """The page has one event, and this figure needs the other tracked ones of its variable."""
    own = panel.target.event
    others = [
        name
        for name, each in study.catalog.events.items()
        if (each.variable, each.operator) == (own.variable, own.operator) and name != panel.event
    ]
    if not others or panel.batch.family.name != "yes_no" or own.kind != "threshold":
        return None
    selection: Selection = replace(study.selection, events=(panel.event, *others))
    try:
        wider = visit.study(selection)
    except VerifdbError:
        return None
    same = (e for e in wider.panels if (e.event, e.region) == (panel.event, panel.region))
    return next((KINDS["threshold"].figure(wider, each) for each in same), None)


def _links(
    study: Study, panel: Panel, address: PageAddress, kind: str
) -> tuple[Sequence[str], Callable[[Row], PageAddress | None]]:
    def within(by: Sequence[Grouping], row: Row | None) -> PageAddress | None:
        return narrowed(address, study.catalog, by, row) if row else None

    def cell(row: Row) -> PageAddress | None:
        cases = cases_address(panel, address, row["model"]) if row["n"] else None
        sides = {f"{e}-category": row[f"{e}_category"] for e in ("forecast", "observed")}
        return cases and cases.having(sides)

    if kind in _NARROWS_TO:
        by = Groupings(study.catalog, ()).find([_NARROWS_TO[kind]])
        return [by[0].column], lambda row: within(by, row)
    if kind == "regions":
        return ["group"], lambda row: address.having({"region": row["group"]})
    if kind == "groups":
        rows = {group_name(study.by, row): row for row in grouped_rows(study, panel)}
        address = address.without("by")
        return ["group"], lambda row: within(study.by, rows.get(row["group"]))
    return (
        ["model", "forecast_category", "observed_category"] if kind == "categories" else []
    ), cell
