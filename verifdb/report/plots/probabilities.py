"""Plots of probabilities: reliability, ROC, skill by cutoff and economic value."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.output.cells import shown
from verifdb.query.tables import table
from verifdb.report.batches import Answer, Panel, Row
from verifdb.report.figure import (
    COUNTS,
    MUTED,
    Figure,
    Marks,
    Spec,
    amount,
    backdrop,
    chart,
    picked,
    reference_line,
)
from verifdb.report.study import Study
from verifdb.report.styles import best_is, label


def reliability(study: Study, panel: Panel) -> Figure | None:
    if not (models := study.probabilistic(panel)):
        return None
    answer = _table(panel, "reliability")
    columns = ["model", "probability", "observed_frequency", "n"]
    rows = picked((row for row in panel.rows(answer) if row["model"] in models), columns)
    marks = Marks(study.styles, models)
    points = marks.points(columns)
    area = {"type": "log", "range": [20, 220]}
    points["encoding"]["size"] = {
        "field": "n",
        "type": "quantitative",
        "scale": area,
        "legend": None,
    }
    axes = (("probability", "Forecast probability"), ("observed_frequency", "Observed frequency"))
    spec = _unit_square([marks.lines(), points], columns, *axes)
    return Figure(
        title="Reliability",
        guide="On the diagonal, the event happens as often as the forecast says. Below it, the "
        "probabilities are too high. A larger point has more cases.",
        rows=rows,
        spec=lambda _: spec,
        notes=[*_scores(panel, models, "brier", "bss"), *_notes(panel, answer)],
        legend=models,
    )


def roc(study: Study, panel: Panel) -> Figure | None:
    if not (models := study.probabilistic(panel)):
        return None
    answer = _table(panel, "roc")
    columns = ["model", "cutoff", "pofd", "pod"]
    # A yes/no forecast has one point, between the two corners.
    found = [
        row | {"place": place} | ({} if row["model"] in models else {"cutoff": None})
        for place, row in enumerate(panel.rows(answer))
        if None not in (row["pofd"], row["pod"]) and (row["model"] in models or row["cutoff"] == 1)
    ]
    if not found:
        return None
    drawn = _models(panel, found)
    marks = Marks(study.styles, drawn)
    axes = (("pofd", "False alarm rate"), ("pod", "Probability of detection"))
    spec = _unit_square([marks.lines("place"), marks.points(columns, size=45)], columns, *axes)
    return Figure(
        title="ROC curve",
        guide="Each point of a curve is a cutoff, and a yes/no model is one point. Nearer the top "
        "left is better. The diagonal is no skill.",
        rows=picked(found, [*columns, "place"]),
        spec=lambda _: spec,
        notes=[*_scores(panel, models, "roc_area"), *_notes(panel, answer)],
        legend=drawn,
    )


def by_cutoff(study: Study, panel: Panel) -> Figure | None:
    return None


def value(study: Study, panel: Panel) -> Figure | None:
    if not study.probabilistic(panel):
        return None
    answer = _table(panel, "value")
    found = panel.rows(answer)
    if not any(row["value"] is not None for row in found):
        return None
    columns = ["model", "cost_loss", "value", "cutoff"]
    models = _models(panel, found)
    marks = Marks(study.styles, models)
    ticks = {"values": [0.001, 0.01, 0.1, 1], "format": "~g"}
    x = amount("cost_loss", "Cost of protection / loss avoided", ticks, type="log")
    y = amount("value", "Economic value", domain=[0, 1])
    points = marks.points(columns, size=26) | {"transform": [{"filter": "datum.value >= 0"}]}
    spec = chart([marks.lines(clip=True), points], columns, encoding={"x": x, "y": y})
    return Figure(
        title="Economic value",
        guide="What a user saves by acting on the forecast, as a share of what a perfect one "
        "would save. Where a line drops out, always or never protecting is cheaper.",
        rows=picked(found, columns),
        spec=lambda _: spec,
        notes=_notes(panel, answer),
        legend=models,
    )


def _table(panel: Panel, kind: str) -> Answer:
    return panel.batch.ask(table, kind, panel.batch.selection)


def _models(panel: Panel, rows: list[Row]) -> list[str]:
    present = {row["model"] for row in rows}
    return [each for each in panel.models if each in present]


def _notes(panel: Panel, answer: Answer) -> list[str]:
    """The guides say what becomes of a yes/no model."""
    return [each for each in answer.notes(panel.event) if "probability of 0 or 1" not in each]


def _scores(panel: Panel, models: Sequence[str], *scores: str) -> list[str]:
    """The numbers that sum a curve up."""
    answer = panel.batch.split(scores=("brier", "bss", "roc_area"))
    return [
        f"{label(score)} ({best_is(score)}): "
        + ", ".join(
            f"{row['model']} {shown(score, [row[score]])[0]}"
            for row in panel.rows(answer)
            if row["model"] in models
        )
        + "."
        for score in scores
    ]


def _unit_square(
    layers: list[Spec], columns: Sequence[str], across: tuple[str, str], up: tuple[str, str]
) -> Spec:
    corners = [{across[0]: each, up[0]: each} for each in (0, 1)]
    diagonal = backdrop(corners, "line", {}, color=MUTED, strokeDash=[3, 3], strokeWidth=1)
    encoding = {"x": amount(*across, domain=[0, 1]), "y": amount(*up, domain=[0, 1])}
    spec = chart([diagonal, *layers], columns, width=340, height=340, encoding=encoding)
    spec["usermeta"]["square"] = True
    return spec
