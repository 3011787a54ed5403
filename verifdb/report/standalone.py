"""One plot by itself, with the title and the legend that the page would give it."""

from __future__ import annotations

from dataclasses import replace

from verifdb.errors import VerifdbError, listing
from verifdb.output import plain
from verifdb.report.figure import CONFIG, INK, MUTED, Spec
from verifdb.report.plots import KINDS
from verifdb.report.study import Study

_WITH_OWN_SAMPLES = ("coverage", "scorecard")
_POOLED = (
    "categories", "reliability", "roc", "cutoff", "value", "coverage", "scatter", "spread", "ranks",
)  # fmt: skip


def standalone_spec(study: Study, name: str) -> Spec:
    """Of the first event or variable that has the data for it."""
    kind = KINDS[name]
    if not study.panels:
        raise VerifdbError(f"There is nothing to plot. {' '.join(study.notes)}")
    made = ((panel, kind.figure(study, panel)) for panel in study.panels)
    panel, figure = next((each for each in made if each[1]), (study.panels[0], None))
    if figure is None:
        raise VerifdbError(f"There is nothing to plot: '{name}' needs {kind.needs}.")
    score = figure.score_for(panel.batch.score)
    if figure.is_blank(score):
        raise VerifdbError(f"There is nothing to plot: {score} is undefined for '{panel.event}'.")
    subject = study.heading(panel)
    others = [each for each in study.panels if each is not panel]
    if name == "regions":
        subject = study.heading(replace(panel, region=None))
        others = [each for each in others if each.event != panel.event]
    if name == "threshold":
        region = f" in {panel.region}" if panel.region not in (None, "all") else ""
        subject, others = panel.target.event.variable + region, []
    notes = list(dict.fromkeys([*panel.notes(panel.batch.board), *figure.notes]))
    others = [each for each in others if each.target.is_variable or not kind.is_of_variables]
    if others:
        notes.insert(
            0,
            f"This is {subject}. Choose with {study.options} or --region to draw "
            f"{listing(map(study.heading, others), 3)}.",
        )
    about = [subject, *study.filters]
    if name not in _WITH_OWN_SAMPLES:
        about.append("own samples" if study.selection.sample == "own" else "common sample")
    if study.selection.average_over and name not in _POOLED:
        about.append(f"averaged over {' and '.join(study.selection.average_over)}")
    return figure.spec(score) | {
        "title": {
            "text": plain(study.request.title or figure.title_for(score)),
            "subtitle": [plain(each) for each in ("; ".join(about), figure.key) if each],
            "anchor": "start",
            "color": INK,
            "subtitleColor": MUTED,
            "fontSize": 15,
            "subtitleFontSize": 12,
            "offset": 12,
        },
        "padding": 12,
        "config": CONFIG | {"legend": CONFIG["legend"] | {"disable": not figure.legend}},
        "datasets": {"rows": figure.rows},
        "usermeta": {"notes": notes, "guide": figure.guide},
    }
