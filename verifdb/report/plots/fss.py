"""The fractions skill score by window."""

from __future__ import annotations

from verifdb.report.batches import Panel, Row
from verifdb.report.figure import INK, Figure, Marks, Spec, amount, chart, in_focus, picked, tooltip
from verifdb.report.plots.skill import level
from verifdb.report.study import Study

_BORDERS = {"full": "whole windows", "zero": "zero padding"}


def by_window(study: Study, panel: Panel) -> Figure | None:
    if study.fss is None:
        return None
    answer = study.fss.board
    found, notes = one_border_rule(Panel(study.fss, panel.event, panel.region or "all").board)
    if not any(row["fss"] is not None for row in found):
        return None
    models = list(dict.fromkeys(row["model"] for row in found))
    windows = sorted({row["window"] for row in found})
    known = {(row["model"], row["window"]): row for row in found}
    empty = dict.fromkeys(found[0])
    wanted = ("model", "window", "window_km", "fss", "fss_low", "fss_high", "useful_fss", "n")
    columns = [each for each in wanted if each in empty]
    rows = picked(
        (
            known.get((model, window), empty | {"model": model, "window": window})
            for model in models
            for window in windows
        ),
        columns,
    )
    marks = Marks(study.styles, models)
    ticks = {"values": windows, "format": "d"}
    x = amount("window", "Window (cells)", ticks, type="log", nice=False, padding=24)
    y = amount("fss", "FSS (higher is better)", domain=[0, 1])
    # One line for each model, which coincide where they were scored on the same cells.
    goal = {"y": y | {"field": "useful_fss"}, "detail": {"field": "model", "type": "nominal"}}
    dashed = {"color": INK, "strokeDash": [5, 4], "strokeWidth": 1}
    useful: list[Spec] = [
        {"mark": {"type": "line", **dashed}, "encoding": goal},
        {
            "mark": {"type": "tick", "color": INK, "orient": "horizontal", "size": 10}
            | {"tooltip": tooltip(["model", "window", "useful_fss"])},
            "encoding": goal,
        },
    ]
    bars = marks.intervals(rows, "y", y, "rule", opacity=in_focus(0.8, 0))
    layers = [*useful, *bars, marks.lines(), marks.points(columns)]
    spec = chart(layers, columns, encoding={"x": x, "y": y})
    return Figure(
        title="FSS by window",
        guide="A wider window forgives a larger displacement. A model is useful from the scale at "
        "which it passes the dashed line.",
        key="The dashed line of usefulness is at 0.5 plus half the base rate."
        + (f" Bars are {level(study)} intervals." if bars else ""),
        rows=rows,
        spec=lambda _: spec,
        notes=[*answer.notes(panel.event), *notes],
        legend=models,
    )


def one_border_rule(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """The two ways to treat a grid's border give different scores, and never share a line."""
    kinds = list(dict.fromkeys(row["edges"] for row in rows))
    notes = [
        f"This is FSS with {_BORDERS[kinds[0]]}. For {_BORDERS[each]}, see the leaderboard."
        for each in kinds[1:]
    ]
    return [row for row in rows if row["edges"] == kinds[0]], notes
