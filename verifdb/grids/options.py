"""What a user can tell `grid`, checked once for the command line, verifdb.toml and Python."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from verifdb.errors import UsageError, VerifdbError, listing, suggestion
from verifdb.events import Event, parse_event
from verifdb.grids.labels import FORECAST_LABELS, OBSERVED_LABELS, checked_labels, parse_period
from verifdb.readers.patterns import path_pattern

# Stands for the variable of an event such as `>=1`, until the files have given it a name.
UNNAMED = "\0"
_BOX = "NAME=SOUTH,NORTH,WEST,EAST in degrees, NAME=MASK_FILE or MASK_FILE"


@dataclass(frozen=True)
class Box:
    """A region between two parallels and two meridians, which it includes."""

    name: str
    south: float
    north: float
    west: float
    east: float


@dataclass(frozen=True)
class MaskFile:
    """One region if it has a name, else all that the file holds."""

    name: str
    path: str
    field: str | None


@dataclass(frozen=True, kw_only=True)
class GridOptions:
    """Each field is one option of `verifdb grid`, one key of a grid source in verifdb.toml, and
    one keyword of `Database.grid`. Make it with `make_grid_options`.
    """

    events: tuple[Event, ...]
    # Widths in cells, rising.
    windows: tuple[int, ...] = ()
    # 'full' or 'zero'.
    edges: str = "full"
    field: str | None = None
    observed_field: str | None = None
    set: Mapping[str, str] = dataclasses.field(default_factory=dict)
    path: str | None = None
    # Seconds.
    accumulate: int | None = None
    regrid: str | None = None
    area_weights: bool = False
    regions: tuple[Box | MaskFile, ...] = ()
    scheduler: str | None = None
    workers: int | None = None

    @property
    def variable(self) -> str | None:
        """The variable's name, unless it is left to the files."""
        return None if self.events[0].variable == UNNAMED else self.events[0].variable


GRID_KEYS = tuple(each.name for each in dataclasses.fields(GridOptions))


def make_grid_options(**given: Any) -> GridOptions:
    """Check the options of `grid`. None stands for the default."""
    given = {key.replace("-", "_"): value for key, value in given.items() if value is not None}
    for key in given:
        if key not in GRID_KEYS:
            raise UsageError(f"There is no grid option '{key}'. {suggestion(key, GRID_KEYS)}")
    constants = checked_labels(_pairs(given.get("set", {})), FORECAST_LABELS + OBSERVED_LABELS)
    accumulate = given.get("accumulate")
    options = GridOptions(
        events=_events(given.get("events", ()), constants.get("variable")),
        windows=_windows(given.get("windows", ())),
        edges=_choice(given, "edges", ("full", "zero")) or "full",
        field=_text(given, "field"),
        observed_field=_text(given, "observed_field"),
        set=constants,
        path=_path(_text(given, "path")),
        accumulate=None if accumulate is None else parse_period(str(accumulate), "--accumulate"),
        regrid=_choice(given, "regrid", ("nearest",)),
        area_weights=given.get("area_weights", False),
        regions=_regions(given.get("regions", ())),
        scheduler=_text(given, "scheduler"),
        workers=given.get("workers"),
    )
    if not isinstance(options.area_weights, bool):
        raise UsageError("area_weights must be true or false.")
    if options.workers is not None and (type(options.workers) is not int or options.workers < 1):
        raise UsageError(f"--workers must be a whole number from 1 up, not '{options.workers}'.")
    if options.workers and options.scheduler:
        raise UsageError("--workers sets the local threads, and a cluster has its own. Drop one.")
    return options


def _many(value: object) -> list[Any]:
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if several else [value]  # type: ignore[call-overload]


def _text(given: Mapping[str, object], key: str) -> str | None:
    value = given.get(key)
    if value is not None and not (isinstance(value, str) and value.strip()):
        raise UsageError(f"--{key.replace('_', '-')} must be text, not {value!r}.")
    return value.strip() if isinstance(value, str) else None


def _choice(given: Mapping[str, object], key: str, choices: tuple[str, ...]) -> str | None:
    value = _text(given, key)
    if value is not None and value not in choices:
        raise UsageError(f"--{key} cannot be '{value}'. {suggestion(value, choices)}")
    return value


def _pairs(value: object) -> Mapping[str, object]:
    if isinstance(value, Mapping):
        return value
    pairs: dict[str, str] = {}
    for each in _many(value):
        key, equals, text = str(each).partition("=")
        if not equals:
            raise UsageError(f"--set '{each}' has no '='. Write it like model=wrf.")
        if pairs.setdefault(key.strip(), text) != text:
            raise UsageError(f"--set gives '{key}' twice.")
    return pairs


def _path(pattern: str | None) -> str | None:
    allowed = [label for label in FORECAST_LABELS if label not in ("variable", "period")]
    for field in path_pattern(pattern).fields if pattern else ():
        if field not in allowed:
            raise UsageError(f"--path cannot capture '{field}'. {suggestion(field, allowed)}")
    return pattern


def _events(value: object, variable: str | None) -> tuple[Event, ...]:
    try:
        events = [parse_event(str(text), [variable or UNNAMED]) for text in _many(value)]
    except VerifdbError as error:
        raise UsageError(str(error)) from None
    if not events:
        raise UsageError("A grid needs at least one event, such as --event 'precip>=1'.")
    for event in events:
        if event.kind not in ("threshold", "yes_no"):
            raise UsageError(
                f"'{event.name.replace(UNNAMED, '')}' cannot be counted on a grid. "
                "Give each threshold its own --event, such as 'precip>=1'."
            )
    names = sorted({variable or UNNAMED, *(event.variable for event in events)} - {UNNAMED})
    if len(names) > 1:
        raise UsageError(
            f"One run verifies one variable, and the events and --set name {listing(names)}. "
            "To pick the variable in the files, use --field."
        )
    named = {dataclasses.replace(event, variable=(names or [UNNAMED])[0]) for event in events}
    return tuple(sorted(named, key=lambda event: event.sort_key))


def _windows(value: object) -> tuple[int, ...]:
    windows = set()
    for text in (part.strip() for each in _many(value) for part in str(each).split(",")):
        if not re.fullmatch("[0-9]{1,9}", text) or int(text) == 0:
            raise UsageError(f"'{text}' is not a window. Write widths in cells, like 1,3,9.")
        window = int(text)
        if window % 2 == 0:
            raise UsageError(
                f"The window {window} is even, so it has no centre cell. "
                f"Use an odd width, such as {window - 1} or {window + 1}."
            )
        windows.add(window)
    return tuple(sorted(windows))


def _regions(value: object) -> tuple[Box | MaskFile, ...]:
    if isinstance(value, Mapping):
        pairs = [(str(key), ",".join(map(str, _many(each)))) for key, each in value.items()]
    else:
        splits = [str(each).partition("=") for each in _many(value)]
        pairs = [(name, text) if equals else ("", name) for name, equals, text in splits]
    return tuple(_region(name.strip(), text.strip()) for name, text in pairs)


def _region(name: str, text: str) -> Box | MaskFile:
    if name.lower() == "all":
        raise UsageError("The region 'all' is the whole grid, which is always counted.")
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        if not text:
            raise UsageError(f"--region '{name}' is empty. Write {_BOX}.") from None
        path, colon, field = text.rpartition(":")
        has_field = colon and len(path) > 1 and not Path(text).is_file()
        return MaskFile(name, path, field) if has_field else MaskFile(name, text, None)
    if not name or len(numbers) != 4 or not all(map(math.isfinite, numbers)):
        raise UsageError(f"--region '{text}' is not a region. Write {_BOX}.")
    box = Box(name, *numbers)
    if not -90 <= box.south <= box.north <= 90 or max(abs(box.west), abs(box.east)) > 360:
        raise UsageError(
            f"--region '{name}' is no box on the globe. Write SOUTH,NORTH,WEST,EAST, with "
            "latitudes rising from -90 to 90."
        )
    return box
