"""A comparison over many groups as a grid of verdicts, which needs no colour."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from verifdb.output.cells import NULL, is_amount, shown
from verifdb.output.formats import Tabular
from verifdb.output.terminal import fitted_table

_MARKS = {"better": "+", "worse": "-", "cannot tell": "."}
_UNTESTED = "?"
_MOST_ACROSS = 12

Grid = tuple[list[str], list[tuple[Any, ...]]]


def has_several_groups(table: Tabular) -> bool:
    size = table.columns.index("score")
    return len({row[:size] for row in table.rows}) > 1


def scorecard(table: Tabular, *, width: int | None = None) -> str:
    """Where two or more things vary, the last with few values runs across. Else the scores do."""
    keys = table.columns[: table.columns.index("score")]
    sizes = {key: len(set(table.column(key))) for key in keys}
    varying = [key for key in keys if sizes[key] > 1]
    across = [key for key in varying if sizes[key] <= _MOST_ACROSS]
    tally = Counter(table.column("verdict"))
    summary = ", ".join(f"{tally[verdict]:,} {verdict}" for verdict in _MARKS)
    if len(varying) < 2 or not across:
        names, rows = _pivot(table, varying, "score", _differences(table))
        return f"{fitted_table(names, rows, width, may_hide_counts=False)}\n{summary}\n"
    marks = [_UNTESTED if row["p_value"] is None else _MARKS[row["verdict"]] for row in table]
    down = [key for key in varying if key != across[-1]]
    names, rows = _pivot(table, [*down, "score"], across[-1], marks)
    legend = [f"{mark} {verdict}" for verdict, mark in _MARKS.items()]
    legend += [f"{_UNTESTED} not tested"] * (_UNTESTED in marks)
    heading = shown("", [f"Across: {across[-1]}"])[0]
    grid = fitted_table(names, rows, width, may_hide_counts=False)
    return f"{heading}\n{grid}\n{'   '.join(legend)}\n{summary}\n"


def _differences(table: Tabular) -> list[str]:
    numbers = [_signed(row["score"], row["difference"]) for row in table]
    size = max(map(len, numbers))
    return [
        f"{number:>{size}} {'not tested' if row['p_value'] is None else row['verdict']}"
        for number, row in zip(numbers, table, strict=True)
    ]


def _signed(score: str, difference: float | None) -> str:
    if difference is None:
        return NULL
    if not (difference and is_amount(score)):
        return f"{difference:+z.3f}"
    return "+" * (difference > 0) + shown(score, [difference])[0]


def _pivot(table: Tabular, down: Sequence[str], across: str, cells: Sequence[str]) -> Grid:
    lines: dict[tuple[Any, ...], dict[Any, str]] = {}
    for row, cell in zip(table, cells, strict=True):
        lines.setdefault(tuple(row[key] for key in down), {})[row[across]] = cell
    # The fullest line comes first, since another may lack a value from the middle.
    fullest = sorted(lines.values(), key=len, reverse=True)
    values = list(dict.fromkeys(value for line in fullest for value in line))
    rows = [(*key, *(line.get(each, "") for each in values)) for key, line in lines.items()]
    return [*down, *shown(across, values)], rows
