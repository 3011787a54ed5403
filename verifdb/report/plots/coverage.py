"""How many cases each model has on each day."""

from __future__ import annotations

from collections import Counter
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

from verifdb.report.batches import Answer, EventBatch, Panel, Row
from verifdb.report.figure import (
    Figure,
    Spec,
    chart,
    names,
    picked,
    shading,
    tooltip,
)
from verifdb.report.study import Study

# Beyond these a day is narrower than a pixel, or the page too large, so months are drawn.
MOST_DAYS = 800
MOST_CELLS = 60_000
# Some plots of the page need a pass over the pairs. Those of events are quicker to count.
MOST_PAIRS = {"event": 30_000_000, "variable": 5_000_000}
_ENSEMBLE_COST = 10
_OWN = {"sample": "own", "average_over": (), "scores": ()}


class Span(NamedTuple):
    """A first and a last day, or a first month where the days are too many to list."""

    first: str
    last: date


def coverage(study: Study, panel: Panel) -> Figure | None:
    unit, answer = own_cases(study, panel.batch)
    found = _cases(panel, unit, answer)
    if len({row[unit] for row in found}) < 2:
        return None
    models = list(dict.fromkeys([*panel.models, *(row["model"] for row in found)]))
    held = {(row["model"], row[unit]) for row in found}
    # A cell reaches under the next, or the seams between them would look like gaps.
    rows = picked(
        (row | {"overlap": int((row["model"], _after(row[unit])) in held)} for row in found),
        ["model", unit, "n", "overlap"],
    )
    start = f"toDate(datum.{unit}{'' if unit == 'day' else ' + ' + repr('-01')})"
    columns = ["model", unit, "n"]
    # Left to itself, an axis of a few days would name each of them twice.
    first, last = (date.fromisoformat(f"{found[end][unit]}-01"[:10]) for end in (0, -1))
    is_short = (last - first).days < (12 if unit == "day" else 365)
    cells: Spec = {
        "transform": [
            {"calculate": start, "as": "start"},
            {"calculate": f"utcOffset('{unit}', datum.start)", "as": "end"},
        ],
        "mark": {
            "type": "rect",
            "x2Offset": {"expr": "datum.overlap"},
            "tooltip": tooltip(columns),
        },
        "encoding": {
            "x": {
                "field": "start",
                "type": "temporal",
                "title": None,
                "scale": {"type": "utc"},
                "axis": {"grid": False, "tickCount": unit if is_short else 8}
                | {"format": "%Y-%m-%d" if unit == "day" else "%Y-%m", "labelSeparation": 12},
            },
            "x2": {"field": "end"},
            "y": names("model", models),
            "color": shading("n", f"Cases in a {unit}", range=["#d6e6f4", "#0b4a80"], zero=True),
        },
    }
    cells["encoding"]["y"]["scale"]["paddingInner"] = 0.2
    spec = chart(
        [cells],
        columns,
        width=720,
        height=len(models) * (28 if len(models) < 8 else 18),
    )
    return Figure(
        title=f"Coverage by {unit}",
        guide="Each model's own cases that have an observation. White is a gap. The common sample "
        "loses whatever any one model lacks.",
        rows=rows,
        spec=lambda _: spec,
        notes=[] if unit == "day" else ["The days are too many to draw. See them with --last 2y."],
        is_wide=True,
    )


def spans(study: Study, panel: Panel) -> dict[str, Span]:
    """When each model's cases begin and end."""
    unit, answer = own_cases(study, panel.batch)
    periods = days = _cases(panel, unit, answer)
    if periods and unit == "month":
        # Only the last months are asked for by day, and once for the whole batch.
        subject = panel.batch.family.subject
        ends = {(row[subject], row["model"]): row["month"] for row in answer.table if row["month"]}
        start = date.fromisoformat(f"{min(ends.values())}-01")
        start = max(start, study.selection.start or start)
        days = _cases(panel, "day", panel.batch.split("day", start=start, **_OWN))
    first = {row["model"]: row[unit] for row in reversed(periods)}
    last = {row["model"]: date.fromisoformat(row["day"]) for row in days}
    return {model: Span(first[model], last[model]) for model in panel.models if model in last}


def own_cases(study: Study, batch: EventBatch) -> tuple[str, Answer]:
    """The unit of time, 'day' or 'month', and each model's own cases in each of them."""
    unit = _unit(study, batch)
    return unit, batch.split(unit, **_OWN)


def affordable_since(study: Study, batch: EventBatch) -> date | None:
    """The first of the latest days whose pairs are within a page's budget. None if all days are."""
    if not study.is_for_page:
        return None
    unit, answer = own_cases(study, batch)
    ensembles = {
        study.catalog.model_names[each.model_id]
        for target in batch.targets.values()
        for each in target.forecasts
        if each.model_id and each.kind == "members"
    }
    pairs: Counter[str] = Counter()
    for row in answer.table:
        if row[unit] and batch.targets[row[batch.family.subject]].has_pairs:
            pairs[str(row[unit])] += row["n"] * (_ENSEMBLE_COST if row["model"] in ensembles else 1)
    latest, most = sorted(pairs, reverse=True), MOST_PAIRS[batch.family.subject]
    affordable = sum(total <= most for total in accumulate(pairs[each] for each in latest))
    if (affordable := max(affordable, 1)) >= len(latest):
        return None
    first = date.fromisoformat(latest[affordable - 1] + ("" if unit == "day" else "-01"))
    return max(first, study.selection.start or first)


def shortened(kind: str, since: date | None) -> list[str]:
    """The note on a plot that starts at `affordable_since`."""
    text = f"To save time, this covers only the days from {since}."
    return [f"{text} `verifdb plot {kind}` draws them all."] if since else []


def _cases(panel: Panel, unit: str, answer: Answer) -> list[Row]:
    """In order of time. FSS has a row for each window, all of the same fields."""
    cases: dict[tuple[str, str], float] = {}
    for row in panel.rows(answer):
        if row[unit] is not None:
            key = (str(row[unit]), row["model"])
            cases[key] = max(cases.get(key, 0), row["n"])
    return [{"model": model, unit: time, "n": n} for (time, model), n in sorted(cases.items())]


def _after(period: str) -> str:
    """The next day, or the next month."""
    if len(period) > len("2025-01"):
        return str(date.fromisoformat(period) + timedelta(1))
    return str(date.fromisoformat(f"{period}-01") + timedelta(31))[: len(period)]


def _unit(study: Study, batch: EventBatch) -> str:
    held = [each for target in batch.targets.values() for each in target.forecasts]
    held += [each for target in batch.targets.values() for each in target.ready_made]
    times = [time.date() for each in held for time in (each.first_time, each.last_time) if time]
    if not times:
        return "day"
    first = max(min(times), study.selection.start or date.min)
    days = (min(max(times), study.selection.end or date.max) - first).days + 1
    return "day" if days <= MOST_DAYS and days * len(batch.board.table) <= MOST_CELLS else "month"
