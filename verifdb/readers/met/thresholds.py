"""MET's thresholds, each under one spelling, and the events that they make."""

from __future__ import annotations

import re
from itertools import pairwise

from verifdb.events import OPERATORS, Event, format_threshold
from verifdb.readers.fixed_layout import BadCell
from verifdb.readers.met.header import NA

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# The bracket after a percentile holds its value in that one case, so it is no part of the name.
_COMPARISON = re.compile(
    rf"(<=|>=|==|!=|<|>|lt|le|eq|ne|ge|gt)(?:({_NUMBER})|([A-Z]+)({_NUMBER})(?:\([^()]*\))?)"
)
_JOINED = re.compile(r"[(!]*(?:X|NA)\)*(?:(?:&&|\|\||,)[(!]*(?:X|NA)\)*)*")
_PLAIN = re.compile(rf"(<=|>=|==|!=|<|>)({_NUMBER})")


def canonical_threshold(text: str, column: str) -> str:
    """`ge5.000` is `>=5`, `>SFP50(2.4957)` is `>SFP50`, and `gt0&&le1.0` is `>0&&<=1`."""

    def respell(match: re.Match[str]) -> str:
        number = float(match[2] or match[4])
        if not abs(number) < 1e38:
            raise BadCell(column, f"the threshold '{text}' is too large for single precision")
        return f"{OPERATORS[match[1]]}{match[3] or ''}{format_threshold(number)}"

    if not _JOINED.fullmatch(_COMPARISON.sub("X", text)) or "X" in _COMPARISON.sub("", text):
        raise BadCell(column, f"'{text}' is not a threshold like >=5, >0&&<=1 or >SFP50")
    return _COMPARISON.sub(respell, text)


def event_of(
    variable: str, forecast: str, observed: str, others: list[str], *, categories: bool
) -> Event:
    """The event of two canonical thresholds. All but a plain threshold goes in its qualifier."""
    operator, thresholds = _plain(observed)
    if len(thresholds) > 1 and not categories:
        # Stat-Analysis lists the thresholds of the 2x2 tables that it has added up.
        operator, thresholds = "", ()
    qualifiers = [] if operator else [observed]
    if forecast != observed:
        qualifiers.append(f"forecast {forecast}")
    return Event(variable, operator, thresholds, qualifier="; ".join(qualifiers + others))


def _plain(threshold: str) -> tuple[str, tuple[float, ...]]:
    """The operator and the rising numbers of `>5` or `>1,>5`. Anything else has neither."""
    parts = [] if threshold == NA else threshold.split(",")
    matches = [match for match in map(_PLAIN.fullmatch, parts) if match]
    operators = {match[1] for match in matches}
    numbers = tuple(float(match[2]) for match in matches)
    if len(matches) != len(parts) or len(operators) != 1:
        return "", ()
    rising = all(low < high for low, high in pairwise(numbers))
    if len(numbers) > 1 and (not rising or operators & {"==", "!="}):
        return "", ()
    return operators.pop(), numbers
