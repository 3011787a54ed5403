"""A map of each model's score at the sites."""

from __future__ import annotations

import math
from collections.abc import Sequence

from verifdb.errors import counted, listing
from verifdb.query.results import fetch_table
from verifdb.report.batches import Panel, Row
from verifdb.report.figure import (
    COUNTS,
    MUTED,
    Figure,
    Spec,
    amount,
    chart,
    for_each_model,
    picked,
    score_shading,
    tooltip,
)
from verifdb.report.outlines import land, outlines_package
from verifdb.report.plots.coverage import affordable_since, shortened
from verifdb.report.study import Study

MOST_MAPS = 6
# What all of a batch's maps may add to the page: points, and their scores.
MOST_POINTS = 60_000
MOST_SCORES = 350_000
_WIDTH = 280
_CROSS = "M-.7,-.7L.7,.7M-.7,.7L.7,-.7"


def site_map(study: Study, panel: Panel) -> Figure | None:
    # On the page, the mean error has a map of its own.
    has_own = study.is_for_page and panel.batch.score != "me"
    scores = [each for each in panel.batch.scores if each != "me" or not has_own]
    guide = (
        "Darker is worse, and a cross has no score. Look for patches: one site has few cases, so "
        "its score is noisy."
    )
    return _maps(study, panel, "map", scores, guide)


def mean_error_map(study: Study, panel: Panel) -> Figure | None:
    if study.is_for_page and panel.batch.score == "me":
        return None
    guide = (
        "Orange is too high, and purple too low. A patch of one colour is the model's bias. A "
        "lone site may lie higher or lower than the model's ground, or have a faulty sensor."
    )
    return _maps(study, panel, "mean_error", ["me"], guide)


def _maps(study: Study, panel: Panel, kind: str, scores: list[str], guide: str) -> Figure | None:
    batch = panel.batch
    if panel.region not in (None, "all") or not panel.target.has_pairs:
        return None
    located = "select site, lat, lon from site_coordinates where lat + lon is not null"
    places = {site: (lat, lon) for site, lat, lon in fetch_table(study.connection, located).rows}
    if len(places) < 2:
        return None
    events = [name for name, target in batch.targets.items() if target.has_pairs]
    events = events if study.is_for_page else [panel.event]
    since = affordable_since(study, batch)
    most = min(MOST_MAPS, max(1, MOST_POINTS // (len(places) * len(events))))
    # One pass over the pairs serves every event.
    changes = {"regions": study.selection.regions, "start": since or study.selection.start}
    answer = batch.split("site", by=("site",), **changes, **batch.only(events))
    scored = answer.rows[panel.event]
    sites = list(dict.fromkeys(row["site"] for row in scored))
    drawn = [each for each in sites if each in places]
    if len(drawn) < 2:
        return None
    notes: list[str] = [*answer.notes(panel.event), *shortened(kind, since)]
    if len(drawn) < len(sites):
        notes.append(f"Not drawn: {counted(len(sites) - len(drawn), 'site')} without coordinates.")
    if (every := math.ceil(len(drawn) * len(events) / MOST_POINTS)) > 1:
        notes.append(f"Of {counted(len(drawn), 'site')}, one in {every} is drawn.")
        drawn = drawn[::every]
    present = {row["model"] for row in scored}
    models = [each for each in panel.models if each in present]
    if models[most:]:
        notes.append(f"Not drawn: {listing(models[most:], 3)}. Choose others with --model.")
    order = {model: place for place, model in enumerate(models[:most])}
    fitting = max(1, MOST_SCORES // (len(drawn) * len(order) * len(events)))
    if scores[fitting:]:
        notes.append(f"To keep the page small, the maps lack {listing(scores[fitting:], 4)}.")
    scores = scores[:fitting]

    outlines_package()
    longitudes = _unbroken([places[each][1] for each in drawn])
    where = {
        site: {"lat": round(places[site][0], 4), "lon": round(lon, 4)}
        for site, lon in zip(drawn, longitudes, strict=True)
    }
    points = [
        row | where[row["site"]] | {"place": order[row["model"]]}
        for row in scored
        if row["site"] in where and row["model"] in order
    ]
    # In one order for every event, so that the page holds the names and places once.
    points.sort(key=lambda row: (row["model"], row["site"]))
    rows = picked(points, ["site", "model", *scores, *COUNTS, "lat", "lon", "place"])
    return Figure(
        title=("{score}" if kind == "map" else "Mean error")
        + " at each site"
        + (f", from {since}" if since else ""),
        guide=guide,
        rows=rows,
        spec=lambda score: for_each_model(
            _map(rows, len(drawn), score, panel.target.units), list(order)
        ),
        scores=scores,
        notes=notes,
        is_wide=True,
    )


def _unbroken(longitudes: Sequence[float]) -> list[float]:
    """From -180 or from 0, whichever keeps the sites closer together."""
    ways = [[(each - first) % 360 + first for each in longitudes] for first in (-180, 0)]
    return min(ways, key=lambda way: round(max(way) - min(way), 6))


def _map(rows: list[Row], sites: int, score: str, units: str | None) -> Spec:
    (south, north), (west, east) = (
        (min(row[each] for row in rows), max(row[each] for row in rows)) for each in ("lat", "lon")
    )
    # A degree of longitude shrinks towards the poles. A thin strip of sites gets room around it.
    shrink = max(0.2, math.cos(math.radians((south + north) / 2)))
    tall, wide = max(north - south, 0.01) * 1.12, max(east - west, 0.01) * shrink * 1.12
    tall, wide = max(tall, wide / 2), max(wide, tall / 1.2)

    def ends(low: float, high: float, span: float) -> list[float]:
        return [round((low + high + side * span) / 2, 4) for side in (-1, 1)]

    across, up = ends(west, east, wide / shrink), ends(south, north, tall)

    def axis(field: str, domain: list[float], degrees: str, sides: str) -> Spec:
        side = f"({degrees} < 0 ? '°{sides[0]}' : '°{sides[1]}')"
        labels = {"labelExpr": f"format(abs({degrees}), '.6~f') + {side}", "labelFontSize": 10}
        return amount(field, None, labels | {"tickCount": 4}, domain=domain, nice=False, zero=False)

    east_of = "(datum.value > 180 ? datum.value - 360 : datum.value)"
    encoding = {
        "x": axis("lon", across, east_of, "WE"),
        "y": axis("lat", up, "datum.value", "SN"),
    }
    columns = [each for each in ("site", "model", score, *COUNTS) if each in rows[0]]
    dots = {"size": min(90, max(8, 30_000 // sites)), "opacity": 1, "tooltip": tooltip(columns)}
    edge = {"stroke": MUTED, "strokeWidth": 0.5 if sites < 500 else 0.1}
    shade = score_shading(score, rows, units)
    layers: list[Spec] = [
        *land((across[0], up[0], across[1], up[1])),
        {
            "transform": [{"filter": f"!isValid(datum.{score})"}],
            "mark": {"type": "point", "shape": _CROSS, "color": MUTED, "strokeWidth": 0.8, **dots},
        },
        {"mark": {"type": "circle", **dots, **edge}, "encoding": {"color": shade}},
    ]
    height = round(_WIDTH * tall / wide)
    return chart(layers, columns, width=_WIDTH, height=height, encoding=encoding, margin=56)
