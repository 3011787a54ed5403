"""A consistent copy of a database: one file, or a folder of Parquet files."""

from __future__ import annotations

import os
import shutil
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from verifdb import access
from verifdb.access.copies import write_copy
from verifdb.access.faults import explained
from verifdb.access.location import log_of
from verifdb.access.readers import holding
from verifdb.access.turns import writers_turn
from verifdb.errors import VerifdbError
from verifdb.locks import identity
from verifdb.output.atomic import claim_folder, clear_leftovers, replacing, writing
from verifdb.upkeep.parquet import write_parquet_files


def backup(location: access.Location, path: Path, *, parquet: bool = False) -> None:
    """The backup appears whole, or not at all."""
    location.require()
    path = path.expanduser()
    if not path.parent.is_dir():
        raise VerifdbError(
            f"Cannot write '{path}': the folder '{path.parent}' does not exist. Create it first."
        )
    with explained(location):
        (_write_folder if parquet else _write_file)(location, path)


def _write_file(location: access.Location, path: Path) -> None:
    """It may replace an earlier backup, which is a database like any other, but nothing else."""
    if path.is_dir() or path.suffix.lower() == ".parquet":
        raise VerifdbError(
            f"'{path}' is no name for a copy of the database. Give one such as copy.duckdb or, "
            "for a folder of Parquet files, add --parquet."
        )
    target = replace(location, path=path)
    if identity(target.file) == identity(location.file):
        raise VerifdbError(f"'{path}' is the database itself. Give the copy another name.")
    with writers_turn(target), ExitStack() as held:
        if target.exists():
            try:
                held.enter_context(holding(target))
            except VerifdbError as error:
                raise VerifdbError(
                    f"A backup replaces only an earlier backup. Give another name, or remove "
                    f"'{path}' first.\n{str(error).removesuffix(' Name another file with --db.')}"
                ) from None
        with replacing(path) as partial:
            write_copy(location, partial)
            shutil.copymode(location.file, partial)
            log_of(target.file).unlink(missing_ok=True)
            # Windows cannot replace a file that is open.
            if os.name == "nt":
                held.close()


def _write_folder(location: access.Location, path: Path) -> None:
    with ExitStack() as cleanup:
        with writing(path):
            if path.exists() and not (path.is_dir() and not any(path.iterdir())):
                raise VerifdbError(f"'{path}' exists. Give the name of a new or an empty folder.")
            target = path.resolve()
            clear_leftovers(target.parent)
            partial = claim_folder(target.parent, cleanup) / "backup"
            partial.mkdir()
        with access.reading(location) as connection:
            write_parquet_files(connection, partial)
        with writing(path):
            for file in partial.iterdir():
                with file.open("rb+") as opened:
                    os.fsync(opened.fileno())
            if target.exists():
                target.rmdir()
            partial.rename(target)
