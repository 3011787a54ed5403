"""Which column holds which field, from the headers and the options."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from verifdb.errors import InputError, listing, suggestion
from verifdb.options.fields import (
    COUNT_INITIALS,
    MEASURES,
    PAIR_HEADERS,
    field_of,
    plain_header,
    split_units,
    without_brackets,
)
from verifdb.options.patterns import header_pattern
from verifdb.readers.tables.table import RawTable
from verifdb.units import are_same, has_dimension

# As pandas heads a column that has no name.
UNNAMED = "Unnamed: "
_UNITS_OF = re.compile("(.+?)(units?|unitcode|uom)")


@dataclass
class Columns:
    """The column index of each field that was found. `layout` may leave some unused."""

    headers: Sequence[str]
    # From `--set` and `--path`.
    constants: Mapping[str, str]
    keys: dict[str, int] = field(default_factory=dict)
    # Each column of a measure, with the fields that its header gives.
    measures: dict[str, dict[int, dict[str, str]]] = field(default_factory=dict)
    # Fields for which several headers qualify: an error, if the field is needed.
    ambiguous: dict[str, list[int]] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)
    aliases: list[int] = field(default_factory=list)
    # For a measure's column, the column that holds its units alone, such as `temperatureUnit`.
    unit_columns: dict[int, int] = field(default_factory=dict)
    # The columns that `--keep` looks at, with the values to keep.
    kept: dict[int, Sequence[str]] = field(default_factory=dict)
    # The columns that `--map` joins, with the field that they make.
    joined: Mapping[int, str] = field(default_factory=dict)
    # The columns that stand for a block above the header.
    block: Collection[int] = ()
    may_lack_header: bool = False

    @property
    def taken(self) -> set[int]:
        measures = (i for each in self.measures.values() for i in each)
        return {*self.keys.values(), *measures, *self.aliases, *self.joined}

    @property
    def header_units(self) -> set[str]:
        amounts = (i for name in ("forecast", "observed") for i in self.measures.get(name, ()))
        return {split_units(self.headers[i])[1] for i in amounts if "units" not in self.constants}

    def has(self, name: str) -> bool:
        return name in self.constants or name in self.keys

    def check_unambiguous(self, name: str) -> None:
        candidates = [self.headers[i] for i in self.ambiguous.get(name, ())]
        if not candidates:
            return
        # Beside `target_date`, a bare `date` is likely to be when the forecast was made.
        clearest = max(candidates, key=lambda each: bool(re.search("(?i)valid|target|verif", each)))
        raise InputError(
            f"the columns {listing(candidates)} could each be '{name}'",
            remedy=f"Choose one, as in {quoted_map(name, clearest)}."
            if len(set(candidates)) > 1
            else "Rename or remove all but one.",
        )


def map_option(name: str, header: str) -> str:
    return f"--map {shlex.quote(f'{name}={header}')}"


def quoted_map(name: str, header: str) -> str:
    """Always in quotes, for the end of a sentence."""
    return map_option(name, header) if "'" in header else f"--map '{name}={header}'"


def find_columns(
    table: RawTable,
    mapped: Sequence[tuple[str, str]],
    constants: Mapping[str, str],
    keep: Mapping[str, Sequence[str]],
) -> Columns:
    headers = table.headers
    columns = Columns(
        headers,
        constants,
        mapped={name for name, _ in mapped},
        block=table.block,
        may_lack_header=table.may_lack_header,
    )
    patterns = []
    for name, header in mapped:
        if header and (found := columns_named(headers, header)):
            _assign(columns, name, found)
        elif header:
            patterns.append((name, header))
    filters = {i for header in keep for i in columns_named(headers, header)}
    closed = {*columns.taken, *table.spare, *table.block, *filters}
    for name, pattern in patterns:
        _assign_matches(columns, name, pattern, closed, bare_first=table.units_in_headers)
    _assign_usual(columns, table.spare)
    if any(i in table.block for each in columns.measures.values() for i in each):
        raise InputError("the values must stand in the table, and not in the block above it")
    if table.offset is not None:
        columns.keys["utc_offset"] = table.offset
    _assign_units(columns, table.units)
    for header, values in keep.items():
        found = columns_named(headers, header) or [columns.keys.get(header, -1)]
        if found[0] < 0:
            hint = suggestion(header, filter(None, headers))
            raise InputError(f"--keep: there is no column '{header}'", remedy=hint)
        columns.kept[found[0]] = values
    return columns


def columns_named(headers: Sequence[str], wanted: str) -> list[int]:
    """The columns of this name: as spelt, in any case and spacing, or without their brackets."""
    exact = [i for i, header in enumerate(headers) if header == wanted]
    plain = plain_header(wanted)
    if exact or not plain or "{" in wanted or "*" in wanted:
        return exact
    return [i for i, header in enumerate(headers) if plain_header(header) == plain] or [
        i for i, header in enumerate(headers) if plain_header(without_brackets(header)) == plain
    ]


def _assign_units(columns: Columns, stated: Mapping[int, str]) -> None:
    """Find the units that belong to one measure's column, in its header or in a column beside."""
    headers, taken = columns.headers, columns.taken
    beside = {
        match[1]: i
        for i, header in enumerate(headers)
        if i not in taken and (match := _UNITS_OF.fullmatch(plain_header(header)))
    }
    # As Open-Meteo has `current_units.rain` for `current.rain`.
    beside |= {
        plain_header(header.replace("_units.", ".")): i
        for i, header in enumerate(headers)
        if i not in taken and "_units." in header
    }
    is_given = "units" in columns.constants
    for name in ("forecast", "observed", "value", "probability"):
        for index, captured in columns.measures.get(name, {}).items():
            units = stated.get(index) or split_units(headers[index])[1]
            if name == "probability" and are_same(units, "%"):
                captured["probability_units"] = units
            elif units and not is_given and (name != "probability" or has_dimension(units)):
                captured.setdefault("units", units)
            if beside and (name == "probability" or not (is_given or "units" in columns.mapped)):
                plain = plain_header(headers[index])
                found = beside.get(plain, beside.get(plain.removesuffix("value")))
                if found is not None and not units:
                    columns.unit_columns[index] = found


def _assign(columns: Columns, name: str, found: list[int]) -> None:
    if len(found) > 1 and name != "alias":
        columns.ambiguous[name] = found
    if name == "alias":
        columns.aliases += found
    elif name in MEASURES:
        columns.measures.setdefault(name, {})[found[0]] = {}
    else:
        columns.keys[name] = found[0]


def _assign_matches(
    columns: Columns, name: str, text: str, closed: set[int], *, bare_first: bool
) -> None:
    """With `bare_first`, a capture at a header's end leaves out the units in brackets there."""
    pattern, taken = header_pattern(text), columns.taken
    # `forecast={model}` must not take `date` or `obs`, unless those fields come from elsewhere.
    free = {None, name, "value", *columns.mapped, *columns.constants, *pattern.fields}
    candidates = {
        i: header
        for i, header in enumerate(columns.headers)
        if header and i not in closed and i not in taken and not header.startswith(UNNAMED)
        if field_of(header) in free or header.lower() in pattern.choices
        if not _is_clock_of_date(columns, i)
    }

    def matching(spell: Callable[[str], str]) -> dict[int, dict[str, str]]:
        found = {i: pattern.captures(spell(header)) for i, header in candidates.items()}
        return {i: captured for i, captured in found.items() if captured is not None}

    first, second = (without_brackets, str) if bare_first else (str, without_brackets)
    matches = matching(first) or matching(second)
    if not matches:
        shown = [header for header in columns.headers if header]
        hint = "" if pattern.fields else suggestion(text, shown)
        raise InputError(
            f"no column matches --map '{name}={text}'",
            remedy=hint if hint.startswith("Did") else f"The headers are {listing(shown, 20)}.",
        )
    if name in MEASURES:
        columns.measures.setdefault(name, {}).update(matches)
    else:
        _assign(columns, name, list(matches))


def _is_clock_of_date(columns: Columns, index: int) -> bool:
    date = columns.keys.get("valid_time")
    return date is not None and _is_date_and_clock(columns.headers[date], columns.headers[index])


def _is_date_and_clock(date: str, clock: str) -> bool:
    """Whether two headers are like `date` and `time`, or `issue_date` and `issue_time`."""
    date, clock = (plain_header(each).removesuffix("utc") for each in (date, clock))
    return date.endswith("date") and clock in ("time", date.removesuffix("date") + "time")


def _assign_usual(columns: Columns, spare: Collection[int]) -> None:
    headers, taken = columns.headers, {*columns.taken, *spare}
    usual: dict[str, list[int]] = {}
    for index, header in enumerate(headers):
        if index not in taken and (name := field_of(header)):
            usual.setdefault(name, []).append(index)
    for name, hour in (("valid_time", "valid_hour"), ("issue_time", "issue_hour")):
        found = usual.get(name, [])
        dates = [columns.keys[name]] if name in columns.keys else found
        clocks = [
            i for i in found if any(_is_date_and_clock(headers[d], headers[i]) for d in dates)
        ]
        if clocks:
            usual[name] = [i for i in found if i not in clocks]
            usual[hour] = clocks
    has_values = bool({*usual, *columns.measures} & {"value", "probability"})
    for together in (COUNT_INITIALS, {} if has_values else PAIR_HEADERS):
        spelt = {
            name: [i for i, h in enumerate(headers) if i not in taken and plain_header(h) in each]
            for name, each in together.items()
            if name not in usual and name not in columns.measures
        }
        if all(spelt.values()) and (together is COUNT_INITIALS or len(spelt) == len(together)):
            usual |= spelt
    for name, found in usual.items():
        if found and name not in columns.mapped and name not in columns.constants:
            own = [i for i in found if plain_header(headers[i]) == plain_header(name)]
            _assign(columns, name, own or found)
