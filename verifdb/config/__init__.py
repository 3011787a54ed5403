"""Which database a command means, and the settings in verifdb.toml.

This module is on the read path: it parses TOML only where there is a verifdb.toml.
"""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from verifdb.errors import UsageError

CONFIG_FILE = Path("verifdb.toml")
DEFAULT_DATABASE = Path("verif.duckdb")
# DuckDB's share of a process that stays under 2 GB.
DEFAULT_MEMORY = "1200MB"
_LEAST_MEMORY_BYTES = 32_000_000


@dataclass(frozen=True)
class Settings:
    file: Path
    database: Path
    memory: str | None
    wait: float | None
    # All of the file, unchecked below its top level.
    content: dict[str, Any]


def read_settings(file: Path) -> Settings:
    """Read the file as far as every command needs it: the database, and how to open it."""
    from verifdb.config.settings import KEYS, beside, check_keys, located, parse, seconds, text

    content = parse(file)
    with located(file):
        check_keys(content, KEYS)
        database, memory, wait = map(content.get, ("database", "memory", "wait"))
        if memory is not None:
            memory_bytes(memory)
        return Settings(
            file,
            beside(file, DEFAULT_DATABASE if database is None else text("database", database)),
            memory,
            None if wait is None else seconds("wait", wait),
            content,
        )


def find_database(given: Path | str | None = None, settings: Settings | None = None) -> Path:
    """The path given, else VERIFDB_DB, else the one in verifdb.toml, else ./verif.duckdb."""
    if named := given or os.environ.get("VERIFDB_DB"):
        return Path(named).expanduser()
    settings = settings or _settings_in(Path())
    return settings.database if settings else DEFAULT_DATABASE


def find_memory(
    given: str | None = None, settings: Settings | None = None, folder: Path = Path()
) -> str:
    """The limit given, else VERIFDB_MEMORY, else the one in verifdb.toml, else the default."""
    if named := given or os.environ.get("VERIFDB_MEMORY"):
        return named
    settings = settings or _settings_in(folder)
    return (settings and settings.memory) or DEFAULT_MEMORY


def find_wait(
    given: float | None = None, settings: Settings | None = None, folder: Path = Path()
) -> float | None:
    """The seconds given, else those in verifdb.toml. None leaves it to whoever is in the way."""
    if given is not None:
        return given
    settings = settings or _settings_in(folder)
    return settings.wait if settings else None


def memory_bytes(size: str) -> int:
    """The bytes in `500MB`, `4G` or `1.5 GiB`."""
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([kmgt])(i?)b?", str(size).strip().lower())
    if not match:
        raise UsageError(f"The memory limit '{size}' is not a size. Write it like 500MB or 4GB.")
    total: float = float(match[1]) * (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1)
    if total < _LEAST_MEMORY_BYTES:
        raise UsageError(f"The memory limit '{size}' is too small. Give at least 32MB.")
    return int(min(total, 2**60))


def _settings_in(folder: Path) -> Settings | None:
    # Unlike Path.exists, this raises nothing in a folder that cannot be searched.
    if not os.path.exists(folder / CONFIG_FILE):  # noqa: PTH110
        return None
    return read_settings(folder / CONFIG_FILE)
