"""Runs Alembic on a database file. Importing this takes most of a second."""

from __future__ import annotations

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import URL, Engine, NullPool, create_engine

from verifdb.schema import STORAGE_VERSION, shipped_folder


def engine_for(path: Path) -> Engine:
    return create_engine(
        URL.create("duckdb", database=str(path.absolute())),
        poolclass=NullPool,
        connect_args={"config": {"storage_compatibility_version": STORAGE_VERSION}},
    )


def alembic_config(path: Path) -> Config:
    config = Config(attributes={"database": path})
    location = str(shipped_folder("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    return config


def upgrade(path: Path) -> None:
    """Create the database, or bring it to the newest format, in one transaction."""
    command.upgrade(alembic_config(path), "head")
