"""Whether a backup may replace a file: is that file an earlier state of the same database?

The loads are a true history, since none is ever deleted. Declarations and a user's own tables have
none, so for them DuckDB's count of checkpoints tells which state came first.
"""

from __future__ import annotations

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import duckdb

from verifdb.access.blocks import checkpoint_count
from verifdb.access.location import has_log
from verifdb.sqltext import identifier, literal

Relation = Literal["earlier", "later", "unrelated"]

_NEW = "verifdb new backup"
# These follow from the loads, as does any table that has a load_id or is derived.
_BOOKKEEPING = {
    "loads", "synced_files", "refused_files", "synced_sources", "last_folder", "installed_sql",
}  # fmt: skip


def mark_as_backup(file: Path) -> None:
    """Give it a time in whole seconds. Any later write gives a fraction, and so shows."""
    now = int(time.time())
    with suppress(OSError):
        os.utime(file, (now, now))


def relation_to(
    connection: duckdb.DuckDBPyConnection, old_file: Path, new_file: Path, *, is_old_format: bool
) -> Relation:
    """How the connection's file stands to another with the same identifier.

    'later' is also for a file that has gone its own way, as after a restore.
    """
    ((old,),) = connection.execute("select current_database()").fetchall()
    connection.execute(f"attach {literal(new_file)} as {identifier(_NEW)} (type duckdb, read_only)")
    old_history, new_history = _history(connection, old), _history(connection, _NEW)
    # Two copies of one empty database.
    if old_history and new_history and min(old_history) != min(new_history):
        return "unrelated"
    if not old_history <= new_history:
        return "later"
    steps = len(new_history - old_history) or (
        checkpoint_count(new_file) - checkpoint_count(old_file) - has_log(old_file)
    )
    if steps > 0 and _is_as_backed_up(old_file):
        return "earlier"
    # Somebody may have worked in the old file. The first release left no mark to tell by.
    loses = _has_more(connection, old, _NEW, by_name_only=steps > 0 and is_old_format)
    return "later" if loses or (steps < 0 and _has_more(connection, _NEW, old)) else "earlier"


def _is_as_backed_up(file: Path) -> bool:
    return file.stat().st_mtime_ns % 10**9 == 0 and not has_log(file)


def _history(connection: duckdb.DuckDBPyConnection, database: str) -> set[tuple[Any, ...]]:
    """A row for each load, and another for each that was undone."""
    loads = f"checksum, loaded_at from {identifier(database)}.main.loads"
    query = f"select id, 0, {loads} union all select id, 1, {loads} where undone_at is not null"
    return set(connection.execute(query).fetchall())


def _has_more(
    connection: duckdb.DuckDBPyConnection, one: str, other: str, *, by_name_only: bool = False
) -> bool:
    """Whether one database has a declaration, or something of a user's, that the other lacks."""
    ours, theirs = _objects(connection, one), _objects(connection, other)
    for (kind, schema, name), definition in ours.items():
        if (kind, schema, name) not in theirs:
            return True
        if by_name_only:
            continue
        if kind == "table":
            table = f"{identifier(schema)}.{identifier(name)}"
            rows = (f"select {definition} from {identifier(each)}.{table}" for each in (one, other))
            try:
                if connection.execute(f"from ({' except all '.join(rows)}) limit 1").fetchall():
                    return True
            except (duckdb.BinderException, duckdb.ConversionException):
                # A column is gone, or has another type.
                return True
        elif definition != theirs[kind, schema, name]:
            return True
    return False


def _objects(connection: duckdb.DuckDBPyConnection, database: str) -> dict[tuple[str, ...], str]:
    """Each table with its columns, and each of a user's views and macros with its text."""
    from verifdb.schema.tables import metadata

    left_out = {"alembic_version", *_BOOKKEEPING} | {
        name
        for name, table in metadata.tables.items()
        if "load_id" in table.columns or str(table.comment).startswith("Derived")
    }
    installed = f"select unnest(objects) from {identifier(database)}.main.installed_sql"
    left_out |= {each.partition(":")[2] for (each,) in connection.execute(installed).fetchall()}
    here = f"where database_name = {literal(database)} and not internal"
    rows = connection.execute(f"""
        select 'table', schema_name, table_name,
            string_agg('"' || replace(column_name, '"', '""') || '"', ', ' order by column_index)
        from duckdb_columns() semi join duckdb_tables() using (database_name, table_oid)
        {here} group by all
        union all select 'view', schema_name, view_name, sql from duckdb_views() {here}
        union all select 'macro', schema_name, function_name,
            string_agg(macro_definition order by macro_definition)
        from duckdb_functions() {here} group by all""").fetchall()
    return {row[:3]: row[3] for row in rows if row[1] != "main" or row[2] not in left_out}
