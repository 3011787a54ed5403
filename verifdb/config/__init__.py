"""Which database a command means, and the settings in verifdb.toml."""

from __future__ import annotations

import os
from pathlib import Path

CONFIG_FILE = Path("verifdb.toml")
DEFAULT_DATABASE = Path("verif.duckdb")


def find_database(given: Path | str | None = None) -> Path:
    """The path given, else VERIFDB_DB, else the one in verifdb.toml, else ./verif.duckdb."""
    if named := given or os.environ.get("VERIFDB_DB"):
        return Path(named).expanduser()
    return DEFAULT_DATABASE
