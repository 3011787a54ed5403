"""Events as users write them, and the one spelling under which each is stored."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from verifdb.errors import VerifdbError

EventKind = Literal["threshold", "yes_no", "word", "categories", "named"]

# The four outcomes of a forecast of an event, in the order that every score takes them.
CELLS = ("hits", "misses", "false_alarms", "correct_negatives")

OPERATORS = {
    ">=": ">=", "<=": "<=", "==": "==", "!=": "!=", ">": ">", "<": "<", "=": "==",
    "≥": ">=", "≤": "<=",
    "ge": ">=", "le": "<=", "eq": "==", "ne": "!=", "gt": ">", "lt": "<",
}  # fmt: skip

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBERS = rf"{_NUMBER}(?:\s*,\s*{_NUMBER})*"
_LETTERS = "(?i:ge|le|eq|ne|gt|lt)"
_WITH_SYMBOL = re.compile(r"([^<>=≥≤]*?)\s*(>=|<=|==|!=|[<>=≥≤])\s*(.*)", re.DOTALL)
_WITH_LETTERS = re.compile(rf"(|.*?\s)\s*({_LETTERS})\s*({_NUMBERS})")
_GLUED_LETTERS = re.compile(rf"(.+?)[_.:]?({_LETTERS})({_NUMBERS})")
_QUALIFIED = re.compile(r"(.+?) \[(.+)\]", re.DOTALL)
_EXAMPLES = "Write it like 'precip>=1', 'temp<0', 'outlook==above' or, for yes/no, 'tornado'."


@dataclass(frozen=True)
class Event:
    """A yes/no question about a variable or, with several thresholds, a cut into categories.

    A qualifier (`TMP<243 [forecast ==FBIAS1]`) marks an event that another tool has counted and
    that cannot be worked out from pairs.
    """

    variable: str
    operator: str = ""
    thresholds: tuple[float, ...] = ()
    word: str = ""
    qualifier: str = ""

    @property
    def kind(self) -> EventKind:
        if self.qualifier:
            return "named"
        if self.word:
            return "word"
        if not self.operator:
            return "yes_no"
        return "categories" if len(self.thresholds) > 1 else "threshold"

    @property
    def name(self) -> str:
        operand = self.word or ",".join(map(format_threshold, self.thresholds))
        qualifier = f" [{self.qualifier}]" if self.qualifier else ""
        return f"{self.variable}{self.operator}{operand}{qualifier}"

    @property
    def sort_key(self) -> tuple[str, tuple[float, ...], str]:
        return self.variable, self.thresholds, self.name


def single_precision(number: float) -> float:
    """The nearest single-precision number."""
    return float(struct.unpack("f", struct.pack("f", number))[0])


def format_threshold(threshold: float) -> str:
    """The shortest decimal that is the same threshold in single precision."""
    single = single_precision(threshold)
    candidates = (float(f"{single:.{digits}g}") for digits in range(1, 10))
    shortest = next(each for each in candidates if single_precision(each) == single)
    return repr(shortest + 0.0).removesuffix(".0")


def parse_event(text: str, variables: Collection[str] = ()) -> Event:
    """Read an event. The known `variables` settle `>=1` alone, and `precipge1` against `stage4`."""
    text = text.strip()
    if text in variables:
        return Event(text)
    if qualified := _QUALIFIED.fullmatch(text):
        base = parse_event(qualified[1], variables)
        return Event(base.variable, base.operator, base.thresholds, base.word, qualified[2])
    parts = _WITH_SYMBOL.fullmatch(text) or _WITH_LETTERS.fullmatch(text)
    if not parts and (glued := _GLUED_LETTERS.fullmatch(text)) and glued[1] in variables:
        parts = glued
    if not parts:
        if not text:
            raise VerifdbError(f"The event is empty. {_EXAMPLES}")
        return Event(text)
    variable, operator, operand = parts[1].strip(), OPERATORS[parts[2].lower()], parts[3]
    if not variable:
        if len(variables) != 1:
            raise VerifdbError(f"The event '{text}' names no variable. {_EXAMPLES}")
        (variable,) = variables
    if operator == "==" and variable.endswith("!"):
        raise VerifdbError(f"The event '{text}' has a space within '!='. {_EXAMPLES}")
    if re.fullmatch(_NUMBERS, operand):
        return Event(variable, operator, _thresholds(text, operator, operand))
    if operator in ("==", "!=") and operand and not re.search("[<>=]", operand):
        return Event(variable, operator, word=operand.lower())
    raise VerifdbError(f"The event '{text}' has no number after '{operator}'. {_EXAMPLES}")


def _thresholds(text: str, operator: str, operand: str) -> tuple[float, ...]:
    numbers = [float(part) for part in operand.split(",")]
    if not all(math.isfinite(number) and abs(number) < 1e38 for number in numbers):
        raise VerifdbError(f"The threshold of '{text}' is too large for single precision.")
    thresholds = tuple(float(format_threshold(number)) for number in numbers)
    if len(thresholds) > 1 and operator in ("==", "!="):
        raise VerifdbError(f"The categories '{text}' need one of >=, >, <= and <.")
    if any(low >= high for low, high in pairwise(thresholds)):
        raise VerifdbError(
            f"The edges of '{text}' must rise, as in 'precip>=0.2,5'. Decimals take a point."
        )
    return thresholds
