"""Plots of amounts: forecast against observed, spread against error, and the rank histogram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence

from verifdb.errors import listing
from verifdb.families.amounts.classes import joint_table, spread_table
from verifdb.families.questions import table
from verifdb.report.batches import Panel, Row
from verifdb.report.figure import (
    MUTED,
    Figure,
    Marks,
    Spec,
    amount,
    backdrop,
    chart,
    for_each_model,
    in_focus,
    picked,
    shading,
    ticks_for,
    tooltip,
)
from verifdb.report.plots.coverage import affordable_since, shortened
from verifdb.report.study import Study
from verifdb.report.styles import with_units
from verifdb.table import Table

MOST_MODELS = 6
_SIDE = 240


def scatter(study: Study, panel: Panel) -> Figure | None:
    if not panel.target.has_pairs:
        return None
    found, notes = _rows(study, panel, "scatter", joint_table)
    models, notes = _best_models(panel, found, notes)
    if not models:
        return None
    edges = ["forecast_from", "forecast_to", "observed_from", "observed_to"]
    columns = ["model", *edges, "n"]
    rows = picked(_placed(found, models), [*columns, "place"])
    ends = [pick(row[each] for row in rows for each in edges) for pick in (min, max)]

    def axis(side: str) -> Spec:
        title = with_units(side.capitalize(), panel.target.units)
        ticks = {"tickCount": 4, **ticks_for(ends)}
        return amount(f"{side}_from", title, ticks, domain=ends, nice=False, zero=False)

    # Rain has most of its cases in one cell, which would leave every other white.
    most = max(10, *(row["n"] for row in rows))
    shade = shading("n", "Cases", type="log", domain=[1, most], range=["#c9def1", "#062c4f"])
    shade["legend"] |= {"values": [10**e for e in range(len(f"{most:.0f}"))], "format": "~s"}
    cells = {
        "mark": {"type": "rect", "opacity": in_focus(dimmed=0.25), "tooltip": tooltip(columns)},
        "encoding": {
            "x2": {"field": "observed_to"},
            "y2": {"field": "forecast_to"},
            "color": shade,
        },
    }
    layers = [cells, _diagonal("observed_from", "forecast_from", ends)]
    encoding = {"x": axis("observed"), "y": axis("forecast")}
    single = chart(layers, columns, width=_SIDE, height=_SIDE, encoding=encoding, margin=80)
    spec = for_each_model(single, models)
    guide = "Right forecasts lie on the diagonal, and those above it are too high."
    if study.catalog.variables[panel.event].circle:
        guide += " Directions go round, so the two far corners are nearly right too."
    return Figure(
        title="Forecast against observed",
        guide=guide,
        key="A darker cell has more cases.",
        rows=rows,
        spec=lambda _: spec,
        notes=notes,
        is_wide=len(models) > 1,
    )


def spread(study: Study, panel: Panel) -> Figure | None:
    if not _holds(study, panel, "members", "ensemble_sums"):
        return None
    found, notes = _rows(study, panel, "spread", spread_table)
    columns = ["model", "spread", "rmse", "n"]
    if not (rows := picked((row for row in found if row["rmse"] is not None), columns)):
        return None
    models = [each for each in panel.models if any(row["model"] == each for row in found)]
    marks = Marks(study.styles, models)
    ends = [0, 1.06 * max(row[each] for row in rows for each in ("spread", "rmse")) or 1]
    x, y = (
        amount(field, with_units(title, panel.target.units), ticks_for(ends), domain=ends)
        for field, title in (("spread", "Spread"), ("rmse", "RMSE of the members' mean"))
    )
    layers = [_diagonal("spread", "rmse", ends), marks.lines(), marks.points(columns)]
    spec = chart(layers, columns, width=340, height=340, encoding={"x": x, "y": y}, square=True)
    if panel.target.ready_made:
        notes.append("Ready-made sums are classed by their mean spread, all their cases together.")
    return Figure(
        title="Spread against error",
        guide="A line that rises means that a wide ensemble warns of a large error. Above the "
        "diagonal, the ensemble is too sure of itself.",
        key="Each point is a class of cases with a similar spread.",
        rows=rows,
        spec=lambda _: spec,
        notes=notes,
        legend=models,
    )


def ranks(study: Study, panel: Panel) -> Figure | None:
    ensembles = _holds(study, panel, "members", "rank_counts")
    if not ensembles or study.catalog.variables[panel.event].circle:
        return None
    named = tuple(each for each in panel.batch.selection.models if each in ensembles)
    found, notes = _rows(study, panel, "ranks", table, "ranks", models=named, baselines=())
    models, notes = _best_models(panel, found, notes)
    if not models:
        return None
    # Histograms of different sizes do not pool, so each model shows its commonest.
    sizes = {model: _commonest_size(found, model) for model in models}
    drawn = [row for row in _placed(found, models) if row["members"] == sizes[row["model"]]]
    if len(drawn) < sum(row["model"] in models for row in found):
        notes.append("Only each model's commonest size is drawn. `verifdb table ranks` has all.")
    columns = ["model", "rank", "n", "share"]
    rows = picked(
        (row | {"flat": 1 / (row["members"] + 1)} for row in drawn), [*columns, "flat", "place"]
    )
    last = max(row["rank"] for row in rows)
    ticks = {"tickMinStep": 1, "grid": False, "tickCount": min(last, 11)}
    x = amount("left", "Rank of the observation", ticks, domain=[0.5, last + 0.5], nice=False)
    y = amount("share", "Share of cases", {"format": "~%"})
    looks = {"opacity": in_focus(dimmed=0.25), "tooltip": tooltip(columns)}
    bars = {"x": x, "x2": {"field": "right"}, "y": y, "y2": {"datum": 0}}
    layers = [
        Marks(study.styles, models).layer("rect", bars, **looks)
        | {
            "transform": [
                {"calculate": f"datum.rank + {shift}", "as": side}
                for side, shift in (("left", -0.44), ("right", 0.44))
            ]
        },
        {
            "mark": {"type": "rule", "color": MUTED, "strokeDash": [3, 3]},
            "encoding": {"y": {"aggregate": "max", "field": "flat", "type": "quantitative"}},
        },
    ]
    single = chart(layers, columns, width=320, height=240, margin=70)
    spec = for_each_model(single, models)
    return Figure(
        title="Rank histogram",
        guide="Flat is right. A U means too little spread, and a dome too much. A peak at rank 1 "
        "means that the members are too high.",
        key="" if panel.target.ready_made else "Ties are shared evenly among their ranks.",
        rows=rows,
        spec=lambda _: spec,
        notes=notes,
        is_wide=len(models) > 1,
    )


def _rows(
    study: Study,
    panel: Panel,
    kind: str,
    question: Callable[..., Table],
    *arguments: Hashable,
    **changes: object,
) -> tuple[list[Row], list[str]]:
    """The panel's rows of a table that needs a pass over the pairs, and their notes."""
    batch = panel.batch
    since = affordable_since(study, batch)
    selection = batch.varied(
        **batch.only([panel.event]) | {"start": since or study.selection.start} | changes,
        score=None,
        scores=(),
        average_over=(),
    )
    answer = batch.ask(question, *arguments, selection)
    return panel.rows(answer), [*answer.notes(panel.event), *shortened(kind, since)]


def _holds(study: Study, panel: Panel, *kinds: str) -> list[str]:
    """The panel's models that have data of these kinds."""
    held = {each.model_id for each in study.catalog.holdings(panel.target.variable_id, kinds)}
    return [each for each in panel.models if study.catalog.models.get(each) in held]


def _best_models(panel: Panel, rows: list[Row], notes: list[str]) -> tuple[list[str], list[str]]:
    present = {row["model"] for row in rows}
    models = [each for each in panel.models if each in present]
    if rest := models[MOST_MODELS:]:
        notes = [*notes, f"Not drawn: {listing(rest, 3)}. Choose others with --model."]
    return models[:MOST_MODELS], notes


def _placed(rows: list[Row], models: list[str]) -> list[Row]:
    return [row | {"place": models.index(row["model"])} for row in rows if row["model"] in models]


def _commonest_size(rows: list[Row], model: str) -> int:
    cases: Counter[int] = Counter()
    for row in (each for each in rows if each["model"] == model):
        cases[row["members"]] += row["n"]
    return max(cases, key=lambda size: (cases[size], size))


def _diagonal(across: str, up: str, ends: Sequence[float]) -> Spec:
    corners = [{across: each, up: each} for each in ends]
    return backdrop(corners, "line", {}, color=MUTED, strokeDash=[3, 3], strokeWidth=1)
