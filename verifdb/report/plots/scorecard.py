"""Each model against one of them: better, worse or cannot tell."""

from __future__ import annotations

from dataclasses import replace

from verifdb.errors import counted, listing
from verifdb.families.questions import compare
from verifdb.output.cells import shown
from verifdb.query.groupings import LEAD, Grouping
from verifdb.report.batches import EventBatch, Panel, Row
from verifdb.report.figure import (
    INK,
    Figure,
    Spec,
    TextGrid,
    chart,
    in_focus,
    label_width,
    names,
    number,
    picked,
    tooltip,
)
from verifdb.report.plots.heat_maps import group_name
from verifdb.report.study import Study
from verifdb.report.styles import label, units_of
from verifdb.table import Table

# Each pair of models is a query of its own.
MOST_PAIRS = 40
MOST_COLUMNS = 24
# The notes that are shown. Each pair has its own count of cases left out, which would bury these.
_OF_ALL_PAIRS = ("unpaired", "direction", "no_interval", "unlike_samples")
_COLUMNS = ("group", "score", "difference", "low", "high", "p_value", "verdict")
_VERDICTS = {"better": ("▲", "#9ecae9"), "cannot tell": ("", "#f0f2f4"), "worse": ("▼", "#f6b98a")}


def scorecard(study: Study, panel: Panel) -> Figure | None:
    batch, against = panel.batch, _against(study, panel)
    rivals = [each for each in panel.models if each != against]
    pairs = _pairs(study, batch)
    by = _columns(study, panel)
    # The scores that `verifdb compare` would test, since the verdicts depend on their number.
    asked = study.request.selection
    judged = [each for each in batch.scores if batch.family.offered()[each].best != "none"]
    scores = [
        each for each in judged if each in (asked.score, *asked.scores) or "all" in asked.scores
    ]
    scores = scores or [each for each in judged if each in batch.family.usually_compared()]
    found: list[Row] = []
    notes: list[str] = []
    for model in (each for each in rivals if (each, against) in pairs):
        selection = batch.varied(*_named(by), **batch.naming(pairs[model, against]))
        selection = replace(selection, models=(), baselines=(), score=None, scores=tuple(scores))
        answer = batch.ask(compare, model, against, selection)
        rows = answer.rows[panel.event] if "region" in _named(by) else panel.rows(answer)
        found += [row | {"model": model, "group": group_name(by, row) or "all"} for row in rows]
        notes += [each for each in answer.notes(panel.event) if each.code in _OF_ALL_PAIRS]
    if all(row["difference"] is None for row in found):
        return None
    groups = list(dict.fromkeys(row["group"] for row in _in_order(found, by)))
    notes.append(
        f"As in `verifdb compare`, a model's verdicts hold the false discovery rate to "
        f"{100 - 100 * study.selection.confidence:.6g}% over all of its events, columns and scores."
    )
    if groups[MOST_COLUMNS:]:
        notes.append(
            f"Only the first {MOST_COLUMNS} of {counted(len(groups), 'column')} are drawn."
        )
    groups = groups[:MOST_COLUMNS]
    models = list(dict.fromkeys(row["model"] for row in found))
    if rest := [each for each in rivals if each not in models]:
        notes.append(f"Not compared: {listing(rest, 3)}. See `verifdb compare`.")
    rows = picked((row for row in found if row["group"] in groups), ["model", *_COLUMNS])
    title = " and ".join(_named(by)).capitalize() or None
    return Figure(
        title=f"Scorecard: {{score}} against {against}",
        guide=f"Each model's score less that of {against}. ▲ is better and ▼ worse by more than "
        "chance.",
        key="Each model has its own cases."
        if study.selection.sample == "own"
        else "Each pair is compared on all the cases that it shares.",
        rows=rows,
        spec=lambda score: _of_score(_chart("model", models, groups, title, score), score),
        scores=scores,
        notes=notes,
        grids=[_grid(found, scores[0], models, groups)],
        is_wide=len(groups) > 6,
    )


def pair_card(comparison: Table, by: list[Grouping]) -> Figure | None:
    """One comparison, with a row for each of its scores."""
    found = [
        row | {"name": label(row["score"]), "group": group_name(by, row) or "all"}
        for row in comparison
    ]
    if all(row["difference"] is None for row in found):
        return None
    groups, scores = ([*dict.fromkeys(row[each] for row in found)] for each in ("group", "name"))
    rest, groups = groups[MOST_COLUMNS:], groups[:MOST_COLUMNS]
    title = " and ".join(_named(by)).capitalize() or None
    spec = _chart("name", scores, groups, title, found[0]["score"])
    return Figure(
        title="Scorecard",
        guide="The first model's score less the other's. ▲ is better and ▼ worse by more than "
        "chance.",
        rows=picked((row for row in found if row["group"] in groups), ["name", *_COLUMNS]),
        spec=lambda _: spec,
        notes=[f"Not drawn: {listing(rest, 3)}."] if rest else [],
        is_wide=True,
    )


def _against(study: Study, panel: Panel) -> str:
    """The chosen model or else the first event's leader, wherever it takes part."""
    first = next(each for each in study.panels if each.batch is panel.batch)
    wanted = (study.request.against, first.models[0], panel.models[0])
    return next(each for each in wanted if each is not None and each in panel.models)


def _pairs(study: Study, batch: EventBatch) -> dict[tuple[str, str], list[str]]:
    """The comparisons that the batch's panels need, and the events of each."""
    pairs: dict[tuple[str, str], list[str]] = {}
    for panel in (each for each in study.panels if each.batch is batch):
        against = _against(study, panel)
        for model in (each for each in panel.models if each != against):
            if (model, against) in pairs or len(pairs) < MOST_PAIRS:
                pairs.setdefault((model, against), []).append(panel.event)
    return {pair: list(dict.fromkeys(events)) for pair, events in pairs.items()}


def _columns(study: Study, panel: Panel) -> list[Grouping]:
    """The groups of --by, unless they are far too many to resample; else the leads."""
    if study.by and "site" not in _named(study.by) and "day" not in _named(study.by):
        return study.by
    by_lead = panel.batch.split("lead", ci=True).table
    return [LEAD] if len({*by_lead.column("lead_hours")}) > 1 else []


def _named(by: list[Grouping]) -> list[str]:
    return [each.name for each in by]


def _in_order(rows: list[Row], by: list[Grouping]) -> list[Row]:
    """Models may have different leads. Other groups keep the order of the query."""
    if _named(by) != ["lead"]:
        return rows
    return sorted(rows, key=lambda row: row["lead_hours"] or 0)


def _of_score(spec: Spec, score: str) -> Spec:
    spec["usermeta"]["only"] = {"score": score}
    return spec | {"transform": [{"filter": {"field": "score", "equal": score}}]}


def _chart(field: str, lines: list[str], groups: list[str], title: str | None, score: str) -> Spec:
    """It has a row for each of the `lines`, which are the values of `field`."""
    columns = [field, *_COLUMNS]
    looks = {"opacity": in_focus(dimmed=0.25), "tooltip": tooltip(columns, score)}
    colours = {"domain": list(_VERDICTS), "range": [colour for _, colour in _VERDICTS.values()]}
    legend = {"orient": "bottom", "symbolType": "square"}
    shade = {"field": "verdict", "type": "nominal", "title": None, "scale": colours}
    sign = "(datum.verdict === 'better' ? '▲ ' : datum.verdict === 'worse' ? '▼ ' : '')"
    text = {"expr": f"{sign} + (datum.difference > 0 ? '+' : '') + {number('difference', score)}"}
    layers: list[Spec] = [
        {
            "mark": {"type": "rect", "stroke": "white", "strokeWidth": 1.5, **looks},
            "encoding": {"color": shade | {"legend": legend}},
        },
        {"mark": {"type": "text", "text": text, "color": INK, **looks}},
    ]
    is_slanted = max(map(len, groups)) > 9
    slant: Spec = {"labelAngle": -35, "labelAlign": "left"} if is_slanted else {"labelAngle": 0}
    return chart(
        layers,
        columns,
        width=max(200, 72 * len(groups)),
        height=len(lines) * (40 if len(lines) < 8 else 22),
        encoding={
            "x": names("group", groups, title, orient="top", **slant),
            "y": names(field, lines),
        },
        least=58 * len(groups),
        most=130 * len(groups),
        margin=label_width(lines) + is_slanted * label_width(groups[-1:]) // 2,
        score=score,
    )


def _grid(rows: list[Row], score: str, models: list[str], groups: list[str]) -> TextGrid:
    column = score if units_of(score, "any") else "difference"
    cells = {
        (row["model"], row["group"]): (
            f"{_VERDICTS[row['verdict']][0]} {shown(column, [row['difference']])[0]}".strip()
        )
        for row in rows
        if row["score"] == score
    }
    lines = {model: [cells.get((model, group), "-") for group in groups] for model in models}
    return TextGrid(f"Difference in {label(score)}", groups, lines)
