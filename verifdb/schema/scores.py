"""The scores, as the headers of `sql/families/FAMILY/scores/*.sql` describe them.

CONTRIBUTING.md lists a header's fields.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from verifdb.errors import UsageError, VerifdbError, suggestion
from verifdb.schema import sql_files

# Each field of a header, and the pattern of its value.
_FIELDS = {
    "score": r"[a-z][a-z0-9_]*",
    "label": r".+",
    "full name": r".+",
    "in a sentence": r".+",
    "synonyms": r"[a-z0-9_]+(, [a-z0-9_]+)*",
    "best": r"highest|lowest|0|1|none",
    "range": r"-?(\d+(/\d+)?|inf) to (\d+|inf)",
    "no skill": r"-?\d+(\.\d+)?",
    "units": r"cases|variable|variable squared",
    "values": r"may be tiny|far from 0",
    "column": r"\d+",
}


class Score(NamedTuple):
    family: str
    # Its place among the family's columns.
    column: float
    name: str
    macro: str
    parameters: list[str]
    label: str
    full_name: str
    in_a_sentence: str
    synonyms: list[str]
    best: str
    # The lowest and highest value that it can have.
    range: tuple[float, float]
    no_skill: float | None
    units: str
    values: str

    @property
    def ideal(self) -> int | None:
        """The best value, where a score can be either too high or too low."""
        return int(self.best) if self.best.isdigit() else None

    @property
    def may_be_tiny(self) -> bool:
        """Whether three decimals could show 0.000 for a value that matters."""
        return self.values == "may be tiny" or bool(self.units)

    def call(self, arguments: Mapping[str, str] | None = None) -> str:
        """SQL for the score. A parameter that is given no argument takes the column of its name."""
        return f"{self.macro}({', '.join((arguments or {}).get(p, p) for p in self.parameters)})"


@functools.cache
def every_score() -> list[Score]:
    """By family, in the order of their columns. Families may share a name, such as hss."""
    scores = sorted(_read(*each) for each in sql_files() if each[1].name == "scores")
    known: dict[str, Score] = {}
    for score, spelt in ((each, name) for each in scores for name in (each.name, *each.synonyms)):
        first = known.setdefault(spelt, score)
        files = f"{first.macro}.sql and {score.macro}.sql"
        if first.name != score.name:
            raise VerifdbError(f"{files}: '{spelt}' is the name or a synonym of two scores.")
        # A result's column has only the name, by which it is ranked, rounded and labelled.
        if (first.best, first.label, first.units) != (score.best, score.label, score.units):
            raise VerifdbError(f"{files} describe '{spelt}' differently.")
    return scores


@functools.cache
def scores_of(*families: str) -> dict[str, Score]:
    return {each.name: each for name in families for each in every_score() if each.family == name}


@functools.cache
def scores_by_name() -> dict[str, Score]:
    return {each.name: each for each in every_score()}


def score_name(text: str) -> str:
    """The name of the score that a user has written."""
    names = {spelt: each.name for each in every_score() for spelt in (each.name, *each.synonyms)}
    if name := names.get(text.strip().lower().replace("-", "_")):
        return name
    raise UsageError(f"There is no score '{text}'. {suggestion(text, names)}")


def _number(text: str) -> float:
    dividend, _, divisor = text.partition("/")
    return float(dividend) / float(divisor or 1)


def _read(macro: str, folder: Path, text: str) -> Score:
    header, _, code = text.partition("\ncreate or replace macro ")
    fields = {}
    for line in header.rpartition("\n--\n")[2].splitlines():
        field, _, value = line.removeprefix("-- ").partition(": ")
        if field not in _FIELDS or not re.fullmatch(_FIELDS[field], value):
            hint = f"It must match {_FIELDS[field]}" if field in _FIELDS else ""
            hint = hint or suggestion(field, _FIELDS)
            raise VerifdbError(f"{macro}.sql: '{line}' is no field of a score's header. {hint}")
        fields[field] = value
    if not {"label", "best"} <= fields.keys():
        raise VerifdbError(f"{macro}.sql: a score's header must give 'label' and 'best'.")
    label = fields["label"]
    lowest, highest = fields.get("range", "-inf to inf").split(" to ")
    return Score(
        family=folder.parts[-2],
        column=float(fields.get("column", "inf")),
        name=fields.get("score", macro),
        macro=macro,
        parameters=re.findall(r"\w+", code.partition(")")[0])[1:],
        label=label,
        full_name=fields.get("full name", ""),
        in_a_sentence=fields.get("in a sentence", label if label[1:2].isupper() else label.lower()),
        synonyms=fields.get("synonyms", "").replace(",", " ").split(),
        best=fields["best"],
        range=(_number(lowest), _number(highest)),
        no_skill=float(fields["no skill"]) if "no skill" in fields else None,
        units=fields.get("units", ""),
        values=fields.get("values", ""),
    )
