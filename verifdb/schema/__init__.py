"""The database's format: its tables, its migrations, and the installing of `sql/`.

This module is on the read path, so it imports neither SQLAlchemy nor Alembic.
"""

from __future__ import annotations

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
