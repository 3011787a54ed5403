"""A score with its interval: overall, and along lead, threshold and month."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from verifdb.errors import counted
from verifdb.events import format_threshold
from verifdb.report.batches import Panel, Row
from verifdb.report.figure import (
    COUNTS,
    Figure,
    Marks,
    Spec,
    amount,
    chart,
    in_focus,
    names,
    picked,
    reference_line,
    ticks_for,
    with_intervals,
)
from verifdb.report.study import Study
from verifdb.report.styles import axis_label
from verifdb.schema.scores import scores_by_name

MOST_STEPS = 120
# Beyond these, intervals would hide one another.
_MOST_BARS_PER_MODEL = 16
_MOST_MODELS_WITH_BARS = 7
_MOST_MODELS_WITH_BANDS = 3


def ranking(study: Study, panel: Panel) -> Figure | None:
    scores = panel.batch.scores
    rows = picked(panel.board, ["model", *with_intervals(scores), *COUNTS])
    if len(rows) < 2 or not _has_any(rows, scores):
        return None
    marks = Marks(study.styles, panel.models)

    def spec(score: str) -> Spec:
        columns = _columns(rows, [], score)
        x, y = (
            _score_axis(panel, rows, score),
            names("model", panel.models, grid=True),
        )
        layers = [
            *marks.intervals(rows, "x", x, "rule", strokeWidth=2.5, opacity=in_focus()),
            marks.points(columns, size=130),
        ]
        data = {"encoding": {"x": x, "y": y}, "layer": layers}
        height = min(76, max(20, 380 // len(rows))) * len(rows)
        return chart([*_references(rows, "x", score), data], columns, height=height)

    guide, key = "The data allow no intervals, so a small difference may be chance.", ""
    if _has_any(rows, [f"{score}_low" for score in scores]):
        key = f"Bars are {level(study)} intervals."
        guide = (
            "Two intervals can overlap though one model is surely better: both met the same "
            "weather, which the test of the lead allows for."
        )
    return Figure(
        title="{score} of each model",
        key=key,
        guide=guide,
        rows=rows,
        spec=spec,
        scores=scores,
    )


def by_lead(study: Study, panel: Panel) -> Figure | None:
    answer = panel.batch.split("lead", ci=True)
    rows = [row for row in panel.rows(answer) if row["lead_hours"] is not None]
    leads = sorted({row["lead_hours"] for row in rows})
    notes = panel.notes(answer) + _cut_short("first", "lead", leads)
    leads = leads[:MOST_STEPS]
    ticks: Spec = {"values": leads} if len(leads) <= _MOST_BARS_PER_MODEL else {}
    x = amount("lead_hours", "Lead (hours)", ticks, zero=False, nice=False, padding=24)
    guide = "Skill usually fades with lead. Lines that cross show where another model takes over."
    return _along(study, panel, rows, "lead_hours", leads, x, "{score} by lead", guide, notes)


def by_threshold(study: Study, panel: Panel) -> Figure | None:
    own = panel.target.event
    alike = sorted(
        (
            (each.event.thresholds[0], each.name)
            for each in panel.batch.targets.values()
            if each.event.kind == own.kind == "threshold"
            and (each.event.variable, each.event.operator) == (own.variable, own.operator)
        ),
    )
    sign = {">=": "≥", "<=": "≤"}.get(own.operator, own.operator)
    rows = [
        row | {"threshold": f"{sign} {format_threshold(threshold)}"}
        for threshold, name in alike
        for row in panel.rows(panel.batch.board, name)
    ]
    steps = list(dict.fromkeys(row["threshold"] for row in rows))
    units = panel.target.units
    x = names("threshold", steps, own.variable + (f" ({units})" if units else ""), labelAngle=0)
    x["axis"]["labelOverlap"] = True
    guide = (
        "Most scores fall as the event gets rarer, so compare the models at a threshold rather "
        "than one threshold with another."
    )
    return _along(study, panel, rows, "threshold", steps, x, "{score} by threshold", guide, [])


def by_month(study: Study, panel: Panel) -> Figure | None:
    answer = panel.batch.split("month", ci=True)
    rows = [row for row in panel.rows(answer) if row["month"]]
    numbers = [int(row["month"][:-3]) * 12 + int(row["month"][-2:]) - 1 for row in rows]
    months = [
        f"{each // 12:04}-{each % 12 + 1:02}"
        for each in range(min(numbers, default=1), max(numbers, default=0) + 1)
    ]
    notes = panel.notes(answer) + _cut_short("last", "month", months)
    months = months[-MOST_STEPS:]
    # Few enough to fit a phone, and on Januaries where there are several.
    every = next(each for each in (1, 2, 3, 6, 12, 24) if len(months) / each <= 8)
    ticks = [each for each in months if (int(each[:-3]) * 12 + int(each[-2:]) - 1) % every == 0]
    x = names("month", months, labelAngle=0, values=ticks, ticks=True, labelOverlap=True)
    guide = (
        "A bad month that all models share is the weather's. A month is a small sample, and is "
        "scored apart, among the models that ran in it."
    )
    title = "{score} by month"
    return _along(study, panel, rows, "month", months, x, title, guide, notes, is_wide=True)


def level(study: Study) -> str:
    return f"{study.selection.confidence * 100:g}%"


def _along(
    study: Study,
    panel: Panel,
    found: list[Row],
    key: str,
    steps: Sequence[Any],
    x: Spec,
    title: str,
    guide: str,
    notes: list[str],
    *,
    is_wide: bool = False,
) -> Figure | None:
    scores = panel.batch.scores
    if len(steps) < 2 or not _has_any(found, scores):
        return None
    models = list(dict.fromkeys([*panel.models, *(row["model"] for row in found)]))
    models = [each for each in models if any(row["model"] == each for row in found)]
    has_bars = len(steps) <= _MOST_BARS_PER_MODEL
    is_crowded = len(models) > (_MOST_MODELS_WITH_BARS if has_bars else _MOST_MODELS_WITH_BANDS)
    gap = 4 if has_bars and not is_crowded else 0
    known = {(row["model"], row[key]): row for row in found}
    # A step without a row gets an empty one, so that the line breaks there.
    empty = dict.fromkeys(found[0])
    rows = picked(
        (
            known.get((model, step), empty | {"model": model, key: step})
            | {"shift": gap * (place - (len(models) - 1) / 2), "place": place}
            for place, model in enumerate(models)
            for step in steps
        ),
        ["model", key, *with_intervals(scores), *COUNTS, "shift", "place"],
    )
    marks = Marks(study.styles, models)
    shift: Spec = {"xOffset": {"expr": "datum.shift"}} if gap else {}

    def spec(score: str) -> Spec:
        columns = _columns(rows, [key], score)
        y = _score_axis(panel, rows, score)
        strength = 0.8 if has_bars else 0.16
        opacity = in_focus(strength, 0)
        if is_crowded:
            is_shown = "focus === '' ? datum.place === 0 : datum.model === focus"
            opacity = {"expr": f"({is_shown}) ? {strength} : 0"}
        size = 90 if has_bars and not is_crowded else 55
        layers = [
            *marks.intervals(
                rows, "y", y, "rule" if has_bars else "area", opacity=opacity, **shift
            ),
            marks.lines(**shift),
            marks.points(columns, size=size, **shift),
        ]
        data = {"encoding": {"x": x, "y": y}, "layer": layers}
        return chart([*_references(rows, "y", score), data], columns, width=720 if is_wide else 480)

    meaning = ""
    if _has_any(rows, [f"{score}_low" for score in scores]):
        meaning = f"{'Bars' if has_bars else 'Bands'} are {level(study)} intervals"
        meaning += f" of {models[0]}" * is_crowded
        meaning += ", or of the highlighted model." if is_crowded and study.is_for_page else "."
    return Figure(
        title=title,
        key=meaning,
        guide=guide,
        rows=rows,
        spec=spec,
        scores=scores,
        notes=notes,
        legend=models,
        is_wide=is_wide,
    )


def _score_axis(panel: Panel, rows: list[Row], score: str) -> Spec:
    title, ticks = axis_label(score, panel.target.units), ticks_for(row[score] for row in rows)
    return amount(score, title, ticks, zero=False, nice=False, padding=14)


def _columns(rows: list[Row], keys: Sequence[str], score: str) -> list[str]:
    return [each for each in ("model", *keys, *with_intervals([score]), *COUNTS) if each in rows[0]]


def _has_any(rows: list[Row], columns: Sequence[str]) -> bool:
    return any(row.get(column) is not None for row in rows for column in columns)


def _references(rows: list[Row], channel: str, score: str) -> list[Spec]:
    """The line of no skill or of the best value, unless it is so far off as to squeeze the data."""
    known = scores_by_name()[score]
    value = known.no_skill if known.ideal is None else float(known.ideal)
    drawn = [row[each] for row in rows for each in with_intervals([score]) if row[each] is not None]
    if value is None or not drawn:
        return []
    low, high = min(drawn), max(drawn)
    is_near = known.ideal is not None or abs(value - (low + high) / 2) <= 1.5 * (high - low)
    return [reference_line(channel, value)] if is_near else []


def _cut_short(which: str, noun: str, steps: Sequence[Any]) -> list[str]:
    if len(steps) <= MOST_STEPS:
        return []
    return [f"Only the {which} {MOST_STEPS} of {counted(len(steps), noun)} are drawn."]
