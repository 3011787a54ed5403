"""Puts the report's page together."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from verifdb.errors import VerifdbError
from verifdb.note import is_warning
from verifdb.output import plain
from verifdb.report.batches import Panel
from verifdb.report.figure import CONFIG, Figure
from verifdb.report.files import vega_script
from verifdb.report.payload import Pool, columns_of
from verifdb.report.plots import KINDS
from verifdb.report.plots.skill import level
from verifdb.report.study import Study
from verifdb.report.styles import label, long_label
from verifdb.report.summary import Finding, Summary, facts, summary
from verifdb.report.tables import Board, grouped_board, main_board
from verifdb.version import __version__

TEMPLATES = Path(__file__).with_name("templates")
# The page has legends of its own for the models, which wrap on a phone.
PAGE_CONFIG = CONFIG | {"legend": CONFIG["legend"] | {"disable": True}}


@dataclass(frozen=True)
class Section:
    """All that the page shows of one panel."""

    panel: Panel
    heading: str
    summaries: dict[str, Summary]
    facts: list[Finding]
    boards: list[Board]
    figures: dict[str, Figure]
    # Why a plot that has data could not be made.
    refusals: list[str]


def render_page(study: Study, database: str) -> str:
    now = datetime.now(UTC)
    sections = [_section(study, panel, now.date()) for panel in study.panels]
    study.observer.progress("Writing the page")
    (loaded,) = study.catalog.column("select max(loaded_at) from loads where undone_at is null")
    return (
        environment()
        .get_template("page.html")
        .render(
            title=study.request.title or "Forecast verification",
            database=database,
            study=study,
            level=level(study),
            sections=sections,
            made=now,
            loaded=loaded,
            version=__version__,
            vega=vega_script() if sections else "",
            payload=_payload(sections),
        )
    )


def environment(*folders: Path) -> Environment:
    """For the report's templates, and any others that use their parts."""
    made = Environment(
        loader=FileSystemLoader([TEMPLATES, *folders]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters.update(plain=plain, label=label, with_code=_with_code, is_warning=is_warning)
    made.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    return made


def figures_of(
    study: Study, panel: Panel, kinds: Iterable[str]
) -> tuple[dict[str, Figure], list[str]]:
    """Those that have data, and why any of them could not be made."""
    figures, refusals = {}, []
    for name in kinds:
        study.observer.progress(f"Plotting {name} for {panel.event}")
        if name == "groups" and [each.name for each in study.by] == ["region"]:
            continue
        try:
            if figure := KINDS[name].figure(study, panel):
                figures[name] = figure
        except VerifdbError as error:
            refusals.append(f"The plot '{name}' is left out. {error}")
    return figures, refusals


def _section(study: Study, panel: Panel, today: date) -> Section:
    figures, refusals = figures_of(study, panel, KINDS)
    boards = [main_board(panel, panel.batch.scores), grouped_board(study, panel)]
    return Section(
        panel,
        study.heading(panel),
        {score: summary(study, panel, score) for score in panel.batch.scores},
        facts(study, panel, today),
        [each for each in boards if each],
        figures,
        refusals,
    )


def _with_code(note: str) -> Markup:
    """Set a note's commands and options as code, which does not break after a hyphen."""
    pieces = re.split(r"(`verifdb [^`]+`|(?<![^\s(])--(?:sample own|[a-z][a-z-]*))", note)
    return Markup().join(
        Markup("<code>{}</code>").format(piece.strip("`")) if place % 2 else piece
        for place, piece in enumerate(pieces)
    )


def _payload(sections: list[Section]) -> str:
    def charts(figure: Figure) -> dict[str, object]:
        return {
            "rows": columns_of(figure.rows),
            "views": {
                score: {
                    "title": figure.title_for(score),
                    "spec": None if figure.is_blank(score) else figure.spec(score),
                }
                for score in figure.scores
            },
        }

    panels = [
        {
            "name": section.heading,
            "scores": {score: long_label(score) for score in section.summaries},
            "models": [plain(each) for each in section.panel.models],
            "figures": {name: charts(figure) for name, figure in section.figures.items()},
        }
        for section in sections
    ]
    return Pool().script({"config": PAGE_CONFIG, "panels": panels})
