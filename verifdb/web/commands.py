"""The commands that a request may ask for, as the command line describes them."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from verifdb.errors import UsageError, suggestion
from verifdb.output import plain
from verifdb.web import limits

Pairs = Iterable[tuple[str, str]]

# A flag may come with no value.
_FLAGS = {"": True, "true": True, "1": True, "false": False, "0": False}
_READERS: dict[str, Callable[[str], object]] = {
    "string": str,
    "integer": int,
    "number": float,
    "boolean": lambda text: _FLAGS[text.lower()],
}


@dataclass(frozen=True, kw_only=True)
class QueryParameter:
    # In a request, which is the option's flag without its dashes; and in Python.
    name: str
    keyword: str
    help: str
    # Its type in JSON Schema.
    kind: str
    is_repeated: bool
    is_argument: bool

    def value(self, text: str) -> object:
        try:
            return _READERS[self.kind](text)
        except (ValueError, KeyError):
            hint = " Write true or false." * (self.kind == "boolean")
            raise UsageError(
                f"Invalid value for '--{self.name}': '{text}' is not a valid {self.kind}.{hint}"
            ) from None


@dataclass(frozen=True)
class ServedCommand:
    name: str
    help: str
    parameters: Sequence[QueryParameter]

    def options(self, pairs: Pairs) -> dict[str, Any]:
        """A request's parameters as Python's keywords."""
        options: dict[str, Any] = {}
        for parameter, value in self._values(pairs):
            if parameter.is_repeated:
                options.setdefault(parameter.keyword, []).append(value)
            # As text, since NaN does not equal itself.
            elif str(options.setdefault(parameter.keyword, value)) != str(value):
                raise UsageError(f"'{parameter.name}' takes one value, and was given several.")
        for each in self.parameters:
            if each.is_argument and each.keyword not in options:
                raise UsageError(f"Missing parameter '{each.name}'. {each.help}")
        for name, most in (("resamples", limits.MOST_RESAMPLES), ("limit", limits.MOST_ROWS)):
            if options.get(name, 0) > most:
                raise UsageError(f"--{name} can be at most {most:,} on this server.")
        return options

    def spelt(self, pairs: Pairs, database: Path) -> str:
        """The command that gives the same answer, for a POSIX shell."""
        arguments, words = {}, option_words("db", str(database))
        for parameter, value in self._values(pairs):
            if parameter.is_argument:
                arguments[parameter.name] = str(value)
            elif parameter.kind != "boolean":
                words += option_words(parameter.name, str(value))
            elif value:
                words.append(f"--{parameter.name}")
        given = [arguments[each.name] for each in self.parameters if each.is_argument]
        if any(each.startswith("-") for each in given):
            return shell_line(self.name, *words, "--", *given)
        return shell_line(self.name, *given, *words)

    def _values(self, pairs: Pairs) -> Iterable[tuple[QueryParameter, object]]:
        known = {each.name: each for each in self.parameters}
        for name, text in pairs:
            if not (parameter := known.get(name)):
                hint = suggestion(name, known) if known else ""
                raise UsageError(f"{self.name} has no option '{name}' here. {hint}".strip())
            yield parameter, parameter.value(text)


def option_words(name: str, value: str) -> list[str]:
    return [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]


def shell_line(*words: str) -> str:
    return " ".join(["verifdb", *map(_quoted, words)])


def _quoted(word: str) -> str:
    """A control character is spelt out, so that to paste the command runs nothing else."""
    if plain(word) == word:
        return shlex.quote(word)
    spelt = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in "'\\!" else f"\\x{byte:02x}"
        for byte in word.encode(errors="replace")
    )
    return f"$'{''.join(spelt)}'"
