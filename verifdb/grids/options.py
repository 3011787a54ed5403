"""What a user can tell `grid`, checked once for the command line, verifdb.toml and Python."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from verifdb.durations import parse_duration
from verifdb.errors import UsageError, VerifdbError, listing, suggestion
from verifdb.events import Event, parse_event
from verifdb.grids.labels import (
    FORECAST_LABELS,
    OBSERVED_LABELS,
    checked_labels,
    forecast_labels,
    parse_period,
)
from verifdb.options import Check, as_list, checked_values, option
from verifdb.options.patterns import path_pattern

# Stands for the variable of an event such as `>=1`, until the files have given it a name.
UNNAMED = "\0"
_REGION_FORMS = "NAME=SOUTH,NORTH,WEST,EAST in degrees, NAME=MASK_FILE or MASK_FILE"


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


def _items(_: str, value: object) -> list[object]:
    return list(value) if isinstance(value, Mapping) else as_list(value)


def _text(flag: str, value: object) -> str:
    if not (isinstance(value, str) and value.strip()):
        raise UsageError(f"{flag} must be text, not {value!r}.")
    return value.strip()


def _name(flag: str, value: object) -> str:
    if re.search("[<>=]", name := _text(flag, value)):
        raise UsageError(
            f"{flag} takes a name, such as precip. For an event, use --event '{name}'."
        )
    return name


def _choice(*choices: str) -> Check:
    def check(flag: str, value: object) -> str:
        if (text := _text(flag, value)) not in choices:
            raise UsageError(f"{flag} cannot be '{text}'. {suggestion(text, choices)}")
        return text

    return check


def _switch(flag: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{flag[2:].replace('-', '_')} must be true or false.")
    return value


def _count(flag: str, value: object) -> int:
    if type(value) is not int or value < 1:
        raise UsageError(f"{flag} must be a whole number from 1 up, not '{value}'.")
    return value


def _numbers(flag: str, value: object) -> tuple[float, ...]:
    try:
        numbers = {float(str(each)) for each in as_list(value)}
    except ValueError:
        numbers = {math.nan}
    if not all(map(math.isfinite, numbers)):
        raise UsageError(f"{flag} takes a number, such as -999, not '{value}'.")
    return tuple(sorted(numbers))


def _tolerance(flag: str, value: object) -> int:
    try:
        return parse_duration(str(value))
    except UsageError as error:
        raise UsageError(f"{flag}: {error}") from None


def _constants(flag: str, value: object) -> dict[str, str]:
    pairs = dict(value) if isinstance(value, Mapping) else {}
    for each in [] if isinstance(value, Mapping) else as_list(value):
        key, equals, text = str(each).partition("=")
        if not equals:
            raise UsageError(f"{flag} '{each}' has no '='. Write it like model=wrf.")
        if pairs.setdefault(key.strip(), text) != text:
            raise UsageError(f"{flag} gives '{key}' twice.")
    return checked_labels(pairs, FORECAST_LABELS + OBSERVED_LABELS)


def _path(flag: str, value: object) -> str:
    allowed = [label for label in FORECAST_LABELS if label not in ("variable", "period", "event")]
    for field in path_pattern(pattern := _text(flag, value)).fields:
        if field not in allowed:
            raise UsageError(f"{flag} cannot capture '{field}'. {suggestion(field, allowed)}")
    return pattern


def _events(texts: list[object], *variables: str | None) -> tuple[Event, ...]:
    variable = next(filter(None, variables), None)
    try:
        events = [parse_event(str(text), [variable or UNNAMED]) for text in texts]
    except VerifdbError as error:
        raise UsageError(str(error)) from None
    for event in events:
        if event.kind not in ("threshold", "yes_no"):
            raise UsageError(
                f"'{event.name.replace(UNNAMED, '')}' cannot be counted on a grid. "
                "Give each threshold its own --event, such as 'precip>=1'."
            )
    names = sorted({*filter(None, variables), *(event.variable for event in events)} - {UNNAMED})
    if len(names) > 1:
        raise UsageError(
            f"One run verifies one variable, and the options name {listing(names)}. "
            "To pick the variable in the files, use --field."
        )
    named = {dataclasses.replace(event, variable=(names or [UNNAMED])[0]) for event in events}
    return tuple(sorted(named, key=lambda event: event.sort_key))


def _windows(flag: str, value: object) -> tuple[int, ...]:
    windows = set()
    for text in (part.strip() for each in _items(flag, value) for part in str(each).split(",")):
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


def _regions(_: str, value: object) -> tuple[Box | MaskFile, ...]:
    if isinstance(value, Mapping):
        pairs = [(str(key), ",".join(map(str, as_list(each)))) for key, each in value.items()]
    else:
        splits = [str(each).partition("=") for each in as_list(value)]
        pairs = [(name, text) if equals else ("", name) for name, equals, text in splits]
    return tuple(_region(name.strip(), text.strip()) for name, text in pairs)


def _region(name: str, text: str) -> Box | MaskFile:
    if name.lower() == "all":
        raise UsageError("The region 'all' is the whole grid, which is always counted.")
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        if not text:
            raise UsageError(f"--region '{name}' is empty. Write {_REGION_FORMS}.") from None
        path, colon, field = text.rpartition(":")
        has_field = colon and len(path) > 1 and not Path(text).is_file()
        return MaskFile(name, path, field) if has_field else MaskFile(name, text, None)
    if not name or len(numbers) != 4 or not all(map(math.isfinite, numbers)):
        raise UsageError(f"--region '{text}' is not a region. Write {_REGION_FORMS}.")
    box = Box(name, *numbers)
    if not -90 <= box.south <= box.north <= 90 or max(abs(box.west), abs(box.east)) > 360:
        raise UsageError(
            f"--region '{name}' is no box on the globe. Write SOUTH,NORTH,WEST,EAST, with "
            "latitudes rising from -90 to 90."
        )
    return box


@dataclass(frozen=True, kw_only=True)
class GridOptions:
    """The options of `grid`, checked. Make it with `make_grid_options`.

    One that changes the sums must also be named in `jobs._recorded`, which identifies a load.
    """

    # fmt: off
    # `make_grid_options` parses these last, because `variable` or `set` may name their variable.
    events: tuple[Event, ...] = option(
        _items, "EVENT", "An event to count: 'precip>=1'.",
        default=(), takes="Several[str]", flag="--event",
    )
    variable: str | None = option(
        _name, "NAME", "Also sum the errors of the amounts, for RMSE or CRPS, under this name.",
    )
    windows: tuple[int, ...] = option(
        _windows, "WIDTHS", "Odd window widths in cells, for FSS: 1,3,9.",
        default=(), takes="Several[str | Integer]",
    )
    edges: str = option(
        _choice("full", "zero"), "full|zero",
        "Whole windows only (the default), or pad with zeros.", default="full",
    )
    field: str | None = option(
        _text, "NAME",
        "The variable in the forecast files: tp, t@850, RAINC+RAINNC.",
    )
    observed_field: str | None = option(_text, "NAME", "The variable in the observed files.")
    set: Mapping[str, str] = option(
        _constants, "FIELD=VALUE", "Give what the files lack: model=wrf, lead_hours=24.",
        default={}, takes="Several[str] | Mapping[str, object]",
    )
    path: str | None = option(
        _path, "PATTERN", "Capture from forecast paths: '{model}_{lead_hours}.nc'.",
    )
    # In seconds.
    accumulate: int | None = option(
        lambda flag, value: parse_period(str(value), flag), "PERIOD",
        "Total both sides over a period, such as 12h.", takes="str | Number",
    )
    # In seconds. It decides which fields are used, and those are in a load's checksum.
    within: int | None = option(
        _tolerance, "TIME", "Take the nearest analysis within this time, such as 2min.",
        takes="str | Number",
    )
    missing: tuple[float, ...] = option(
        _numbers, "NUMBER", "A value that means missing, such as -999.",
        default=(), takes="Several[str | Number]",
    )
    allow: tuple[float, ...] = option(
        _numbers, "NUMBER", "A number that looks like such a code and is real.",
        default=(), takes="Several[str | Number]",
    )
    regrid: str | None = option(
        _choice("nearest", "mean"), "nearest|mean",
        "Take the nearest forecast cell, or average over the coarsest grid's cells.",
    )
    area_weights: bool = option(
        _switch, None, "Weight latitude-longitude cells by their area.",
        default=False, takes="Switch",
    )
    regions: tuple[Box | MaskFile, ...] = option(
        _regions, "REGION",
        "Also count in NAME=SOUTH,NORTH,WEST,EAST, NAME=MASK_FILE or MASK_FILE.",
        default=(), flag="--region",
        takes="Several[str | PurePath] | Mapping[str, str | PurePath | Iterable[Number]]",
    )
    scheduler: str | None = option(_text, "ADDRESS", "Run on this Dask cluster: tcp://HOST:8786.")
    workers: int | None = option(
        _count, "N", "Local threads: one per core, unless told.", takes="Integer"
    )
    # fmt: on

    @property
    def name(self) -> str | None:
        """The variable's name, unless it is left to the files."""
        name = self.variable or self.events[0].variable
        return None if name == UNNAMED else name


def make_grid_options(**given: object) -> GridOptions:
    """Check options as the command line, verifdb.toml or Python give them. None is the default."""
    # Here even an unknown keyword may be None.
    given = {key.replace("-", "_"): value for key, value in given.items() if value is not None}
    values = checked_values(GridOptions, "grid", given)
    labelled = forecast_labels(values.get("set", {}), None, "").variable
    values["events"] = _events(values.get("events", []), values.get("variable"), labelled)
    options = GridOptions(**values)
    if not options.events and not options.variable:
        raise UsageError(
            "A grid needs at least one event, such as --event 'precip>=1', or else --variable "
            "NAME for the errors of its amounts."
        )
    if options.windows and not options.events:
        raise UsageError("--windows is for FSS, which needs an event: add one with --event.")
    if options.workers and options.scheduler:
        raise UsageError("--workers sets the local threads, and a cluster has its own. Drop one.")
    if options.set.get("observed_period") == "running" and not options.accumulate:
        raise UsageError("--set observed_period=running needs a period, as in --accumulate 6h.")
    return options
