"""The charts and their rows, as JSON for the page's script."""

from __future__ import annotations

import json
from collections.abc import Sequence

from verifdb.report.batches import Row
from verifdb.report.figure import SMALL_AMOUNT, number_style

_SHORTEST_SHARED = 40
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


class Pool:
    """Holds each part once: charts differ little from one event or score to the next.

    `{"$": n}` stands for part n.
    """

    def __init__(self) -> None:
        self._places: dict[str, int] = {}

    def script(self, root: object) -> str:
        """JSON that can stand inside a script element, whatever the names in it."""
        top = self._text(root)
        return f'{{"root":{top},"parts":[{",".join(self._places)}]}}'.replace("<", "\\u003c")

    def _text(self, value: object) -> str:
        if isinstance(value, dict):
            text = ",".join(f'"{key}":{self._text(each)}' for key, each in value.items())
            text = f"{{{text}}}"
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            text = f"[{','.join(map(self._text, value))}]"
        else:
            text = _encode(value)
        if len(text) < _SHORTEST_SHARED:
            return text
        return f'{{"$":{self._places.setdefault(text, len(self._places))}}}'


def columns_of(rows: Sequence[Row]) -> dict[str, list[object]]:
    """Scores are rounded here, so that the browser shows the digits that the leaderboard does."""
    return {name: [_rounded(name, row) for row in rows] for name in rows[0]}


def _rounded(column: str, row: Row) -> object:
    value = row[column]
    if not isinstance(value, float):
        return value
    style = number_style(column, row.get("score", ""))
    if style == "rate" or (style == "amount" and abs(value) < SMALL_AMOUNT):
        return float(f"{value:.3g}") + 0.0
    return value if style == "exact" else round(value, 3) + 0.0
