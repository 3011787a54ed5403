"""What a user can tell `ingest` about a file."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePath
from typing import Any

from verifdb.errors import UsageError, suggestion
from verifdb.readers.fields import COLUMN_ONLY, MEASURES, checked_field
from verifdb.readers.patterns import header_pattern, path_pattern


@dataclass(frozen=True, kw_only=True)
class IngestOptions:
    """Each field is one command-line option, one key of a source in verifdb.toml, and one
    keyword of `Database.ingest`. Those that differ from their default are stored with the load.
    """

    # Field -> constant.
    set: Mapping[str, str] = field(default_factory=dict)
    # (field, header or header pattern); a field may come more than once. An empty header says
    # that no column holds the field.
    map: tuple[tuple[str, str], ...] = ()
    # A pattern whose captures take fields from the end of the file's path.
    path: str | None = None
    # Further spellings of a missing value.
    missing: tuple[str, ...] = ()
    # Numbers that look like a code for a missing value, such as -999, and are real.
    allow: tuple[float, ...] = ()
    timezone: str | None = None
    date_format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    # The decimal mark: '.' or ','.
    decimal: str | None = None
    # The amount that a trace of rain (`T`) stands for.
    trace: float | None = None
    sheet: str | None = None
    percent: bool = False
    # 'error', 'first' or 'last'.
    on_duplicate: str = "error"
    skip_bad: bool = False
    # For grids: the variable in the file, 'nearest' or 'bilinear', and the period to build.
    field: str | None = None
    interpolate: str | None = None
    accumulate: str | None = None


def make_options(**given: object) -> IngestOptions:
    """Check options as the command line, verifdb.toml or Python give them. None is the default."""
    checked: dict[str, Any] = {}
    for key, value in given.items():
        name = key.replace("-", "_")
        if name not in _CHECKS:
            raise UsageError(f"There is no ingest option '{key}'. {suggestion(key, _CHECKS)}")
        if value is not None:
            checked[name] = _CHECKS[name]("--" + name.replace("_", "-"), value)
    options = IngestOptions(**checked)
    _check_one_origin(options)
    return options


def _check_one_origin(options: IngestOptions) -> None:
    captured = path_pattern(options.path).fields if options.path else ()
    mapped = [name for name, header in options.map if header]
    origins: dict[str, str] = {}
    for option, names in (("--set", options.set), ("--path", captured), ("--map", mapped)):
        for name in names:
            if option != "--map" and name in COLUMN_ONLY:
                raise UsageError(f"{option} cannot give '{name}'. Name its column with --map.")
            if origins.setdefault(name, option) != option:
                raise UsageError(f"Both {origins[name]} and {option} give '{name}'. Keep one.")


def _text(option: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | date | PurePath):
        raise UsageError(f"{option} takes text or a number, not {value!r}.")
    return value.isoformat() if isinstance(value, date) else str(value)


def _filled(option: str, value: object) -> str:
    if not (text := _text(option, value)).strip():
        raise UsageError(f"{option} is empty.")
    return text


def _several(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _pairs(option: str, value: object) -> list[tuple[str, str]]:
    pairs: list[tuple[object, object]] = []
    for item in _several(value):
        if isinstance(item, Mapping):
            pairs += [(name, each) for name, values in item.items() for each in _several(values)]
        elif isinstance(item, list | tuple) and len(item) == 2:
            pairs.append((item[0], item[1]))
        elif isinstance(item, str) and "=" in item:
            name, _, text = item.partition("=")
            pairs.append((name, text))
        else:
            example = "variable=precip" if option == "--set" else "observed=gauge"
            raise UsageError(f"{option} takes pairs such as {example}, not {item!r}.")
    return list(
        dict.fromkeys(
            (checked_field(str(name), option), _text(option, each).strip()) for name, each in pairs
        )
    )


def _constants(option: str, value: object) -> dict[str, str]:
    constants: dict[str, str] = {}
    for name, text in _pairs(option, value):
        if not text and name not in ("units", "region", "report"):
            raise UsageError(f"{option} {name}= has no value.")
        if constants.setdefault(name, text) != text:
            raise UsageError(f"{option} gives '{name}' two values: '{constants[name]}', '{text}'.")
    return dict(sorted(constants.items()))


def _mapped(option: str, value: object) -> tuple[tuple[str, str], ...]:
    pairs = _pairs(option, value)
    names = [name for name, _ in pairs]
    for name, header in pairs:
        captured = header_pattern(header).fields
        if name not in MEASURES and (captured or names.count(name) > 1):
            raise UsageError(
                f"{option} {name}= takes one header, with no captures. Only values, such as "
                "forecast and observed, can stand in several columns."
            )
        if wrong := [each for each in captured if each in COLUMN_ONLY]:
            raise UsageError(f"{option} '{header}': a header cannot give '{wrong[0]}'.")
    return tuple(pairs)


def _path(option: str, value: object) -> str:
    text = _filled(option, value)
    path_pattern(text)
    return text


def _number(option: str, value: object) -> float:
    try:
        number = float(_text(option, value))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e38:
        raise UsageError(f"{option} takes a number, not '{value}'.")
    return number


def _missing(option: str, value: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_text(option, each).strip() for each in _several(value)))


def _timezone(option: str, value: object) -> str:
    from verifdb.readers.tables.zones import checked_zone

    return checked_zone(_filled(option, value).strip())


def _date_format(option: str, value: object) -> str:
    from verifdb.readers.tables.dates import checked_format

    return checked_format(_filled(option, value))


def _encoding(option: str, value: object) -> str:
    import codecs

    name = _filled(option, value).strip()
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        usual = ("utf-8", "utf-16", "windows-1252", "windows-1251", "latin-1", "gb18030", "cp932")
        raise UsageError(f"{option}: '{name}' is no encoding. {suggestion(name, usual)}") from None
    return codecs.lookup(name).name


def _delimiter(option: str, value: object) -> str:
    text = _text(option, value)
    named = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ","}
    text = (named | {"semicolon": ";", "pipe": "|"}).get(text.lower(), text)
    if len(text) != 1 or text in '"\r\n\0' or text.isalnum():
        raise UsageError(f"{option} takes one mark, 'tab' or 'space', not '{text}'.")
    return text


def _flag(option: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{option} is true or false, not {value!r}.")
    return value


def _choice(*choices: str, **aliases: str) -> Callable[[str, object], str]:
    def check(option: str, value: object) -> str:
        text = _text(option, value).strip().lower()
        if text not in (*choices, *aliases):
            raise UsageError(f"{option} cannot be '{value}'. {suggestion(text, choices)}")
        return aliases.get(text, text)

    return check


def _period(option: str, value: object) -> str:
    from verifdb.durations import parse_duration

    text = _filled(option, value).strip()
    if parse_duration(text) == 0:
        raise UsageError(f"{option} needs a period above zero, such as 12h.")
    return text


_CHECKS: dict[str, Callable[[str, object], object]] = {
    "set": _constants,
    "map": _mapped,
    "path": _path,
    "missing": _missing,
    "allow": lambda option, value: tuple(_number(option, each) for each in _several(value)),
    "timezone": _timezone,
    "date_format": _date_format,
    "encoding": _encoding,
    "delimiter": _delimiter,
    "decimal": _choice(".", ",", point=".", comma=","),
    "trace": _number,
    "sheet": _filled,
    "percent": _flag,
    "on_duplicate": _choice("error", "first", "last"),
    "skip_bad": _flag,
    "field": _filled,
    "interpolate": _choice("nearest", "bilinear"),
    "accumulate": _period,
}
