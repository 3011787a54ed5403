"""Alembic's entry point. In a checkout it works on VERIFDB_DB, else on ./verif.duckdb."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from alembic import context
from sqlalchemy import Connection

from verifdb.schema.installing import install_beside_users
from verifdb.schema.tables import metadata
from verifdb.schema.upgrade import engine_for
from verifdb.store.upgrading import fill_derived_tables


def is_ours(_item: object, name: str | None, kind: str, reflected: bool, _other: object) -> bool:
    """Autogenerate must not offer to drop a user's own tables."""
    return not (kind == "table" and reflected and name not in metadata.tables)


def migrate(connection: Connection) -> None:
    def execute(sql: str) -> Sequence[Sequence[Any]]:
        result = connection.exec_driver_sql(sql)
        return result.all() if result.returns_rows else []

    context.configure(
        connection=connection,
        target_metadata=metadata,
        include_object=is_ours,
        transactional_ddl=True,
    )
    found = context.get_context().get_current_revision()
    context.run_migrations()
    # The views follow the newest tables alone, so no migration carries a copy of them.
    migration = context.get_context()
    is_upgrade = "destination_rev" in migration.opts
    if is_upgrade and migration.get_current_revision() == context.get_head_revision():
        install_beside_users(execute)
        if found not in (None, context.get_head_revision()):
            # What is derived follows the newest SQL too.
            driver: Any = connection.connection.driver_connection
            # DuckDB's `execute` gives its own connection, without SQLAlchemy's wrapper.
            fill_derived_tables(driver.execute("select 1"))


path = context.config.attributes.get("database") or os.environ.get("VERIFDB_DB", "verif.duckdb")
with engine_for(Path(path), context.config.attributes.get("settings")).begin() as opened:
    migrate(opened)
