"""Reading the fields that name things: models, sites, events, labels."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from verifdb.errors import InputError, VerifdbError
from verifdb.events import parse_event
from verifdb.options.fields import THRESHOLD
from verifdb.readers.parsing import Unreadable, numbers
from verifdb.readers.tables.advice import THRESHOLD_ADVICE
from verifdb.readers.tables.cells import Cells
from verifdb.readers.tables.keys import Key, read_key, require_key
from verifdb.readers.tables.table import is_numeric
from verifdb.sqltext import literal
from verifdb.staging import COLUMNS, DEFAULT_SITE, DEFAULT_VARIABLE

_PADDING = " \t\r\n\0\ufeff\u200b\u3000"
_TOTAL_NAMES = ("total", "totals", "sum", "grand total")
_UNIT_SYSTEMS = ("us", "si", "metric", "imperial", "standard", "english", "uk", "uk2", "ca")


def clean_name(text: str) -> str:
    """A name without invisible padding, and with its accents in one Unicode form."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return text.strip(_PADDING)


def read_names(cells: Cells) -> None:
    origins, wanted = cells.part.origins, COLUMNS[cells.part.kind]
    for field in ("model", "variable", "site", "event"):
        if field in wanted and field in origins:
            key = _read_event(cells) if field == "event" else read_name(cells, field)
            require_key(cells, field, key)
            cells.columns[field] = key.sql[0]
            _warn_of_total_rows(cells, field, key)
    if "site" in wanted:
        cells.columns.setdefault("site", literal(DEFAULT_SITE))
    if cells.part.is_timeless and "event" in origins:
        # Such pairs become a table of counts, which is named by its event.
        key = _read_event(cells)
        require_key(cells, "event", key)
        cells.columns["variable"] = key.sql[0]
    elif "variable" in wanted and "variable" not in origins:
        cells.columns["variable"] = _implied_variable(cells)
    for field in ("report", "units", "region", "member"):
        if field in origins and (field in wanted or field == "member"):
            key = read_units(cells, field) if field == "units" else read_name(cells, field)
            cells.columns[field] = key.sql[0]
            if key.may_be_empty:
                cells.columns[field] = f"coalesce({key.sql[0]}, '')"
                cells.sometimes_empty.add(field)
        elif field in wanted:
            cells.columns[field] = "''"


def read_name(cells: Cells, field: str, convert: Callable[[str], str] = str) -> Key:
    origin = cells.part.origins[field]
    # A column of whole numbers with a gap in it is often saved as floating point.
    numeric = isinstance(origin, int) and is_numeric(cells.reading.table.types.get(origin, ""))

    def parse(text: str) -> tuple[str] | None:
        name = re.sub(r"\.0+$|^-?nan$", "", text) if numeric else clean_name(text)
        name = name and convert(name)
        return (name,) if name else None

    def shortcut(column: str, found: Mapping[str, tuple[Any, ...]]) -> list[str]:
        changed = {text: name for text, name in found.items() if name != (text,)}
        cell = f"{column}::varchar"
        if not changed:
            return [cell]
        return [f"coalesce({cells.translate(cell, changed, ['varchar'])[0]}, {cell})"]

    return read_key(cells, field, parse, ["varchar"], shortcut)


def read_units(cells: Cells, field: str) -> Key:
    def units(text: str) -> str:
        if text.lower() not in _UNIT_SYSTEMS:
            return text
        if cells.part.kind != "probabilities":
            cells.reading.warn(
                f"'{text}' is a system of units and no unit, so the values have none. "
                "Give them with --set units=UNITS."
            )
        return ""

    return read_name(cells, field, units)


def _read_event(cells: Cells) -> Key:
    if "threshold" not in cells.part.origins:
        return read_name(cells, "event", _checked_event)
    template = cells.texts("event")[0]

    def event(threshold: str) -> str:
        # In an event, a comma would stand between the edges of categories.
        if re.search(r"[1-9]\d{0,2},\d{3}\b", threshold) and cells.reading.options.decimal != ",":
            raise Unreadable("may have a comma between thousands", "Write it without a comma.")
        name = template.replace(THRESHOLD, numbers.plain_text(threshold).replace(",", "."))
        with suppress(VerifdbError):
            if parse_event(name).kind == "threshold":
                return name
        raise Unreadable(f"is no threshold for the event '{template}'")

    key = read_name(cells, "threshold", event)
    require_key(cells, "threshold", key)
    return key


def _checked_event(text: str) -> str:
    if numbers.is_number(text.lstrip("<>=≥≤")):
        raise Unreadable("is a threshold, and no event", THRESHOLD_ADVICE)
    try:
        kind = parse_event(text).kind
    except VerifdbError:
        raise Unreadable(
            "is not an event", "Write it like 'precip>=1' or, for yes/no, 'tornado'."
        ) from None
    if kind == "categories":
        raise Unreadable(
            "has several thresholds, so it is no yes/no event", "Decimals take a point."
        )
    return text


def _implied_variable(cells: Cells) -> str:
    """The variable of a table that names none: its yes/no event, or else the default."""
    if "event" not in cells.part.origins:
        cells.reading.note(
            f"There is no variable, so the values are of '{DEFAULT_VARIABLE}'. See --set variable=."
        )
        return literal(DEFAULT_VARIABLE)
    key = _read_event(cells)
    for (name,) in key.parsed:
        if (event := parse_event(name)).kind != "yes_no":
            raise InputError(
                f"the {cells.part.kind} have an event, '{name}', but no 'variable'",
                remedy=f"If they are amounts, add --set 'variable={event.variable}'. If they say "
                "whether the event happened, give the event a bare name, such as 'rain'.",
            )
    require_key(cells, "event", key)
    return key.sql[0]


def _warn_of_total_rows(cells: Cells, field: str, key: Key) -> None:
    for (name,) in key.parsed:
        if name.lower() in _TOTAL_NAMES and len(key.parsed) > 1:
            cells.reading.warn(f"'{name}' is loaded as a {field}. Is it a row of totals?")
