"""Parses verifdb.toml, and checks its keys and values."""

from __future__ import annotations

import math
import os
import tomllib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from verifdb.durations import parse_duration
from verifdb.errors import UsageError, VerifdbError, suggestion
from verifdb.locks import keeping_locks

KEYS = (
    "database", "memory", "wait", "settle", "events", "variables", "aliases", "regions",
    "source", "grid", "export",
)  # fmt: skip


def parse(file: Path) -> dict[str, Any]:
    try:
        with keeping_locks():
            raw = file.read_bytes()
        is_utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(raw.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except FileNotFoundError:
        raise VerifdbError(
            f"There is no '{file}'. Write one with verifdb init, or name it with --config."
        ) from None
    except OSError as error:
        raise VerifdbError(f"Cannot read '{file}': {error.strerror}.") from None
    except UnicodeDecodeError:
        raise VerifdbError(f"{file} is not UTF-8 text. Save it as UTF-8.") from None
    except RecursionError:
        raise VerifdbError(f"{file} is nested too deeply to be a list of settings.") from None
    except tomllib.TOMLDecodeError as error:
        hint = " Put text that holds a backslash in 'single quotes'." if "\\" in str(error) else ""
        raise VerifdbError(f"{file} is not valid TOML: {error}.{hint}") from None


@contextmanager
def located(place: object) -> Iterator[None]:
    """Say where in the file a refusal arose. It is the file's fault, not the command line's."""
    try:
        yield
    except VerifdbError as error:
        raise VerifdbError(f"{place}: {error}") from None


def check_keys(given: Iterable[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            # In TOML, a key below a [heading] belongs to that heading.
            hint = "Move it above the first [heading]." if key in KEYS else suggestion(key, known)
            raise UsageError(f"There is no key '{key}'. {hint}")


def beside(file: Path, path: Path | str) -> Path:
    """A path in the file, which is relative to the file's folder."""
    return file.parent / os.path.expanduser(path)  # noqa: PTH111 (Path's raises for ~nobody)


def text(key: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise UsageError(f"'{key}' takes text in quotes, not {value!r}.")
    return value


def texts(key: str, value: object) -> tuple[str, ...]:
    return tuple(text(key, each) for each in (value if isinstance(value, list) else [value]))


def seconds(key: str, value: object) -> float:
    """A number of seconds, or a length of time such as "10min"."""
    if isinstance(value, str):
        return parse_duration(value, default_unit="s")
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        raise UsageError(f"'{key}' takes seconds, or a time such as \"10min\", not {value!r}.")
    return value
