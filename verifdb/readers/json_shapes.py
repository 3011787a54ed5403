"""The tables in a JSON document, in the shapes that pandas and web services write."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from verifdb.errors import listing
from verifdb.options.fields import field_of
from verifdb.readers import limits

TOO_DEEP = f"is nested more than the limit of {limits.NESTING} levels deep"


class Invalid(Exception):
    """A cause that follows the words "the JSON"."""


def checked_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        repeated = next(key for key, kept in zip(keys, [*found, None], strict=False) if key != kept)
        raise Invalid(f"has the key '{repeated}' twice in one object")
    return found


@dataclass(frozen=True)
class Piece:
    """Rows of a table, from one place in the document."""

    # It may raise Invalid, which matters only if this table is the one to read.
    rows: Callable[[], Sequence[Any]]
    # The fields beside the rows, which hold for all of them.
    shared: Mapping[str, str] = field(default_factory=dict)
    # By key, as Open-Meteo states them: `hourly_units` beside the table `hourly`.
    units: Mapping[str, str] = field(default_factory=dict)
    # Whether `--columns` named its cells.
    is_headless: bool = False

    def records(self) -> list[dict[str, str]]:
        return [
            flat({**self.shared, **row} if self.shared and isinstance(row, dict) else row)
            for row in self.rows()
        ]


def flat(record: Any, prefix: str = "", depth: int = 1) -> dict[str, str]:
    """A record's cells. Those of an object inside it are named like `station.id`."""
    if not isinstance(record, dict):
        raise Invalid("holds something other than an object where a record should be")
    if depth > limits.NESTING:
        raise Invalid(TOO_DEEP)
    cells: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, str):
            cells[prefix + key] = value
        elif isinstance(value, dict):
            cells |= flat(value, f"{prefix}{key}.", depth + 1)
        elif isinstance(value, list):
            cells[prefix + key] = "[...]"
        else:
            cells[prefix + key] = "" if value is None else str(value).lower()
    return cells


def find_tables(
    value: Any, names: Sequence[str], *, within_lists: bool, path: str = "", depth: int = 1
) -> dict[str, list[Piece]]:
    """The pieces of each table, by the keys that lead to it. `names` head rows that have none."""
    if depth > limits.NESTING:
        raise Invalid(TOO_DEEP)
    below = functools.partial(find_tables, names=names, within_lists=within_lists, depth=depth + 1)
    if isinstance(value, list):
        if value and all(isinstance(row, list) for row in value):
            header, rows = (names, value) if names else (value[0], value[1:])
            return {path: [Piece(lambda: _zipped(header, rows), is_headless=bool(names))]}
        tables = {path: [Piece(lambda: value)]}
        for item in _named_places(value) if within_lists else ():
            if _holds_rows(item, depth):
                for name, pieces in below(item, path=path).items():
                    tables.setdefault(name if name != path else f"{path}[]", []).extend(pieces)
        return tables
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return {path: [Piece(lambda: _zipped(value["columns"], value["data"]))]}
    if len(value) > 1 and all(map(_is_column, value.values())):
        numbers = dict.fromkeys(row for column in value.values() for row in column)
        return {
            path: [Piece(lambda: [{k: v.get(row) for k, v in value.items()} for row in numbers])]
        }
    shared = {key: each for key, each in value.items() if isinstance(each, str)}
    tables = {}
    for key in (key for key, each in value.items() if _holds_rows(each, depth)):
        stated = value.get(f"{key}_units")
        units = flat(stated) if isinstance(stated, dict) else {}
        for name, pieces in below(value[key], path=f"{path}.{key}" if path else key).items():
            tables[name] = [
                replace(each, shared={**shared, **each.shared}, units=each.units or units)
                for each in pieces
            ]
    columns = {key: each for key, each in value.items() if isinstance(each, list)}
    if tables or len(columns) < 2:
        return tables or {path: [Piece(lambda: [value])]}
    return {path: [Piece(lambda: _side_by_side(columns), shared)]}


def _named_places(items: list[Any]) -> list[dict[str, Any]]:
    """The objects of a list. Where they are places, each has a name."""
    objects = [each for each in items if isinstance(each, dict)]
    if len(objects) < 2 or "site" in map(field_of, objects[0]):
        return objects
    # Open-Meteo numbers its locations, and leaves out the first one's 0.
    for key, number in objects[1].items():
        if field_of(key) == "site" and number in ("1", "1.0"):
            return [{**objects[0], key: number.replace("1", "0")}, *objects[1:]]
    by_field = {field_of(key): key for key in objects[0]}
    if not by_field.keys() >= {"lat", "lon"}:
        return objects
    lat, lon = by_field["lat"], by_field["lon"]
    return [{"location": f"{each.get(lat)},{each.get(lon)}", **each} for each in objects]


def _side_by_side(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    if len({len(each) for each in columns.values()}) > 1:
        raise Invalid(f"has columns of different lengths: {listing(columns)}")
    return _zipped(list(columns), list(zip(*columns.values(), strict=True)))


def _is_column(value: Any) -> bool:
    """Whether this is one of pandas' columns: an object whose keys are row numbers."""
    return isinstance(value, dict) and bool(value) and all(key.isdigit() for key in value)


def _holds_rows(value: Any, depth: int) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], dict)
    if not isinstance(value, dict) or depth > limits.NESTING or "primaryKey" in value:
        return False
    lists = sum(isinstance(each, list) for each in value.values())
    return lists > 1 or any(_holds_rows(each, depth + 1) for each in value.values())


def _zipped(names: Sequence[Any], rows: list[Any]) -> list[dict[str, Any]]:
    if not all(type(name) is str for name in names):
        raise Invalid(
            "holds lists with no row of column names above them. Name them with --columns"
        )
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple) or len(row) != len(names):
            raise Invalid(f"has {len(names)} column names, which record {number} does not fit")
    return [checked_object(list(zip(names, row, strict=True))) for row in rows]
