"""The database's format: its tables, its migrations, and the installing of `sql/`.

This module is on the read path, so it imports neither SQLAlchemy nor Alembic.
"""

from __future__ import annotations

import functools
import os
from pathlib import Path

# The newest Alembic revision. A test holds it equal to the head of `migrations/`.
REVISION = "0002"
# DuckDB 2.0 would otherwise write files that a 1.4 client cannot open.
STORAGE_VERSION = "v1.4.0"


def shipped_folder(name: str) -> Path:
    """`migrations` or `sql`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    inside = package / f"_{name}"
    return inside if inside.is_dir() else package.parent / name


@functools.cache
def sql_files() -> list[tuple[str, Path, str]]:
    """Each file's name without `.sql`, its folder and its text. Every command waits for this."""
    files = []
    for path, _, names in os.walk(shipped_folder("sql")):
        folder = Path(path)
        for name in (each for each in names if each.endswith(".sql")):
            with open(f"{path}/{name}", "rb", buffering=0) as file:  # noqa: PTH123
                files.append((name[:-4], folder, file.read().decode().replace("\r\n", "\n")))
    return sorted(files)
