"""Runs Alembic on a database file. Importing this takes most of a second."""

from __future__ import annotations

import re
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from sqlalchemy import URL, Engine, NullPool, create_engine, event
from sqlalchemy.exc import DBAPIError

from verifdb.schema import STORAGE_VERSION, shipped_folder
from verifdb.sqltext import literal

# Alembic keeps the running migration in a global.
_migrating = threading.Lock()


def engine_for(path: Path, settings: Mapping[str, str] | None = None) -> Engine:
    config = {"storage_compatibility_version": STORAGE_VERSION, **(settings or {})}
    engine = create_engine(
        URL.create("duckdb", database=str(path.absolute())),
        poolclass=NullPool,
        connect_args={"config": config},
    )
    event.listen(engine, "before_cursor_execute", _with_literals, retval=True, named=True)
    return engine


def _with_literals(statement: str, parameters: Any, executemany: bool, **_: Any) -> tuple[str, Any]:
    """Alembic looks its tables up by bound names, and binding makes DuckDB import pandas."""
    if executemany or not parameters or not all(isinstance(p, str | list) for p in parameters):
        return statement, parameters

    def inlined(match: re.Match[str]) -> str:
        return literal(parameters[int(match[1]) - 1]) if match[1] else match[0]

    return re.sub(r"'[^']*'|\$(\d+)", inlined, statement), ()


def alembic_config(path: Path, settings: Mapping[str, str] | None = None) -> Config:
    config = Config(attributes={"database": path, "settings": settings})
    location = str(shipped_folder("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    return config


def upgrade(path: Path, settings: Mapping[str, str] | None = None) -> None:
    """Create the database, or bring it to the newest format, in one transaction.

    `settings` are DuckDB's, and so are the errors.
    """
    try:
        with _migrating:
            command.upgrade(alembic_config(path, settings), "head")
    except DBAPIError as error:
        raise error.orig or error from None
