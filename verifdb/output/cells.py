"""Values as text: exactly, for programs, or rounded, for people."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

from verifdb.events import CELLS
from verifdb.output.text import plain
from verifdb.schema.scores import Score, scores_by_name

COUNTS = (*CELLS, "n")
NULL = "-"
# The first column of a leaderboard.
SUBJECTS = ("event", "variable")

# Users type these back in, and 2 of 3 members do not meet a cutoff of 0.667.
_TYPED_BACK = {"cutoff", "amount"}
_DECIMALS = 3
_MOST_DECIMALS = 6


def exact(value: object) -> str:
    """The shortest text that reads back as the same value."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def is_numeric(values: Sequence[object]) -> bool:
    """Whether a column holds only numbers and NULLs."""
    return all(
        value is None or (isinstance(value, int | float | Decimal) and not isinstance(value, bool))
        for value in values
    )


def is_score(column: str) -> bool:
    """Whether a column holds a score, an end of its interval or a p-value: none is a count."""
    score = _score_in(column)
    return score.units != "cases" if score else column == "p_value"


def may_be_tiny(column: str) -> bool:
    """Whether three decimals could show 0.000 for a value that matters."""
    score = _score_in(column)
    return score is None or score.may_be_tiny


def is_amount(column: str) -> bool:
    """Whether a column holds a score in a variable's units, which can be of any size."""
    score = _score_in(column)
    return score is not None and score.units.startswith("variable")


def shown(
    column: str, values: Sequence[object], *, rounded: bool = True, separators: bool = False
) -> list[str]:
    """A column for people to read, its numbers all to the same number of decimals."""
    if column in _TYPED_BACK:
        numbers = (each for each in values if isinstance(each, float))
        rounded = rounded and all(round(each, _MOST_DECIMALS) == each for each in numbers)
    decimals = _decimals(column, values) if rounded else 0
    comma = "," if separators and column in COUNTS else ""
    keep_tiny = may_be_tiny(column)

    def cell(value: object) -> str:
        if value is None:
            return NULL
        if isinstance(value, float) and rounded:
            if abs(value) >= 1e15 or (keep_tiny and value and not round(value, decimals)):
                return f"{value:.2e}"
            return f"{value:z{comma}.{decimals}f}"
        return f"{value:{comma}}" if type(value) is int else plain(exact(value))

    return [cell(value) for value in values]


def distinct_names(columns: Sequence[str]) -> list[str]:
    """Column names for formats that cannot repeat one: `a`, `a_1`."""
    names: list[str] = []
    for column in columns:
        name, repeat = column, 0
        while name in names or (repeat and name in columns):
            repeat += 1
            name = f"{column}_{repeat}"
        names.append(name)
    return names


def _score_in(column: str) -> Score | None:
    return scores_by_name().get(column.removesuffix("_low").removesuffix("_high"))


def _decimals(column: str, values: Sequence[object]) -> int:
    """Three for scores. Counts, thresholds and coordinates get as few as show them whole."""
    if is_amount(column):
        return _decimals_of_amounts(values)
    if is_score(column) or column in ("difference", "low", "high"):
        return _DECIMALS
    numbers = {value for value in values if isinstance(value, float) and math.isfinite(value)}
    for decimals in range(_MOST_DECIMALS + 1):
        if all(round(number, decimals) == number for number in numbers):
            return decimals
    return _DECIMALS


def _decimals_of_amounts(values: Sequence[object]) -> int:
    """Three, more where the values are small, and fewer where they are large.

    Where six are too few for three digits of the largest, there are none, and all get an exponent.
    """
    sizes = [abs(e) for e in values if isinstance(e, float) and e and math.isfinite(e)] or [1]
    least, most = (math.floor(math.log10(end(sizes))) for end in (min, max))
    if most >= _DECIMALS:
        return min(max(2 - least, 0), _DECIMALS)
    decimals = max(_DECIMALS, 2 - most)
    return decimals if decimals <= _MOST_DECIMALS else 0
