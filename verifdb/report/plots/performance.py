"""Roebber's performance diagram."""

from __future__ import annotations

from verifdb.errors import listing
from verifdb.report.batches import Panel
from verifdb.report.figure import (
    COUNTS,
    MUTED,
    Figure,
    Marks,
    Spec,
    amount,
    backdrop,
    chart,
    in_focus,
    picked,
    with_intervals,
)
from verifdb.report.plots.skill import level
from verifdb.report.study import Study

_CONTOURS = [each / 10 for each in range(1, 10)]
_BIASES = (0.3, 0.5, 0.8, 1, 1.3, 2, 3)
_AXES = ("success_ratio", "pod")


def diagram(study: Study, panel: Panel) -> Figure | None:
    columns = ["model", *with_intervals(_AXES), "csi", "bias", *COUNTS]
    placed = [row for row in panel.board if all(row[each] is not None for each in _AXES)]
    if not placed:
        return None
    models = [row["model"] for row in placed]
    marks = Marks(study.styles, models)
    x = amount("success_ratio", "Success ratio (1 - FAR)", {"grid": False}, domain=[0, 1])
    y = amount("pod", "Probability of detection", {"grid": False}, domain=[0, 1])
    bars = [
        *marks.intervals(placed, "x", x, "rule", opacity=in_focus(0.8)),
        *marks.intervals(placed, "y", y, "rule", opacity=in_focus(0.8)),
    ]
    layers = [
        *_background(),
        *bars,
        marks.points(columns, size=110, stroke="white", strokeWidth=0.7),
    ]
    spec = chart(layers, columns, width=380, height=380, encoding={"x": x, "y": y}, square=True)
    notes = []
    for score, verb in (("success_ratio", "forecast"), ("pod", "observed")):
        if unplaced := [row["model"] for row in panel.board if row[score] is None]:
            notes.append(f"Not drawn, as the event was never {verb}: {listing(unplaced)}.")
    if panel.batch.selection.average_over:
        notes.append("The points are means over strata, so the lines only roughly fit them.")
    return Figure(
        title="Performance diagram",
        guide="The top right corner is perfect. A model above the diagonal forecasts the event "
        "too often.",
        key="Curves are CSI, and dashed lines bias."
        + (f" Crosses are {level(study)} intervals." if bars else ""),
        rows=picked(placed, columns),
        spec=lambda _: spec,
        notes=notes,
        legend=models,
    )


def _background() -> list[Spec]:
    """On a contour 1 / CSI = 1 / POD + 1 / success ratio - 1, and bias is their ratio."""
    contours = {
        "data": {"values": [{"csi": each} for each in _CONTOURS]},
        "transform": [
            {"calculate": "sequence(0, 41)", "as": "step"},
            {"flatten": ["step"]},
            {"calculate": "pow(datum.csi, 1 - datum.step / 40)", "as": "success_ratio"},
            {"calculate": "1 / (1 / datum.csi + 1 - 1 / datum.success_ratio)", "as": "pod"},
        ],
        "mark": {"type": "line", "color": "#b4d0e8", "strokeWidth": 1.2},
        "encoding": {"detail": {"field": "csi", "type": "nominal"}},
    }
    # Each contour is named where it passes between two lines of bias.
    named = []
    for each in _CONTOURS:
        bias = 0.64 if each < 0.55 else 0.9
        ratio = round((1 + 1 / bias) / (1 + 1 / each), 4)
        if ratio < 0.97:
            named.append({"success_ratio": ratio, "pod": bias * ratio, "text": f"{each:g}"})
    named[0]["text"] = f"CSI {named[0]['text']}"
    ends: list[Spec] = [
        {"success_ratio": min(1, 1 / each), "pod": min(1, each), "zero": 0, "text": f"{each:g}"}
        for each in _BIASES
    ]
    ends[-1]["text"] = f"Bias {ends[-1]['text']}"
    text = {"text": {"field": "text"}}
    origin = {"x2": {"field": "zero"}, "y2": {"field": "zero"}}
    return [
        contours,
        backdrop(ends, "rule", origin, color=MUTED, strokeDash=[3, 4], strokeWidth=0.6),
        backdrop(named, "text", text, stroke="white", strokeWidth=4),
        backdrop(named, "text", text, color="#3577ad"),
        backdrop([each for each in ends if each["pod"] == 1], "text", text, dy=-8),
        backdrop([each for each in ends if each["pod"] < 1], "text", text, dx=4, align="left"),
    ]
