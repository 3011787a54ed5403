"""What a user can tell `ingest` about a file."""

from __future__ import annotations

import codecs
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath

from verifdb.durations import parse_duration
from verifdb.errors import UsageError, suggestion
from verifdb.options import Check, as_list, checked_values, option
from verifdb.options.fields import COLUMN_ONLY, MEASURES, checked_field
from verifdb.options.patterns import header_pattern, path_pattern
from verifdb.readers.parsing.dates import checked_format
from verifdb.zones import checked_zone

# Formats, by `FileFormat.name`. "frame" is a pandas, Polars or Arrow table in memory.
_TABLES = frozenset({"text", "JSON", "xlsx", "Parquet", "SQLite", "frame"})
_OTHER_TOOLS = frozenset({"MET", "verif text", "verif NetCDF"})
_ARRAYS = frozenset({"grid", "station series"})
_FILES = (_TABLES - {"frame"}) | _OTHER_TOOLS | _ARRAYS


def _text(flag: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | date | PurePath):
        raise UsageError(f"{flag} takes text or a number, not {value!r}.")
    return value.isoformat() if isinstance(value, date) else str(value)


def _filled(flag: str, value: object) -> str:
    if not (text := _text(flag, value)).strip():
        raise UsageError(f"{flag} is empty.")
    return text


def _pairs(flag: str, value: object) -> list[tuple[str, str]]:
    pairs: list[tuple[object, object]] = []
    for item in as_list(value):
        if isinstance(item, Mapping):
            pairs += [(name, each) for name, values in item.items() for each in as_list(values)]
        elif isinstance(item, list | tuple) and len(item) == 2:
            pairs.append((item[0], item[1]))
        elif isinstance(item, str) and "=" in item:
            name, _, text = item.partition("=")
            pairs.append((name, text))
        else:
            example = "variable=precip" if flag == "--set" else "observed=gauge"
            raise UsageError(f"{flag} takes pairs such as {example}, not {item!r}.")
    return list(
        dict.fromkeys((_field(flag, str(name)), _text(flag, each).strip()) for name, each in pairs)
    )


def _field(flag: str, name: str) -> str:
    """`period` is no column of a table. Only grids take it, and the loader refuses it elsewhere."""
    return "period" if (flag, name.strip()) == ("--set", "period") else checked_field(name, flag)


def _constants(flag: str, value: object) -> dict[str, str]:
    constants: dict[str, str] = {}
    for name, text in _pairs(flag, value):
        if not text and name not in ("units", "region", "report"):
            raise UsageError(f"{flag} {name}= has no value.")
        if constants.setdefault(name, text) != text:
            raise UsageError(f"{flag} gives '{name}' two values: '{constants[name]}', '{text}'.")
    return dict(sorted(constants.items()))


def _mapped(flag: str, value: object) -> tuple[tuple[str, str], ...]:
    pairs = _pairs(flag, value)
    names = [name for name, _ in pairs]
    for name, header in pairs:
        captured = header_pattern(header).fields
        is_repeated = names.count(name) > 1 and name != "alias"
        if name not in MEASURES and (captured or is_repeated):
            raise UsageError(
                f"{flag} {name}= takes one header, with no captures. Only values, such as "
                "forecast and observed, can stand in several columns."
            )
        if wrong := [each for each in captured if each in COLUMN_ONLY]:
            raise UsageError(f"{flag} '{header}': a header cannot give '{wrong[0]}'.")
    return tuple(pairs)


def _kept(flag: str, value: object) -> dict[str, tuple[str, ...]]:
    """Only text is split at commas, so a list can give a value that has one."""
    kept: dict[str, list[object]] = {}
    for item in as_list(value):
        if isinstance(item, str) and item.find("=") > 0:
            item = dict([item.split("=", 1)])
        if not isinstance(item, Mapping):
            raise UsageError(f"{flag} takes a column and values, as in element=PRCP, not {item!r}.")
        for column, values in item.items():
            listed = values.split(",") if isinstance(values, str) else as_list(values)
            kept.setdefault(_filled(flag, column).strip(), []).extend(listed)
    return {column: _texts(flag, values) for column, values in sorted(kept.items())}


def _headers(flag: str, value: object) -> tuple[str, ...]:
    names = [name.strip() for each in as_list(value) for name in _text(flag, each).split(",")]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise UsageError(f"{flag} gives the name '{twice[0]}' twice.")
    if names and not any(names):
        raise UsageError(f"{flag} is empty.")
    return tuple(names)


def _path(flag: str, value: object) -> str:
    text = _filled(flag, value)
    path_pattern(text)
    return text


def _number(flag: str, value: object) -> float:
    try:
        number = float(_text(flag, value))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e38:
        raise UsageError(f"{flag} takes a number, not '{value}'.")
    return number


def _factor(flag: str, value: object) -> float:
    if not abs(factor := _number(flag, value)) > 1e-38:
        raise UsageError(f"{flag} cannot be 0.")
    return factor


def _numbers(flag: str, value: object) -> tuple[float, ...]:
    return tuple(_number(flag, each) for each in as_list(value))


def _texts(flag: str, value: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_text(flag, each).strip() for each in as_list(value)))


def _timezone(flag: str, value: object) -> str:
    return checked_zone(_filled(flag, value).strip())


def _date_format(flag: str, value: object) -> str:
    return checked_format(_filled(flag, value))


def _encoding(flag: str, value: object) -> str:
    name = _filled(flag, value).strip()
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        usual = ("utf-8", "utf-16", "windows-1252", "windows-1251", "latin-1", "gb18030", "cp932")
        raise UsageError(f"{flag}: '{name}' is no encoding. {suggestion(name, usual)}") from None
    return codecs.lookup(name).name


def _delimiter(flag: str, value: object) -> str:
    text = _text(flag, value)
    named = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ","}
    text = (named | {"semicolon": ";", "pipe": "|"}).get(text.lower(), text)
    if len(text) != 1 or text in '"\r\n\0' or text.isalnum():
        raise UsageError(f"{flag} takes one mark, 'tab' or 'space', not '{text}'.")
    return text


def _switch(flag: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{flag} is true or false, not {value!r}.")
    return value


def _choice(*choices: str, **aliases: str) -> Check:
    def check(flag: str, value: object) -> str:
        text = _text(flag, value).strip().lower()
        if text not in (*choices, *aliases):
            raise UsageError(f"{flag} cannot be '{value}'. {suggestion(text, choices)}")
        return aliases.get(text, text)

    return check


def _period(flag: str, value: object) -> str:
    text = _filled(flag, value).strip()
    if parse_duration(text) == 0:
        raise UsageError(f"{flag} needs a period above zero, such as 12h.")
    return text


@dataclass(frozen=True, kw_only=True)
class IngestOptions:
    """The options of `ingest`, checked. Make it with `make_options`.

    Those that were given are stored with a load, and tell whether a file is already loaded. So a
    released option's name, default and checked form must never change.
    """

    # fmt: off
    set: Mapping[str, str] = option(
        _constants, "FIELD=VALUE", "Give a field a constant: model=gfs.",
        default={}, takes="Pairs",
    )
    # (field, header or header pattern). A field may come more than once. An empty header means
    # that no column holds the field.
    map: tuple[tuple[str, str], ...] = option(
        _mapped, "FIELD=HEADER",
        "Name a field's column. Braces capture from headers: 'forecast={model}_rain'.",
        formats=_TABLES, default=(), takes="Pairs",
        instead="Only a table has columns to name.",
    )
    path: str | None = option(
        _path, "PATTERN", "Capture from the path: '{site}_{lead_days}.csv'.",
        formats=_FILES, takes="str | PurePath",
    )
    table: str | None = option(
        _filled, "NAME", "The table to read, of several in a document, database or archive.",
        formats={"text", "JSON", "xlsx", "SQLite"}, takes="str | Integer",
    )
    columns: tuple[str, ...] = option(
        _headers, "A,B,C", "The names of the columns, where the file has no header.",
        formats={"text", "xlsx", "JSON"}, default=(), takes="Several[str]", is_essential=True,
        instead="It has its own names. --map says which field a table's column holds.",
    )
    keep: Mapping[str, tuple[str, ...]] = option(
        _kept, "COLUMN=VALUE[,VALUE]", "Take only the rows that have one of these values.",
        formats=_TABLES, default={}, takes="Several[str | Mapping[str, object]]", is_essential=True,
        instead="Load all of it, and choose with the options of `leaderboard`.",
    )
    scale: float | None = option(
        _factor, "FACTOR", "Multiply the forecasts and observations by this.",
        formats=_TABLES, takes="str | Number", is_essential=True,
        instead="Give the factor with the units, as in --set 'units=0.1 mm'.",
    )
    missing: tuple[str, ...] = option(
        _texts, "VALUE", "A value that means missing, such as -999.",
        formats=_TABLES | _OTHER_TOOLS | _ARRAYS, default=(), takes="Several[str | Number]",
    )
    allow: tuple[float, ...] = option(
        _numbers, "NUMBER", "A number that looks like such a code and is real.",
        formats=_TABLES | _OTHER_TOOLS | _ARRAYS, default=(), takes="Several[str | Number]",
    )
    timezone: str | None = option(
        _timezone, "ZONE", "The zone of times that state none: UTC.", formats=_TABLES,
        instead="Its times are read as UTC.",
    )
    date_format: str | None = option(
        _date_format, "FORMAT", "How dates are written, such as %d/%m/%Y.", formats=_TABLES
    )
    encoding: str | None = option(
        _encoding, "NAME", "The text's encoding, such as cp1252.",
        formats={"text", "JSON", "MET", "verif text"},
    )
    delimiter: str | None = option(
        _delimiter, "MARK", "What stands between columns.", formats={"text"}
    )
    decimal: str | None = option(
        _choice(".", ",", point=".", comma=","), "MARK", "The decimal mark: a point or a comma.",
        formats=_TABLES,
    )
    trace: float | None = option(
        _number, "AMOUNT", "The amount that a trace of rain, T, stands for.",
        formats=_TABLES, takes="str | Number",
    )
    sheet: str | None = option(
        _filled, "NAME", "The sheet of a workbook.", formats={"xlsx"}, takes="str | Integer",
        instead="To choose among the tables of another file, use --table.",
    )
    percent: bool = option(
        _switch, None, "Probabilities run to 100.", formats=_TABLES, default=False, takes="Switch"
    )
    observed_event: bool = option(
        _switch, None, "For MET: name events by the observations' threshold alone.",
        formats={"MET"}, default=False, takes="Switch",
    )
    scale_to_total: bool = option(
        _switch, None, "For MET: scale weighted counts so that they add up to TOTAL.",
        formats={"MET"}, default=False, takes="Switch",
    )
    on_duplicate: str = option(
        _choice("error", "first", "last"), "error|first|last",
        "For two values of one key in a file: error.", default="error",
    )
    skip_bad: bool = option(
        _switch, None, "Set unreadable values aside, in the view `rejected`.",
        formats=_TABLES | _OTHER_TOOLS, default=False, takes="Switch",
    )
    round_issue: str | None = option(
        _period, "STEP", "Round issue times down to this step, such as 1d. The latest run wins.",
        takes="str | Number",
    )
    field: str | None = option(
        _filled, "NAME", "For a grid: the variable in the file.", formats=_ARRAYS,
        instead="In a table, name the column with --map, or choose rows with --keep.",
    )
    interpolate: str | None = option(
        _choice("nearest", "bilinear"), "nearest|bilinear",
        "For a grid: how to take its values at sites.", formats={"grid"},
    )
    accumulate: str | None = option(
        _period, "PERIOD", "For a grid: the period to total, such as 12h.",
        formats={"grid"}, takes="str | Number",
        instead="Load the values as they are, and total them with `verifdb variable set NAME "
        "--period LENGTH` and `verifdb variable derive TOTAL --from NAME --sum LENGTH`.",
    )
    # fmt: on


def make_options(**given: object) -> IngestOptions:
    """Check options as the command line, verifdb.toml or Python give them. None is the default."""
    options = IngestOptions(**checked_values(IngestOptions, "ingest", given))
    _check_one_origin(options)
    if options.sheet and options.table:
        raise UsageError("--sheet and --table both choose a table. Keep one.")
    return options


def _check_one_origin(options: IngestOptions) -> None:
    captured = path_pattern(options.path).fields if options.path else ()
    mapped = [name for name, header in options.map if header]
    origins: dict[str, str] = {}
    for flag, names in (("--set", options.set), ("--path", captured), ("--map", mapped)):
        for name in names:
            if flag != "--map" and name in COLUMN_ONLY:
                raise UsageError(f"{flag} cannot give '{name}'. Name its column with --map.")
            if origins.setdefault(name, flag) != flag:
                raise UsageError(f"Both {origins[name]} and {flag} give '{name}'. Keep one.")
