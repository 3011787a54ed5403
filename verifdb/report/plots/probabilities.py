"""Plots of probabilities: reliability, ROC, skill by cutoff and economic value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from verifdb.families.probabilities.cutoffs import cutoff_table
from verifdb.families.questions import table
from verifdb.output.cells import shown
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
)
from verifdb.report.study import Study
from verifdb.report.styles import axis_label
from verifdb.schema.scores import scores_of

_HOW_TO_HOLD_OUT = (
    "To choose on one period and score on another, run `verifdb cutoffs` with --choose-to DAY."
)


def reliability(study: Study, panel: Panel) -> Figure | None:
    if not (models := study.probabilistic(panel)):
        return None
    answer = _table(panel, "reliability")
    columns = ["model", "probability", "observed_frequency", "n"]
    rows = picked((row for row in panel.rows(answer) if row["model"] in models), columns)
    if not rows:
        return None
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
    rows = [row for row in panel.rows(answer) if None not in (row["pofd"], row["pod"])]
    found = [row | {"place": place} for place, row in enumerate(rows) if row["model"] in models]
    # Any other model has one point: its own, or the corner if it never says yes.
    points = {row["model"]: row for row in reversed(rows) if row["cutoff"] != 0}
    found += [
        row | {"cutoff": None, "place": 0} for row in points.values() if row["model"] not in models
    ]
    if not found:
        return None
    drawn = _models(panel, found)
    marks = Marks(study.styles, drawn)
    axes = (("pofd", "False alarm rate"), ("pod", "Probability of detection"))
    spec = _unit_square([marks.lines("place"), marks.points(columns, size=60)], columns, *axes)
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
    if not study.probabilistic(panel):
        return None
    batch = panel.batch
    events = [
        each.event for each in study.panels if each.batch is batch and study.probabilistic(each)
    ]
    asked = (batch.selection.score, *batch.selection.scores)
    usable = tuple(each for each in asked if each and each in (*scores_of("yes_no"), "all"))
    selection = batch.varied(**batch.only(list(dict.fromkeys(events))), score=None, scores=usable)
    # The cutoffs refuse the options that would fix or average them.
    answer = batch.ask(cutoff_table, replace(selection, cutoff=None, baselines=(), average_over=()))
    found = [row for row in panel.rows(answer) if row["cutoff"] is not None]
    if not found:
        return None
    scores = [each for each in batch.scores if each in answer.table.columns]
    models = _models(panel, found)
    marks = Marks(study.styles, models)

    def spec(score: str) -> Spec:
        columns = ["model", "cutoff", score, *COUNTS, "best"]
        x = amount("cutoff", "Probability from which the forecast is yes", domain=[0, 1])
        y = amount(score, axis_label(score))
        size = {"expr": f"indexof(split(datum.best, ','), '{score}') < 0 ? 45 : 260"}
        layers = [marks.lines(), marks.points(columns, size=size)]
        return chart(layers, columns, encoding={"x": x, "y": y})

    notes = [
        f"{each.gist} {_HOW_TO_HOLD_OUT}" if each.code == "flattering_cutoff" else each
        for each in answer.notes(panel.event)
        if each.code != "amounts"
    ]
    if batch.selection.baselines or batch.selection.average_over:
        notes.append("This plot pools its cases, and its sample takes no account of a baseline.")
    return Figure(
        title="{score} by cutoff",
        guide="The score that a warning would get if it were issued from each probability. For "
        "ETS, HSS and PSS, the large point is the best cutoff.",
        rows=picked(found, ["model", "cutoff", *scores, *COUNTS, "best"]),
        spec=spec,
        scores=scores,
        notes=notes,
        legend=models,
    )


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
    # The forecast of a rare event has its value at small ratios, which need a logarithmic axis.
    is_rare = any(row["cost_loss"] <= 0.02 and (row["value"] or 0) > 0 for row in found)
    ticks = {"values": [0.001, 0.01, 0.1, 1], "format": "~g"} if is_rare else {}
    scale = "log" if is_rare else "linear"
    x = amount("cost_loss", "Cost of protection / loss avoided", ticks, type=scale)
    y = amount("value", "Economic value", domain=[0, 1])
    points = marks.points(columns, size=40) | {"transform": [{"filter": "datum.value >= 0"}]}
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
    return [each for each in answer.notes(panel.event) if each.code != "zero_or_one"]


def _scores(panel: Panel, models: Sequence[str], *scores: str) -> list[str]:
    """The numbers that sum a curve up."""
    answer = panel.batch.split(scores=("brier", "bss", "roc_area"))
    return [
        f"{axis_label(score)}: "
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
    return chart(
        [diagonal, *layers], columns, width=340, height=340, encoding=encoding, square=True
    )
