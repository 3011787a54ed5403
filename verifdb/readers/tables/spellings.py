"""What a measure's cells mean where they are not plain numbers, or are codes for missing.

It depends on the variable's other cells: `no` is a fault among amounts of rain, and 0 beside `yes`.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from verifdb import sentinels
from verifdb.errors import InputError, listing
from verifdb.events import CELLS
from verifdb.readers import limits
from verifdb.readers.parsing import Unreadable, numbers
from verifdb.readers.tables.cells import Cells
from verifdb.readers.tables.names import clean_name
from verifdb.readers.tables.reading import TableReading
from verifdb.sqltext import literal, literals

Meaning = float | str | Unreadable | None

_AMOUNTS = ("forecast", "observed")
_YES_NO = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_INITIALS = ({"t": 1.0, "f": 0.0}, {"y": 1.0, "n": 0.0})
_TRACE = ("t", "tr", "trace")
# Missing among numbers, but among words as likely to be a level of danger or "medium".
_MISSING_OR_WORD = ("none", "m", "mm")
_WORD = re.compile(r"[^\W\d_][\w /+-]{0,39}")
_NO_NUMBER = Unreadable(
    "is not a number", "If it stands for a missing value, give it to --missing."
)


class DecimalComma(Exception):
    """The numbers turn out to have decimal commas, so the table must be fetched again."""


@dataclass
class VariableCells:
    """All that the table holds for one variable, or for one measure that has no variable."""

    texts: set[str] = field(default_factory=set)
    # The lowest and highest of its numbers, and whether any is neither 0 nor 1.
    extremes: list[float] = field(default_factory=list)
    has_amounts: bool = False
    # The numbers found that look like codes for missing. They are left out of `extremes`.
    special: set[float] = field(default_factory=set)
    # How many more of its cells are yes or no than are numbers other than 0 and 1.
    yes_no_majority: int = 0


@dataclass
class Spellings:
    decimal_mark: str | None = None
    # By variable (see `variable_key`), then by text.
    meanings: dict[str, dict[str, Meaning]] = field(default_factory=dict)
    # By variable: the codes for missing, such as -999, that are refused.
    sentinels: dict[str, list[float]] = field(default_factory=dict)


def variable_key(cells: Cells, measure: str) -> str:
    """SQL that groups the cells that are judged together: '=' and a variable, or a measure."""
    if measure in _AMOUNTS:
        return f"'=' || coalesce({cells.columns['variable']}, '')"
    return literal("counts" if measure in CELLS else measure)


def is_among(number: str, listed: Sequence[float]) -> str:
    """SQL that matches in single precision, and a fill value by its first three digits."""
    near = [each for each in listed if sentinels.FILL_VALUES <= abs(each) < math.inf]
    exact = literals(each for each in listed if each not in near)
    tests = [f"list_contains([{exact}]::float[], try_cast({number} as float))"]
    tests += [f"abs({number} / {literal(each)} - 1) < 0.005" for each in near]
    return f"coalesce({' or '.join(tests)}, false)"


def read_spellings(reading: TableReading, parts: Sequence[Cells], fetched_mark: str) -> Spellings:
    stated = reading.options.decimal or (fetched_mark if fetched_mark == "," else None)
    measures = [(cells, name) for cells in parts for name in cells.part.measures]
    extents = [(name, cells.extent(name)) for cells, name in measures]
    if not any(
        each.has_text or each.low <= -99 or each.high >= (999 if name in _AMOUNTS else 1e20)
        for name, each in extents
    ):
        return Spellings(stated)
    variables, has_points = _gather(reading, measures)
    marks = {
        numbers.decimal_mark_of(text.rstrip("% "))
        for variable in variables.values()
        for text in variable.texts
        if text.strip() not in reading.options.missing
    }
    has_points = "." in marks or (has_points and reading.table.all_text)
    if not stated and "," in marks and not has_points:
        raise DecimalComma
    spellings = Spellings(stated or ("." if has_points else None))
    if spellings.decimal_mark and not reading.options.decimal:
        texts = {text for variable in variables.values() for text in variable.texts}
        _warn_of_doubtful_thousands(reading, texts, spellings.decimal_mark)
    for name, variable in variables.items():
        spellings.meanings[name] = _meanings(reading, name, variable, spellings.decimal_mark)
        spellings.sentinels[name] = _sentinels(reading, name, variable, spellings.meanings[name])
    return spellings


def _warn_of_doubtful_thousands(reading: TableReading, texts: set[str], mark: str) -> None:
    """Where no number has both marks, `1,234` may also be one cell typed in another locale."""
    separator = "," if mark == "." else "."
    grouped = [text for text in texts if separator in text and numbers.is_number(text)]
    doubtful = [text for text in grouped if numbers.decimal_mark_of(text) is None]
    if doubtful and mark not in map(numbers.decimal_mark_of, grouped):
        reading.warn(
            f"Read the '{separator}' in '{min(doubtful).strip()}' as standing between thousands. "
            "If that is right, --decimal says so."
        )


def _without_text_rows(cells: Cells) -> str:
    """A WHERE clause that leaves out rows of totals or units, which have text for a date."""
    declared = cells.reading.options.missing
    tests = []
    for name in ("valid_time", "issue_time"):
        words = [text for text in cells.texts(name) if not re.search(r"\d", text)]
        words = [text for text in words if not numbers.is_missing(text, declared)]
        if words and isinstance(origin := cells.part.origins[name], int):
            tests.append(f"coalesce(c{origin}::varchar, '') not in ({literals(words)})")
    return f" where {' and '.join(tests)}" if tests else ""


def _gather(
    reading: TableReading, measures: Sequence[tuple[Cells, str]]
) -> tuple[dict[str, VariableCells], bool]:
    """A summary of each variable's cells, and whether any number proves a decimal point."""
    declared = numbers.declared_numbers(reading.options.missing)
    listed = [*sentinels.SENTINELS, *sentinels.DOUBTFUL_SENTINELS]
    cells = " union all ".join(
        each.select(
            f"{variable_key(each, name)} as s, {each.text(name)} as t, {each.number(name)} as n"
        )
        + _without_text_rows(each)
        for each, name in measures
    )
    special = f"abs(n) >= 99 and (abs(n) >= {sentinels.FILL_VALUES} or {is_among('n', listed)})"
    found = reading.ask(f"""
        select s, t, case when {special} then n end, min(n), max(n), bool_or(n not in (0, 1)),
            count(*) filter (t is not null or n not in (0, 1)),
            bool_or(n != trunc(n) and (abs(n) not between 1 and 1000
                or round(n, 2) = n or round(n, 3) != n))
        from ({cells}) {f"where not {is_among('n', declared)}" if declared else ""}
        group by all limit {limits.SPELLINGS + 1}
    """)
    if len(found) > limits.SPELLINGS:
        texts = [row[1] for row in found[:1000] if row[1]]
        if "," in map(numbers.decimal_mark_of, texts) and not reading.options.decimal:
            raise DecimalComma
        raise InputError(
            f"more than the limit of {limits.SPELLINGS:,} different values are not plain "
            f"numbers, such as {listing(texts[:2])}"
        )
    variables: dict[str, VariableCells] = defaultdict(VariableCells)
    for name, text, code, low, high, has_amounts, size, _ in found:
        variable = variables[name]
        if text is None or clean_name(text).lower() in _YES_NO:
            variable.yes_no_majority += -size if text is None else size
        if text is not None:
            variable.texts.add(text)
        elif code is not None:
            variable.special.add(code)
        elif low is not None:
            variable.extremes, variable.has_amounts = [low, high], has_amounts
    return variables, any(row[-1] for row in found)


def _meanings(
    reading: TableReading, name: str, variable: VariableCells, mark: str | None
) -> dict[str, Meaning]:
    meanings: dict[str, Meaning] = {}
    words: dict[str, str] = {}
    declared = reading.options.missing
    for text in variable.texts:
        word = clean_name(text).lower()
        if numbers.is_missing(text, declared):
            meanings[text] = None
            if word in _MISSING_OR_WORD and text.strip() not in declared:
                words[text] = word
        elif (number := _number(name, text, mark)) is not None:
            meanings[text] = number
        else:
            meanings[text] = _NO_NUMBER
            if _WORD.fullmatch(word):
                words[text] = word
    if name.startswith("="):
        parsed = [each for each in meanings.values() if each not in (None, _NO_NUMBER)]
        has_numbers = bool(parsed or variable.extremes or variable.special)
        has_amounts = variable.has_amounts or any(each not in (0, 1) for each in parsed)
        if reading.options.skip_bad and variable.yes_no_majority > 0:
            # The few amounts are the bad values then, and the store sets them aside.
            has_amounts = False
        meanings |= _word_meanings(reading, name[1:], words, has_numbers, has_amounts)
    return meanings


def _number(name: str, text: str, mark: str | None) -> float | Unreadable | None:
    """A probability's `30%` is 30 here: what it comes to depends on its column."""
    plain = numbers.plain_text(text)
    try:
        return numbers.parse_number(plain.removesuffix("%" * (name == "probability")), mark)
    except Unreadable as fault:
        return fault


def _word_meanings(
    reading: TableReading,
    variable: str,
    words: dict[str, str],
    has_numbers: bool,
    has_amounts: bool,
) -> dict[str, Meaning]:
    certain = set(words.values()) - set(_MISSING_OR_WORD)
    yes_no = next((each for each in _INITIALS if certain == each.keys()), _YES_NO)
    if certain - {*yes_no, *_TRACE} and not has_numbers and not certain & {"true", "false"}:
        shown = listing(sorted(set(words.values())))
        reading.note(f"The values of '{variable}' are words: {shown}.")
        return dict(words)
    meanings: dict[str, Meaning] = {}
    if certain & yes_no.keys():
        fault = Unreadable(
            f"is yes or no, but other values of '{variable}' are amounts",
            "If those are probabilities, name their column with --map probability=HEADER.",
        )
        for text in (text for text, word in words.items() if word in yes_no):
            meanings[text] = fault if has_amounts else yes_no[words[text]]
        if not has_amounts:
            reading.staged.yes_no_variables.add(variable)
            return meanings
    for text in (text for text, word in words.items() if word in _TRACE):
        meanings[text] = reading.options.trace or 0.0
        if reading.options.trace is None:
            reading.note(f"Read '{text.strip()}', a trace, as 0. --trace gives another amount.")
    return meanings


def _sentinels(
    reading: TableReading, name: str, variable: VariableCells, meanings: dict[str, Meaning]
) -> list[float]:
    def near(number: float, listed: Sequence[float]) -> bool:
        return any(abs(number - each) <= 5e-6 * abs(each) for each in listed)

    refused = []
    parsed = {each for each in meanings.values() if isinstance(each, float)}
    for number in sorted(variable.special | parsed):
        if near(number, reading.options.allow):
            continue
        if abs(number) >= sentinels.FILL_VALUES or near(number, sentinels.SENTINELS):
            refused.append(number)
        elif name.startswith("=") and near(number, sentinels.DOUBTFUL_SENTINELS):
            # The nearer the other values come to it, the more likely it is to be real.
            reach = max((each / number for each in variable.extremes), default=0.5)
            if reach < sentinels.REFUSED_BELOW:
                refused.append(number)
            elif reach < sentinels.WARNED_BELOW:
                fault = numbers.sentinel_fault(number)
                reading.warn(f"The value {number:g} of '{name[1:]}' {fault.cause}. {fault.remedy}")
    return refused
