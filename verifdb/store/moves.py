"""Keeps the recorded paths of files true when a project's folder is moved or copied."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from verifdb.sqltext import literal
from verifdb.store.session import Session

# The tables whose column `file` holds a path.
_TABLES = ("loads", "synced_files", "refused_files", "synced_sources")


def moved(path: str, old: str, new: str) -> str:
    """Where a file is, now that the folder `old` is at `new`. It may have stayed behind."""
    # Paths are plain strings here, since there can be a hundred thousand.
    with suppress(ValueError):
        if old != new and os.path.isabs(path):  # noqa: PTH117
            relative = os.path.relpath(path, old)
            there = os.path.normpath(os.path.join(new, relative))  # noqa: PTH118
            went_along = not relative.startswith(os.pardir) and not os.path.exists(old)  # noqa: PTH110
            if went_along or os.path.lexists(there):
                return there
    return path


def last_folder(session: Session) -> str | None:
    """The folder that the database was in when a load was last made."""
    return next(iter(session.column("select folder from last_folder")), None)


def folder_of(database: Path) -> str:
    return os.path.abspath(database.parent)  # noqa: PTH100 (links stay, as in the files' paths)


def follow_database(session: Session, database: Path) -> bool:
    """If the database is in another folder than at its last load, so are the files beside it.

    Gives whether anything was written.
    """
    old, new = last_folder(session), folder_of(database)
    if old == new:
        return False
    if old:
        rename_files(session, lambda path: moved(path, old, new), dict.fromkeys(_TABLES, "true"))
    session.run(f"delete from last_folder; insert into last_folder values ({literal(new)})")
    return True


def rename_files(session: Session, rename: Callable[[str], str], rows: Mapping[str, str]) -> None:
    """Change the paths in the rows of each table that meet its condition."""
    for table, condition in rows.items():
        paths = session.column(f"select distinct file from {table} where {condition}")
        if changes := [(old, new) for old in paths if (new := rename(old)) != old]:
            olds, news = (f"unnest({literal(each)})" for each in zip(*changes, strict=True))
            session.run(
                f"update {table} set file = now from (select {olds} as was, {news} as now) "
                f"where file = was and {condition}"
            )
