"""What a plot consists of, and the pieces of Vega-Lite that plots share.

Users' text reaches a chart only as data or as a literal title, never inside an expression.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from verifdb.events import CELLS
from verifdb.output import plain
from verifdb.output.cells import is_score, may_be_tiny
from verifdb.output.text import display_width
from verifdb.report.batches import Row
from verifdb.report.styles import Style, label, units_of, with_units
from verifdb.schema.scores import scores_by_name

Spec = dict[str, Any]
COUNTS = ("n", *CELLS)
INK, MUTED, FAINT = "#1d2733", "#5b6875", "#c5ccd4"
FONT = "Helvetica Neue, Helvetica, Arial, Liberation Sans, sans-serif"
# The columns of a comparison that are in the units of its row's score.
DIFFERENCES = ("difference", "low", "high")
_LIKE_SCORES = (*DIFFERENCES, "observed_frequency", "value", "useful_fss")
# An amount below this is written with three digits, and not with three decimals.
SMALL_AMOUNT = 0.1
LABEL_LETTERS = 26
CONFIG: Spec = {
    "font": FONT,
    "aria": False,
    "background": "white",
    "view": {"stroke": None},
    "axis": {
        "labelFontSize": 12, "labelColor": MUTED, "labelLimit": 0, "titleFontSize": 12,
        "titleColor": INK, "titleFontWeight": "normal", "titlePadding": 8, "gridColor": "#edf0f3",
        "domainColor": FAINT, "tickColor": FAINT,
    },
    "legend": {
        "labelFontSize": 12, "labelColor": INK, "labelLimit": 0, "titleFontSize": 12,
        "titleColor": INK, "titleFontWeight": "normal", "symbolLimit": 0, "symbolOpacity": 1,
        "symbolStrokeWidth": 0,
    },
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelColor": INK},
    "text": {"fontSize": 11, "color": MUTED},
}  # fmt: skip


@dataclass(frozen=True)
class TextGrid:
    """A plot that is a table at heart, as text for a page without JavaScript."""

    caption: str
    columns: Sequence[str]
    rows: Mapping[str, Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Figure:
    # `{score}` stands for the name of the score that is drawn.
    title: str
    # How to read it.
    guide: str
    # What its bars or lines stand for, which a plot by itself must also say.
    key: str = ""
    # The chart's data, which it knows as `rows`.
    rows: list[Row]
    # The chart of a score.
    spec: Callable[[str], Spec]
    # The scores that it can show. Asked for another, it shows the first.
    scores: Sequence[str] = ("",)
    notes: Sequence[str] = ()
    # The models that only colour and shape tell apart.
    legend: Sequence[str] = ()
    grids: Sequence[TextGrid] = ()
    is_wide: bool = False

    def score_for(self, asked: str) -> str:
        return asked if asked in self.scores else self.scores[0]

    def is_blank(self, score: str) -> bool:
        """Whether the score is a column of the rows, and undefined in all of them."""
        return score in self.rows[0] and all(row[score] is None for row in self.rows)

    def title_for(self, score: str) -> str:
        return self.title.replace("{score}", label(score), 1)


def picked(rows: Iterable[Row], columns: Sequence[str]) -> list[Row]:
    """Just these columns, where they exist, with any control characters spelt out."""
    return [
        {
            name: plain(row[name]) if isinstance(row[name], str) else row[name]
            for name in columns
            if name in row
        }
        for row in rows
    ]


def with_intervals(scores: Iterable[str]) -> list[str]:
    return [f"{score}{end}" for score in scores for end in ("", "_low", "_high")]


def chart(
    layers: Sequence[Spec],
    columns: Sequence[str],
    *,
    width: float = 480,
    height: float = 300,
    encoding: Spec | None = None,
    score: str = "",
    **fitting: object,
) -> Spec:
    """A chart whose numbers, for hovering and for the table beneath it, are `columns`.

    `fitting` tells charts.js how to resize it: `square`, the `least` and `most` width, and the
    `margin` that its labels take. `score` is that of any DIFFERENCES.
    """
    return {
        "data": {"name": "rows"},
        "params": [{"name": "focus", "value": ""}, {"name": "letters", "value": LABEL_LETTERS}],
        "width": width,
        "height": height,
        "encoding": encoding or {},
        "layer": list(layers),
        "usermeta": {
            "columns": [[each, label(each), number_style(each, score)] for each in columns],
            **fitting,
        },
    }


def for_each_model(single: Spec, models: Sequence[str]) -> Spec:
    """Small multiples of a chart, which keep its proportions when the page resizes them.

    A row's `place` is that of its model: Vega cannot split by a name such as `constructor`.
    """
    inner = {key: single.pop(key) for key in ("width", "height", "encoding", "layer")}
    inner["view"] = {"stroke": FAINT}
    single["usermeta"]["facets"] = len(models)
    single["params"].append({"name": "models", "value": [plain(each) for each in models]})
    header = {"title": None, "labelExpr": "truncate(models[datum.value], 28, 'center', '…')"}
    return single | {
        "facet": {"field": "place", "type": "ordinal", "header": header | {"labelPadding": 6}},
        "columns": min(len(models), 3),
        "spacing": 16,
        # A shared axis would also stand under an empty place in the last row.
        "resolve": {"axis": {"x": "independent"}},
        "spec": inner,
    }


@functools.cache
def number_style(column: str, score: str = "") -> Literal["amount", "rate", "score", "exact"]:
    """How a column's numbers are rounded. `score` is that of any DIFFERENCES.

    A score has three decimals. A rate may be so small that those would read 0.000, so it has three
    digits. An amount may be of any size, and is written as either.
    """
    name = score if column in DIFFERENCES else column.removesuffix("_low").removesuffix("_high")
    if name in scores_by_name() and units_of(name, "any"):
        return "amount"
    if column in ("probability", "cutoff", "share") or (is_score(column) and may_be_tiny(column)):
        return "rate"
    return "score" if is_score(column) or column in _LIKE_SCORES else "exact"


def number(column: str, score: str = "") -> str:
    """An expression for a column's value as the leaderboard writes it."""
    value = f"datum.{column}"
    pattern = {
        "amount": f"{value} && abs({value}) < {SMALL_AMOUNT} ? '.3' : '.3f'",
        "rate": "'.3~r'",
        "score": "'.3f'",
        "exact": "',.12~r'",
    }[number_style(column, score)]
    text = f"isNumber({value}) ? replace(format({value}, {pattern}), '−', '-') : {value}"
    return f"(!isValid({value}) ? '-' : {text})"


def tooltip(columns: Sequence[str], score: str = "") -> Spec:
    """A score's interval stands beside it."""
    entries = []
    for column in columns:
        if not column.endswith(("_low", "_high")):
            text = number(column, score)
            if (low := f"{column}_low") in columns:
                ends = f"{number(low)} + ' to ' + {number(f'{column}_high')}"
                text += f" + (isValid(datum.{low}) ? ' (' + {ends} + ')' : '')"
            entries.append(f"{json.dumps(label(column))}: {text}")
    return {"expr": f"{{{', '.join(entries)}}}"}


def amount(field: str, title: str | None, axis: Spec | None = None, **scale: object) -> Spec:
    """A number along an axis."""
    shown = {"field": field, "type": "quantitative", "title": title, "scale": scale}
    return shown | {"axis": {"tickCount": 6, **(axis or {})}}


def ticks_for(values: Iterable[float | None]) -> Spec:
    """What an axis or a legend needs for these values: an exponent, if they are tiny."""
    largest = max((abs(each) for each in values if each is not None), default=0)
    return {"format": ".3~e"} if 0 < largest < 1e-3 else {}


def names(field: str, domain: Iterable[str], title: str | None = None, **axis: object) -> Spec:
    """Text along an axis, in the given order."""
    return {
        "field": field,
        "type": "nominal",
        "title": title,
        "scale": {"domain": [plain(each) for each in domain]},
        "axis": {"ticks": False, "domain": False, "labelColor": INK, "labelPadding": 6}
        # Long names mostly differ at their ends.
        | {"labelExpr": "truncate(datum.label, letters, 'center', '…')", **axis},
    }


def label_width(texts: Iterable[str]) -> int:
    """About how many pixels the longest of an axis's labels takes."""
    return 12 + 7 * min(LABEL_LETTERS, max(map(display_width, texts)))


def in_focus(opacity: float = 1, dimmed: float = 0.12) -> Spec:
    """The opacity of a model's marks, given the model that the reader has highlighted."""
    return {"expr": f"focus === '' || datum.model === focus ? {opacity} : {dimmed}"}


class Marks:
    """Layers in which each model has its own colour, shape and dash."""

    def __init__(self, styles: Mapping[str, Style], models: Sequence[str]) -> None:
        self._styles = {plain(each): styles[each] for each in models}

    def channel(self, part: str) -> Spec:
        values = [getattr(each, part) for each in self._styles.values()]
        scale = {"domain": list(self._styles), "range": json.loads(json.dumps(values))}
        return {"field": "model", "type": "nominal", "title": None, "scale": scale}

    def points(self, columns: Sequence[str], size: float | Spec = 70, **mark: object) -> Spec:
        looks = {"filled": True, "size": size, "opacity": in_focus(), "tooltip": tooltip(columns)}
        return {
            "mark": {"type": "point", **looks, **mark},
            "encoding": {"color": self.channel("colour"), "shape": self.channel("shape")},
        }

    def lines(self, order: str = "", **mark: object) -> Spec:
        """They break wherever a value is undefined."""
        encoding = {"strokeDash": self.channel("dash")}
        if order:
            encoding["order"] = {"field": order, "type": "quantitative"}
        return self.layer("line", encoding, **{"strokeWidth": 1.8, "opacity": in_focus(), **mark})

    def intervals(
        self, rows: Sequence[Row], channel: str, axis: Spec, kind: str, **mark: object
    ) -> list[Spec]:
        """A layer from the low to the high end of the axis's score, if any row has them."""
        low, high = (f"{axis['field']}_{end}" for end in ("low", "high"))
        if all(row.get(low) is None for row in rows):
            return []
        ends = {channel: axis | {"field": low}, f"{channel}2": {"field": high}}
        return [self.layer(kind, ends, **mark)]

    def layer(self, kind: str, encoding: Spec, **mark: object) -> Spec:
        return {
            "mark": {"type": kind, **mark},
            "encoding": {"color": self.channel("colour"), **encoding},
        }


def backdrop(values: Sequence[Row], kind: str, encoding: Spec, **mark: object) -> Spec:
    """Geometry behind the data, such as a diagonal."""
    return {"data": {"values": list(values)}, "mark": {"type": kind, **mark}, "encoding": encoding}


def reference_line(channel: str, value: float) -> Spec:
    position = {channel: {"field": "at", "type": "quantitative"}}
    return backdrop([{"at": value}], "rule", position, color=MUTED, strokeDash=[3, 3])


def shading(field: str, title: str, **scale: object) -> Spec:
    legend = {"orient": "bottom", "gradientLength": 150, "gradientThickness": 10}
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "scale": scale,
        "legend": legend,
    }


def score_shading(score: str, rows: Sequence[Row], units: str | None) -> Spec:
    """Darker is worse, whatever the score. `units` are those of its variable."""
    values = [row[score] for row in rows if row[score] is not None]
    shades = _score_shades(score, with_units(label(score), units_of(score, units)), values)
    return shades | {"legend": shades["legend"] | ticks_for(values)}


def _score_shades(score: str, title: str, values: Sequence[float]) -> Spec:
    known = scores_by_name()[score]
    if known.ideal == 0:
        # Equal errors are equally dark on both sides, and a few wild sites leave the rest visible.
        sizes = sorted(map(abs, values)) or [1]
        reach = sizes[len(sizes) * 49 // 50] or sizes[-1] or 1
        return shading(score, title, scheme="purpleorange", domain=[-reach, reach], clamp=True)
    if known.ideal == 1:
        colours = ["#542788", "#998ec3", "#e6e6e6", "#f1a340", "#7f3b08"]
        shades = shading(score, title, domain=[0, 0.5, 1, 2, 4], range=colours, clamp=True)
        return shades | {"legend": shades["legend"] | {"values": [0, 1, 2, 4]}}
    reverse = known.best != "lowest"
    # Stretched over the data alone, the shades would make a failure of any small difference.
    is_from_zero = known.values != "far from 0"
    return shading(score, title, scheme="orangered", reverse=reverse, zero=is_from_zero)


def legible_on(field: str) -> Spec:
    """The colour of text on a cell that is shaded by `field`."""
    shade = f"luminance(scale('color', datum.{field}))"
    return {"expr": f"isValid(datum.{field}) && {shade} < 0.2 ? 'white' : '#111'"}
