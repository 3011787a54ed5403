"""All of verifdb.toml, checked before anything is loaded."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from verifdb.config import Settings, read_settings
from verifdb.config.settings import beside, check_keys, located, seconds, text, texts
from verifdb.declarations import (
    DERIVATION_KEYS,
    SETTINGS,
    Climate,
    Derivation,
    parse_derivation,
    parse_settings,
)
from verifdb.durations import parse_duration
from verifdb.errors import UsageError, suggestion
from verifdb.events import parse_event
from verifdb.grids.options import GridOptions, MaskFile, make_grid_options
from verifdb.nightly.exports import Export, make_export
from verifdb.options import declared
from verifdb.readers.options import IngestOptions, make_options

DEFAULT_SETTLE_SECONDS = 2
_ORDERS = ("time", "name")
_FEED_KEYS = ("name", "fresh", "replace")

Item = TypeVar("Item")
AnyFeed = TypeVar("AnyFeed", bound="Feed")


@dataclass(frozen=True, kw_only=True, eq=False)
class Feed:
    """What [[source]] and [[grid]] share."""

    patterns: tuple[str, ...]
    # The `name` that verifdb.toml gives it, if any.
    own_name: str | None
    # Its patterns and options as JSON, as the database keeps them.
    key: str
    # Seconds within which a new file is expected.
    fresh: int | None
    # Whether the values that a rewritten file no longer has are withdrawn.
    replace: bool

    @property
    def name(self) -> str:
        return self.own_name or ", ".join(self.patterns)


@dataclass(frozen=True, kw_only=True, eq=False)
class Source(Feed):
    options: IngestOptions
    order: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid(Feed):
    observed: tuple[str, ...]
    options: GridOptions


@dataclass(frozen=True)
class Declaration:
    # The columns of `variables` that it sets.
    settings: dict[str, object]
    derivation: Derivation | Climate | None


@dataclass(frozen=True, kw_only=True)
class Plan:
    settings: Settings
    settle: float
    events: tuple[str, ...]
    variables: dict[str, Declaration]
    # Site -> its other names.
    aliases: dict[str, tuple[str, ...]]
    boxes: dict[str, tuple[float, ...]]
    sources: list[Source]
    grids: list[Grid]
    exports: list[Export]

    @property
    def feeds(self) -> list[Feed]:
        return [*self.sources, *self.grids]


def read_plan(file: Path) -> Plan:
    settings = read_settings(file)
    content = settings.content
    with located(file):
        events = texts("events", content.get("events", []))
        for event in events:
            parse_event(event, ["variable"])
        plan = Plan(
            settings=settings,
            settle=seconds("settle", content.get("settle", DEFAULT_SETTLE_SECONDS)),
            events=events,
            variables=_named(content, "variables", _declaration),
            aliases=_named(content, "aliases", _aliases),
            boxes=_named(content, "regions", _box),
            sources=_once_each(_numbered(content, "source", _source)),
            grids=_once_each(_numbered(content, "grid", lambda given: _grid(file, given))),
            exports=_numbered(content, "export", lambda given: make_export(file, given)),
        )
        targets = [each.file.absolute() for each in plan.exports]
        for twice in (each for each in targets if targets.count(each) > 1):
            raise UsageError(f"Two exports write '{twice.name}'. Give each a file of its own.")
        names = [each.own_name for each in plan.feeds if each.own_name]
        for name in (each for each in names if names.count(each) > 1):
            raise UsageError(f"Two sources have the name '{name}'. Give each a name of its own.")
    return plan


def _once_each(feeds: list[AnyFeed]) -> list[AnyFeed]:
    return list({(each.own_name, each.key): each for each in feeds}.values())


def _named(content: dict[str, Any], key: str, make: Callable[[Any], Item]) -> dict[str, Item]:
    if not isinstance(table := content.get(key, {}), dict):
        raise UsageError(f"'{key}' is a table: write [{key}] on a line of its own.")
    made = {}
    for name, given in table.items():
        with located(f"[{key}] {name}"):
            made[text("name", name).strip()] = make(given)
    return made


def _numbered(
    content: dict[str, Any], key: str, make: Callable[[dict[str, Any]], Item]
) -> list[Item]:
    tables = content.get(key, [])
    if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
        raise UsageError(f"Head each {key} with [[{key}]], in double brackets.")
    made = []
    for number, table in enumerate(tables, 1):
        with located(f"[[{key}]] {number}"):
            made.append(make({name.replace("-", "_"): value for name, value in table.items()}))
    return made


def _declaration(table: object) -> Declaration:
    if not isinstance(table, dict):
        raise UsageError('Write it like precip = { units = "mm" }.')
    given = {name.replace("-", "_"): value for name, value in table.items()}
    check_keys(given, (*SETTINGS, *DERIVATION_KEYS))
    for key in given.keys() & {"units", "order", "from"}:
        (text if key == "units" else texts)(key, given[key])
    is_derived = not given.keys().isdisjoint(DERIVATION_KEYS)
    return Declaration(
        parse_settings({key: given.get(key) for key in SETTINGS}),
        parse_derivation(given) if is_derived else None,
    )


def _aliases(given: object) -> tuple[str, ...]:
    names = given if isinstance(given, list) else [given]
    return texts("aliases", [str(each) if type(each) is int else each for each in names])


def _box(given: object) -> tuple[float, ...]:
    is_box = isinstance(given, list) and len(given) == 4
    if not (isinstance(given, list) and is_box and {*map(type, given)} <= {int, float}):
        raise UsageError("A box is [south, north, west, east] in degrees, as in [45, 48, 5, 16].")
    return tuple(map(float, given))


def _source(given: dict[str, Any]) -> Source:
    check_keys(given, ("files", *_FEED_KEYS, "order", *declared(IngestOptions)))
    patterns, shared = _patterns(given, "files"), _feed_settings(given)
    if (order := given.pop("order", "time")) not in _ORDERS:
        raise UsageError(f"'order' cannot be '{order}'. {suggestion(str(order), _ORDERS)}")
    options = make_options(**given)
    key = _key(patterns, given, shared["replace"])
    return Source(patterns=patterns, key=key, options=options, order=order, **shared)


def _grid(file: Path, given: dict[str, Any]) -> Grid:
    for name, option in declared(GridOptions).items():
        # The command line's spelling works too: `event` for `events`.
        if (alias := option.flag.removeprefix("--")) in given:
            given[name] = given.pop(alias)
    check_keys(given, ("forecasts", "observed", *_FEED_KEYS, *declared(GridOptions)))
    forecasts, observed = _patterns(given, "forecasts"), _patterns(given, "observed")
    shared = _feed_settings(given)
    options = make_grid_options(**given)
    regions = tuple(
        replace(each, path=str(beside(file, each.path))) if isinstance(each, MaskFile) else each
        for each in options.regions
    )
    stored = {name: value for name, value in given.items() if name not in ("scheduler", "workers")}
    return Grid(
        patterns=forecasts,
        observed=observed,
        key=_key((forecasts, observed), stored, shared["replace"]),
        options=replace(options, regions=regions),
        **shared,
    )


def _patterns(given: dict[str, Any], key: str) -> tuple[str, ...]:
    if not given.get(key):
        raise UsageError(f'It names no files. Add a line such as: {key} = "incoming/*"')
    return texts(key, given.pop(key))


def _feed_settings(given: dict[str, Any]) -> dict[str, Any]:
    name, fresh, replaces = (given.pop(key, None) for key in _FEED_KEYS)
    if not isinstance(replaces, bool | None):
        raise UsageError(f"'replace' takes true or false, not {replaces!r}.")
    with located("'fresh'"):
        fresh = None if fresh is None else parse_duration(str(fresh))
    own_name = None if name is None else text("name", name).strip()
    return {"own_name": own_name, "fresh": fresh, "replace": bool(replaces)}


def _key(patterns: object, options: dict[str, Any], replaces: bool) -> str:
    key = {"files": patterns, "options": options} | ({"replace": True} if replaces else {})
    return json.dumps(key, sort_keys=True, default=str)
