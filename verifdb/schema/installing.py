"""Installs verifdb's views and macros in a file that may hold a user's own."""

from __future__ import annotations

from contextlib import suppress

import duckdb

from verifdb.errors import VerifdbError, listing
from verifdb.schema import definitions

_HERE = "database_name = current_database() and schema_name = 'main'"


def install_beside_users(execute: definitions.Execute) -> None:
    """Refuse to take a name from the user: whatever is built on it would change its meaning."""
    present = execute(f"""
        select 'table', lower(table_name) from duckdb_tables() where {_HERE}
        union select 'view', lower(view_name) from duckdb_views() where {_HERE}
        union select 'macro', lower(function_name) from duckdb_functions() where {_HERE}""")
    owned = execute("select unnest(objects) from installed_sql")
    ours = {(each.partition(":")[0].split()[0], each.partition(":")[2]) for (each,) in owned}
    wanted = definitions.definitions()
    taken = sorted(
        (name, kind)
        for kind, name in present
        if name in wanted and (kind, name) not in ours
        # Tables and views share their names. Macros have their own.
        if (kind == "macro") == (wanted[name].kind != "view")
    )
    if taken:
        name, kind = taken[0]
        # DuckDB cannot rename a macro.
        remedy = (
            f"create macro my_{name}(...) as ...; drop macro {name}"
            if kind == "macro"
            else f"alter {kind} {name} rename to my_{name}"
        )
        raise VerifdbError(
            f"This release of verifdb needs a name that a table, view or macro of yours has: "
            f"{listing([each for each, _ in taken])}. Nothing was changed. "
            f"Rename yours in a DuckDB client, as in: {remedy}"
        )
    definitions.install(execute)


def install_views(connection: duckdb.DuckDBPyConnection) -> None:
    """The same, in a transaction of its own."""
    connection.execute("begin")
    try:
        install_beside_users(lambda sql: connection.execute(sql).fetchall())
        connection.execute("commit")
    except BaseException:
        with suppress(duckdb.Error):
            connection.execute("rollback")
        raise
