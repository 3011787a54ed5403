"""The leaderboard and its verdict. Its counts lead to their cases, and its groups narrow it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from verifdb.families.cases import OUTCOMES
from verifdb.families.questions import leaderboard_sql
from verifdb.query.groupings import Grouping
from verifdb.report.batches import Panel, Row
from verifdb.report.page import Section
from verifdb.report.plots.heat_maps import grouped_rows
from verifdb.report.plots.skill import level
from verifdb.report.study import Study
from verifdb.report.summary import facts, summary
from verifdb.report.tables import Board, grouped_board, main_board
from verifdb.web.address import FILTERS, SUBJECTS, PageAddress, narrowed, on_fixed_days
from verifdb.web.views.visit import Recipe, ViewContent, Visit

_NOT_IN_SQL = "The query gives the scores. Their intervals are worked out outside SQL."
_OUTCOMES = {"n": ""} | {count: outcome for outcome, count in OUTCOMES.items()}


def view(visit: Visit) -> ViewContent:
    study = visit.study(visit.selection())
    if not study.panels:
        return ViewContent("empty.html", "Nothing to score", {"why": " ".join(study.notes)})
    panel = study.panels[0]
    batch, here = panel.batch, on_fixed_days(visit.address, study.selection)
    scores = {"scores": ",".join(each for each in batch.listed_scores if each != batch.score)}
    asked = visit.address.having(scores | {"score": batch.score})
    boards, recipes = [], []

    def add(board: Board, address: PageAddress, by: Sequence[Grouping]) -> None:
        selection = batch.varied(*(each.name for each in by))
        sql = leaderboard_sql(visit.connection, selection)
        remark = _NOT_IN_SQL * board.has_intervals
        boards.append(replace(board, csv=address.as_csv("leaderboard")))
        recipes.append(Recipe(visit.service.spelt("leaderboard", address.pairs), sql, remark))

    if board := main_board(panel, [batch.score]):
        link = functools.partial(_link, study, panel, here, (), panel.board)
        whole = asked.having({"by": "", "ci": "true"})
        add(replace(board, link=link), whole, ())
    if board := grouped_board(study, panel):
        link = functools.partial(_link, study, panel, here, study.by, grouped_rows(study, panel))
        add(replace(board, link=link), asked, study.by)
    section = Section(
        panel,
        _heading(study, panel),
        {batch.score: summary(study, panel, batch.score)},
        facts(study, panel, datetime.now(UTC).date()),
        boards,
        {},
        study.notes,
    )
    values = {
        "section": section,
        "styles": study.styles,
        "level": level(study),
        "recipes": recipes,
        "plots": visit.address.to("plots"),
        "regions": [
            (each.region, visit.address.having({"region": each.region}).href)
            for each in study.panels[1:]
            if each.region and each.event == panel.event
        ],
    }
    return ViewContent("leaderboard.html", section.heading, values)


def _heading(study: Study, panel: Panel) -> str:
    """With the filters, so that the verdict is not taken for that of all cases."""
    about = [each for each in study.filters if each != panel.region]
    if strata := study.selection.average_over:
        about.append(f"averaged over {' and '.join(strata)}")
    return study.heading(panel) + f" ({'; '.join(about)})" * bool(about)


def cases_address(panel: Panel, address: PageAddress, model: str) -> PageAddress | None:
    """That of a model's cases in the leaderboard at this address."""
    batch = panel.batch
    # A site that is in several regions is counted in each of those strata.
    if (
        not panel.target.has_pairs
        or batch.family.groupings
        or "region" in batch.selection.average_over
    ):
        return None
    if panel.region and not address.values("region"):
        address = address.having({"region": panel.region})
    listed = address.only(*SUBJECTS, *FILTERS, "baseline").to("cases")
    return listed.having({"among": address.values("model"), "model": model})


def _link(
    study: Study,
    panel: Panel,
    address: PageAddress,
    by: Sequence[Grouping],
    rows: list[Row],
    row: Row,
    column: str,
) -> str:
    keys = [each.column for each in by]
    if column not in (*keys, *_OUTCOMES) or not (
        group := narrowed(address, study.catalog, by, row)
    ):
        return ""
    if by and address.values("model"):
        # To name a model that this group lacks would be an error.
        rivals = (each["model"] for each in rows if all(each[key] == row[key] for key in keys))
        group = group.having({"model": [each for each in rivals if each in study.catalog.models]})
    if column in keys:
        return group.without("by").href
    cases = cases_address(panel, group, row["model"]) if row[column] else None
    return cases.having({"outcome": _OUTCOMES[column]}).href if cases else ""
