"""A consistent copy of a database: one file, or a folder of Parquet files."""

from __future__ import annotations

import glob
import os
import shutil
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import duckdb

from verifdb import access
from verifdb.access.blocks import file_identifier, find_damage, is_duckdb_file
from verifdb.access.copies import keep_aside, write_copy
from verifdb.access.faults import explained
from verifdb.access.holding import holding
from verifdb.access.location import has_log, remove_logs, working_folder
from verifdb.access.turns import writers_turn
from verifdb.errors import VerifdbError
from verifdb.locks import identity
from verifdb.output.atomic import claim_folder, clear_leftovers, explaining_write_errors, replacing
from verifdb.output.files import refuse_log_name
from verifdb.sqltext import literal
from verifdb.upkeep.parquet import write_parquet_files
from verifdb.upkeep.states import mark_as_backup, relation_to

_KEPT_BECAUSE = {"later": "held changes that '{source}' lacks", "damaged": "was damaged"}


def backup(location: access.Location, path: Path, *, parquet: bool = False) -> None:
    """The backup appears whole, or not at all."""
    location.require()
    path = path.expanduser()
    if not path.parent.is_dir():
        raise VerifdbError(
            f"Cannot write '{path}': the folder '{path.parent}' does not exist. Create it first."
        )
    refuse_log_name(path.resolve())
    with explained(location):
        (_write_folder if parquet else _write_file)(location, path)


def _write_file(location: access.Location, path: Path) -> None:
    """A backup is a database like any other, so this is also how one is restored."""
    if path.is_dir() or path.suffix.lower() == ".parquet":
        raise VerifdbError(
            f"'{path}' is no name for a copy of the database. Give one such as copy.duckdb or, "
            "for a folder of Parquet files, add --parquet."
        )
    target = replace(location, path=path, folder=working_folder())
    if identity(target.file) == identity(location.file):
        raise VerifdbError(f"'{path}' is the database itself. Give the copy another name.")
    with writers_turn(target), ExitStack() as held:
        # A crash can leave a database with no bytes at all, and that holds nothing to lose.
        is_there = target.exists() and (target.file.stat().st_size > 0 or has_log(target.file))
        if is_there:
            _refuse_another_file(location, target)
        with replacing(path) as partial:
            write_copy(location, partial)
            _read_back(location, partial, path)
            state = _hold_old(target, partial, held) if is_there else "earlier"
            if state == "unrelated":
                raise _refusal(path, f"another database than '{location.path}'")
            shutil.copymode(location.file, partial)
            mark_as_backup(partial)
            if state != "earlier":
                aside = keep_aside(target.file, f"{state}-{time.strftime('%Y-%m-%d')}")
                location.observer.warning(
                    f"'{path}' {_KEPT_BECAUSE[state].format(source=location.path)}, so it was "
                    f"kept as '{aside}'. Delete that when you no longer need it."
                )
            remove_logs(target.file)
            # Windows cannot replace a file that is open.
            if os.name == "nt":
                held.close()


def _refuse_another_file(location: access.Location, target: access.Location) -> None:
    with explaining_write_errors(target.path):
        if not is_duckdb_file(target.file):
            raise _refusal(target.path, "no database")
        old = file_identifier(target.file)
    new = file_identifier(location.file)
    if old and new and old != new:
        raise _refusal(target.path, f"another database than '{location.path}'")


def _refusal(path: Path, what: str) -> VerifdbError:
    return VerifdbError(
        f"'{path}' is {what}, and a backup replaces only an earlier backup of the same database. "
        f"Give another name, or first move '{path}' away, with any .wal files beside it."
    )


def _read_back(location: access.Location, copy: Path, path: Path) -> None:
    if not (damage := find_damage(copy)):
        return
    with holding(location):
        is_in_source = bool(find_damage(location.file))
    if is_in_source:
        cause = f"'{location.path}' is damaged: {damage}. Restore a backup, or load the files anew."
    else:
        cause = f"The copy did not read back as it was written: {damage}. Check that disk."
    raise VerifdbError(f"{cause} Nothing was written to '{path}'.")


def _hold_old(target: access.Location, copy: Path, held: ExitStack) -> str:
    """Keep writers off the file that the copy is to replace, and say what state it is in."""
    try:
        connection, format = held.enter_context(holding(target))
    except VerifdbError as error:
        # Only DuckDB's own errors: a file that is busy, or of a newer release, must stay.
        if isinstance(error.__cause__, duckdb.Error) and (
            has_log(target.file) or find_damage(target.file)
        ):
            return "damaged"
        raise VerifdbError(str(error).removesuffix(" Name another file with --db.")) from None
    if find_damage(target.file):
        return "damaged"
    return relation_to(connection, target.file, copy, is_old_format=not format.has_our_tables)


def _write_folder(location: access.Location, path: Path) -> None:
    with ExitStack() as cleanup:
        with explaining_write_errors(path):
            if path.exists() and not (path.is_dir() and not any(path.iterdir())):
                raise VerifdbError(f"'{path}' exists. Give the name of a new or an empty folder.")
            target = path.resolve()
            clear_leftovers(target.parent)
            partial = claim_folder(target.parent, cleanup) / "backup"
            partial.mkdir()
        with access.reading(location) as connection:
            write_parquet_files(connection, partial)
            # Read each back.
            for file in partial.glob("*.parquet"):
                written = f"read_parquet({literal(glob.escape(str(file)))})"
                connection.execute(f"select max(hash(columns(*))) from {written}").fetchall()
        with explaining_write_errors(path):
            for file in partial.iterdir():
                with file.open("rb+") as opened:
                    os.fsync(opened.fileno())
            if target.exists():
                target.rmdir()
            partial.rename(target)
