"""The K x K table of each model."""

from __future__ import annotations

from collections import Counter

from verifdb.errors import listing
from verifdb.families.questions import table
from verifdb.report.batches import Panel
from verifdb.report.figure import (
    INK,
    Figure,
    Spec,
    TextGrid,
    chart,
    for_each_model,
    label_width,
    legible_on,
    names,
    number,
    picked,
    shading,
    tooltip,
)
from verifdb.report.study import Study

MOST_CELLS = 1200


def tables(study: Study, panel: Panel) -> Figure | None:
    answer = panel.batch.ask(table, "categories", panel.batch.selection)
    if not (found := panel.rows(answer)):
        return None
    categories = list(dict.fromkeys(row["observed_category"] for row in found))
    models = panel.models[: max(1, MOST_CELLS // len(categories) ** 2)]
    notes: list[str] = [*answer.notes(panel.event)]
    if rest := panel.models[len(models) :]:
        notes.append(f"Not drawn: {listing(rest, 3)}. Choose others with --model.")
    cases = {
        (row["model"], row["forecast_category"], row["observed_category"]): row["n"]
        for row in found
    }
    observed: Counter[tuple[str, str]] = Counter()
    for (model, _, seen), n in cases.items():
        observed[model, seen] += n
    columns = ["model", "forecast_category", "observed_category", "n"]
    # By the count itself, the commonest category would leave every other cell white.
    shaded = [
        row
        | {"place": models.index(row["model"])}
        | {"share": round(row["n"] / (observed[row["model"], row["observed_category"]] or 1), 3)}
        for row in found
        if row["model"] in models
    ]
    shade = shading("share", "Share of the column", domain=[0, 1], range=["#f7fafd", "#0b4a80"])
    shade["legend"]["format"] = ".0%"
    hover = {"tooltip": tooltip(columns)}
    layers: list[Spec] = [
        {"mark": {"type": "rect", "stroke": "white", **hover}, "encoding": {"color": shade}},
        {
            "transform": [{"filter": "datum.forecast_category === datum.observed_category"}],
            "mark": {"type": "rect", "filled": False, "stroke": INK, "strokeWidth": 1},
        },
        {
            "mark": {"type": "text", "text": {"expr": number("n")}, "color": legible_on("share")}
            | hover
        },
    ]
    size = len(categories)
    slant = 0 if max(map(len, categories)) <= 8 else -35
    encoding = {
        "x": names("observed_category", categories, "Observed", labelAngle=slant),
        "y": names("forecast_category", categories, "Forecast"),
    }
    single = chart(
        layers,
        columns,
        width=max(220, 60 * size),
        height=max(130, 34 * size),
        encoding=encoding,
        least=50 * size,
        margin=label_width(categories) + 30,
    )
    spec = for_each_model(single, models)
    return Figure(
        title="Forecast against observed category",
        guide="Right forecasts lie on the outlined diagonal. Each column shows what was forecast "
        "when that category was observed.",
        rows=picked(shaded, [*columns, "place", "share"]),
        spec=lambda _: spec,
        notes=notes,
        grids=[
            TextGrid(
                f"{model}: forecast down, observed across",
                categories,
                {
                    said: [f"{cases[model, said, seen]:,.12g}" for seen in categories]
                    for said in categories
                },
            )
            for model in models
        ],
        is_wide=len(models) > 1 or size > 5,
    )
