"""Patterns such as `{site}_{lead_days}.csv`, which capture fields from a header or a path."""

from __future__ import annotations

import functools
import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

from verifdb.errors import InputError, UsageError
from verifdb.options.fields import LEAD_SECONDS, checked_field

# A bare capture of a number takes digits only, so `{site}_{lead_days}` splits `New_York_3` well.
_NUMBER = r"[0-9]+(?:\.[0-9]+)?"
_USUAL = dict.fromkeys(LEAD_SECONDS, _NUMBER) | dict.fromkeys(("year", "month"), "[0-9]+")
_PACKED = re.compile(r"\.(gz|bz2|xz|zip)$", re.IGNORECASE)


@dataclass(frozen=True)
class Pattern:
    """Literal text with `{field}` or `{field:regex}` captures; `*` stands for any text."""

    fields: tuple[str, ...]
    regex: re.Pattern[str]
    # The plain choices of captures such as `{model:hres|ctr}`, by their lower case.
    choices: Mapping[str, str]

    def captures(self, text: str) -> dict[str, str] | None:
        """The fields in a header or path, or None where it does not match."""
        match = self.regex.fullmatch(text)
        if not match:
            return None
        found = {field: (match[field] or "").strip() for field in self.fields}
        if self.regex.flags & re.IGNORECASE:
            found = {field: self.choices.get(text.lower(), text) for field, text in found.items()}
        return found if all(found.values()) else None


@functools.lru_cache(maxsize=256)
def header_pattern(text: str) -> Pattern:
    """A pattern for whole headers, in any case."""
    return _compile(text.strip(), "--map", any_character=".", start="", flags=re.IGNORECASE)


@functools.lru_cache(maxsize=256)
def path_pattern(text: str) -> Pattern:
    """A pattern for the last whole parts of a path."""
    text = unpacked_name(text).removeprefix("./")
    pattern = _compile(text, "--path", any_character="[^/]", start="(?:.*/)?", flags=re.NOFLAG)
    if not pattern.fields:
        raise UsageError(f"--path '{text}' captures nothing. Write it like '{{site}}.csv'.")
    return pattern


def unpacked_name(name: str) -> str:
    """A file's name without the extension that says how it is compressed."""
    return _PACKED.sub("", name)


def path_fields(pattern: str | None, name: str) -> dict[str, str]:
    """The fields that `--path` captures from a file's path."""
    if pattern is None:
        return {}
    # Not resolved: the name of a symbolic link is the one that the user sees.
    whole = PurePath(os.path.abspath(name)).as_posix()  # noqa: PTH100
    compiled = path_pattern(pattern)
    found = compiled.captures(unpacked_name(whole)) or compiled.captures(whole)
    if found is None:
        raise InputError(
            f"the path does not end in the --path pattern '{pattern}'",
            remedy="The pattern must cover the whole file name, with its extension.",
        )
    return found


def _compile(
    text: str, option: str, *, any_character: str, start: str, flags: re.RegexFlag
) -> Pattern:
    fields: list[str] = []
    choices: dict[str, str] = {}
    # In a header, `_` and a space stand for each other.
    special = {"*": f"{any_character}*"} | dict.fromkeys("_ " if option == "--map" else "", "[_ ]")
    parts, at = [start], 0
    while at < len(text):
        if text[at : at + 2] in ("{{", "}}"):
            parts.append(re.escape(text[at]))
            at += 2
        elif text[at] == "{":
            end = _closing_brace(text, at, option)
            name, _, regex = text[at + 1 : end].partition(":")
            field = checked_field(name, f"{option} '{text}'")
            if re.fullmatch(r"[\w |-]+", regex):
                choices |= {choice.lower(): choice.strip() for choice in regex.split("|")}
            regex = regex or _USUAL.get(field, f"{any_character}+?")
            parts.append(f"(?P={field})" if field in fields else f"(?P<{field}>{regex})")
            fields.append(field)
            at = end + 1
        else:
            parts.append(special.get(text[at]) or re.escape(text[at]))
            at += 1
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = re.compile("".join(parts), flags | re.DOTALL)
    except (re.error, ValueError, OverflowError, RecursionError) as error:
        cause = getattr(error, "msg", error)
        raise UsageError(f"{option} '{text}' has a faulty regular expression: {cause}.") from None
    if not set(fields) <= set(compiled.groupindex):
        raise UsageError(f"{option} '{text}' has a regular expression with an open bracket.")
    return Pattern(tuple(dict.fromkeys(fields)), compiled, choices)


def _closing_brace(text: str, opening: int, option: str) -> int:
    depth = 0
    for token in re.finditer(r"\\.|[{}]", text[opening:]):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if depth == 0:
            return opening + token.start()
    raise UsageError(
        f"{option} '{text}' has a '{{' that is never closed. Write '{{{{' for a brace."
    )
