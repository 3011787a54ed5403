"""How the options of `ingest` and `grid` are declared, and the fields and patterns that they name.

An option is one field of `IngestOptions` or `GridOptions`, made with `option`. Its flag, its key
in verifdb.toml and its Python keyword all follow from that field.
"""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

from verifdb.arguments import plain
from verifdb.errors import UsageError, suggestion

# Takes the option's flag and the value as the user gave it. Returns the value in its one standard
# form, or raises UsageError. Several values come as a list or a tuple.
Check = Callable[[str, Any], object]


@dataclasses.dataclass(frozen=True)
class Option:
    check: Check
    # The value's name and the option's description in `--help`. A switch has no value.
    metavar: str | None
    help: str
    # The names of the formats whose readers use it, or None where it applies to every format.
    formats: Collection[str] | None = None
    # Its value when it is not given. An option with a tuple or a dict here may be repeated.
    default: object = None
    # The type of its Python keyword, where that is not the field's. See `keywords.py` for names.
    takes: str = ""
    # Its spelling on the command line, where that is not the field's name with hyphens.
    flag: str = ""
    # For a format that does not use it: the way that works there, and whether to go on without
    # it would give a wrong result, so that the file is refused.
    instead: str = ""
    is_essential: bool = False


def option(check: Check, metavar: str | None, help: str, **more: Any) -> Any:
    """A dataclass field that declares an option. The arguments are those of `Option`."""
    declaration = Option(check, metavar, help, **more)
    return dataclasses.field(
        default_factory=lambda: copy.copy(declaration.default), metadata={Option: declaration}
    )


def declared(options: Any) -> dict[str, Option]:
    """The options of `IngestOptions` or `GridOptions` by name, in the order of `--help`."""
    return dict(_declared(options if isinstance(options, type) else type(options)))


@functools.cache
def _declared(options: type) -> dict[str, Option]:
    found = {}
    for field in dataclasses.fields(options):
        each = field.metadata[Option]
        flag = each.flag or "--" + field.name.replace("_", "-")
        found[field.name] = dataclasses.replace(each, flag=flag, takes=each.takes or field.type)
    return found


def checked_values(options: type, command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check each value that the command line, verifdb.toml or Python gave. None is not given."""
    known, values = declared(options), {}
    for key, value in given.items():
        name = key.replace("-", "_")
        if name not in known:
            raise UsageError(f"There is no {command} option '{key}'. {suggestion(key, known)}")
        if value is not None:
            # `set` and `map` may be an array of pairs, which `plain` would leave whole.
            value = list(value) if getattr(value, "ndim", 1) == 2 else value
            values[name] = known[name].check(known[name].flag, plain(value))
    return values


def stated_options(options: Any) -> dict[str, object]:
    """Those that differ from their defaults, so that a new option changes no stored identity."""
    known = declared(options)
    return {name: value for name, value in vars(options).items() if value != known[name].default}


def unused_options(options: Any, format_name: str) -> list[Option]:
    """The options that were given, and that this format's reader does not use."""
    given = (declared(options)[name] for name in stated_options(options))
    return [each for each in given if each.formats and format_name not in each.formats]


def as_list(value: object) -> list[Any]:
    """For a check of several values, where one may also stand alone."""
    return list(value) if isinstance(value, list | tuple) else [value]
