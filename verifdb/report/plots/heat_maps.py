"""Models against regions, or against the groups of `--by`."""

from __future__ import annotations

from collections.abc import Sequence

from verifdb.errors import counted
from verifdb.output.cells import exact
from verifdb.output.text import display_width
from verifdb.query.groupings import Grouping
from verifdb.report.batches import Answer, Panel, Row
from verifdb.report.figure import (
    COUNTS,
    Figure,
    Spec,
    chart,
    in_focus,
    label_width,
    legible_on,
    names,
    number,
    picked,
    score_shading,
    tooltip,
)
from verifdb.report.study import Study

MOST_GROUPS = 40
_CELL_WIDTH = 42


def by_region(study: Study, panel: Panel) -> Figure | None:
    answer = regional(study, panel)
    rows = [row | {"group": row["region"]} for row in answer.rows[panel.event]]
    if len({row["group"] for row in rows} - {"all"}) < 2:
        return None
    guide = (
        "Darker is worse. Read along a row: one dark cell is a model that fails there, and a dark "
        "row is a region that is hard for all."
    )
    return _heat_map(study, panel, rows, "region", guide, answer.notes(panel.event))


def by_group(study: Study, panel: Panel) -> Figure | None:
    if not study.by:
        return None
    answer = grouped(study, panel)
    rows = [row | {"group": group_name(study.by, row)} for row in grouped_rows(study, panel)]
    noun = " and ".join(each.name for each in study.by)
    guide = "Darker is worse. Compare the models along a row: each row has its own sample."
    return _heat_map(study, panel, rows, noun, guide, answer.notes(panel.event)) if rows else None


def regional(study: Study, panel: Panel) -> Answer:
    """The leaderboard of every region, also where only some can be chosen on the page."""
    return panel.batch.split("region", regions=study.selection.regions)


def grouped(study: Study, panel: Panel) -> Answer:
    """The leaderboard with the user's own --by."""
    by = (each.name for each in study.by)
    return panel.batch.split(*by, ci=study.request.selection.ci, regions=study.selection.regions)


def grouped_rows(study: Study, panel: Panel) -> list[Row]:
    answer = grouped(study, panel)
    if any(each.name == "region" for each in study.by):
        return answer.rows[panel.event]
    return panel.rows(answer)


def group_name(by: Sequence[Grouping], row: Row) -> str:
    def text(grouping: Grouping) -> str:
        value = row[grouping.column]
        return "(none)" if value is None else exact(value) + (" h" * (grouping.name == "lead"))

    return ", ".join(map(text, by))


def _heat_map(
    study: Study, panel: Panel, found: list[Row], noun: str, guide: str, notes: Sequence[str]
) -> Figure:
    sizes = {row["group"]: row["n"] for row in found}
    largest = set(sorted(sizes, key=lambda group: -sizes[group])[:MOST_GROUPS])
    groups = [each for each in sizes if each in largest]
    if len(groups) < len(sizes):
        notes = [*notes, f"Of {counted(len(sizes), 'row')}, the {len(groups)} largest are drawn."]
    found = [row for row in found if row["group"] in largest]
    present = dict.fromkeys(row["model"] for row in found)
    models = [each for each in dict.fromkeys([*panel.models, *present]) if each in present]
    scores = panel.batch.scores
    rows = picked(found, ["group", "model", *scores, *COUNTS])
    is_slanted = max(map(display_width, models)) > 5
    slant: Spec = {"labelAngle": -35, "labelAlign": "left"} if is_slanted else {"labelAngle": 0}
    is_wide = len(models) > 7 or len(groups) > 12

    def spec(score: str) -> Spec:
        columns = [each for each in ("group", "model", score, *COUNTS) if each in rows[0]]
        fading = {"opacity": in_focus(dimmed=0.25), "tooltip": tooltip(columns)}
        cells = {
            "transform": [{"filter": f"isValid(datum.{score})"}],
            "mark": {"type": "rect", "stroke": "white", "strokeWidth": 1.5, **fading},
            "encoding": {"color": score_shading(score, rows, panel.target.units)},
        }
        text = {"type": "text", "text": {"expr": number(score)}, "color": legible_on(score)}
        x = names("model", models, orient="top", **slant)
        return chart(
            [cells, {"mark": text | fading}],
            columns,
            width=max(240, 64 * len(models)),
            height=len(groups) * (36 if len(groups) < 8 else 22),
            encoding={"x": x, "y": names("group", groups)},
            least=_CELL_WIDTH * len(models),
            most=160 * len(models),
            margin=label_width(groups) + label_width(models[-1:]) // 2,
        )

    return Figure(
        title=f"{{score}} by {noun}",
        guide=guide,
        rows=rows,
        spec=spec,
        scores=scores,
        notes=notes,
        is_wide=is_wide,
    )
