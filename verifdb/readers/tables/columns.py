"""Which column holds which field, from the headers and the options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from verifdb.errors import InputError, listing, suggestion
from verifdb.options.fields import COUNT_INITIALS, MEASURES, field_of, plain_header, split_units
from verifdb.options.patterns import header_pattern
from verifdb.readers.options import IngestOptions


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

    @property
    def taken(self) -> set[int]:
        return {*self.keys.values(), *(i for each in self.measures.values() for i in each)}

    def has(self, name: str) -> bool:
        return name in self.constants or name in self.keys

    def check_unambiguous(self, name: str) -> None:
        if candidates := [self.headers[i] for i in self.ambiguous.get(name, ())]:
            raise InputError(
                f"the columns {listing(candidates)} could each be '{name}'",
                remedy=f"Choose one, as in --map '{name}={candidates[0]}'."
                if len(set(candidates)) > 1
                else "Rename or remove all but one.",
            )


def find_columns(
    headers: Sequence[str],
    options: IngestOptions,
    constants: Mapping[str, str],
    stated_units: Mapping[int, str],
) -> Columns:
    columns = Columns(headers, constants, mapped={name for name, _ in options.map})
    patterns = []
    for name, header in options.map:
        if header and (found := _named(headers, header)):
            _assign(columns, name, found)
        elif header:
            patterns.append((name, header))
    named = columns.taken
    for name, pattern in patterns:
        _assign_matches(columns, name, pattern, named)
    _assign_usual(columns)
    for name in ("forecast", "observed", "value"):
        for index, captured in columns.measures.get(name, {}).items():
            units = stated_units.get(index) or split_units(headers[index])[1]
            if units and "units" not in constants:
                captured.setdefault("units", units)
    return columns


def _named(headers: Sequence[str], wanted: str) -> list[int]:
    """The columns of this name: as spelt, or else in any case and spacing."""
    exact = [i for i, header in enumerate(headers) if header == wanted]
    plain = plain_header(wanted)
    if exact or not plain or "{" in wanted or "*" in wanted:
        return exact
    return [i for i, header in enumerate(headers) if plain_header(header) == plain]


def _assign(columns: Columns, name: str, found: list[int]) -> None:
    if len(found) > 1:
        columns.ambiguous[name] = found
    if name in MEASURES:
        columns.measures.setdefault(name, {})[found[0]] = {}
    else:
        columns.keys[name] = found[0]


def _assign_matches(columns: Columns, name: str, text: str, named: set[int]) -> None:
    pattern, taken = header_pattern(text), columns.taken
    # `forecast={model}` must not take `date` or `obs`, unless those fields come from elsewhere.
    free = {None, name, "value", *columns.mapped, *columns.constants, *pattern.fields}
    matches = {
        i: captured
        for i, header in enumerate(columns.headers)
        if header and i not in named and i not in taken and not header.startswith("Unnamed: ")
        if field_of(header) in free or header.lower() in pattern.choices
        if not _is_clock_of_date(columns, i)
        if (captured := pattern.captures(header)) is not None
    }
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


def _assign_usual(columns: Columns) -> None:
    headers, taken = columns.headers, columns.taken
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
    initials = {
        name: [i for i, h in enumerate(headers) if i not in taken and plain_header(h) in spellings]
        for name, spellings in COUNT_INITIALS.items()
        if name not in usual and name not in columns.measures
    }
    if all(initials.values()):
        usual |= initials
    for name, found in usual.items():
        if found and name not in columns.mapped and name not in columns.constants:
            own = [i for i in found if plain_header(headers[i]) == plain_header(name)]
            _assign(columns, name, own or found)
