"""The one connection that may write: to the file itself or, if a reader has it open, to a copy."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from verifdb.access import copies
from verifdb.access.engine import (
    BusyError,
    OpenHereError,
    attached,
    borrowed,
    engine_settings,
    open_here,
)
from verifdb.access.faults import explained
from verifdb.access.formats import Format, read_format
from verifdb.access.holding import holding, read_only
from verifdb.access.location import Location, has_log, hidden_beside, remove_logs
from verifdb.access.turns import Wait, writers_turn
from verifdb.errors import VerifdbError
from verifdb.output.atomic import clear_leftovers, scratch_folder
from verifdb.schema import REVISION
from verifdb.schema.installing import install_views

# A reader may be about to finish. Wait for it, but for no longer than a copy would take.
_COPIED_BYTES_PER_SECOND = 300_000_000
_LONGEST_GRACE_SECONDS = 3
_IS_USED = (
    "select id from loads union all select id from variables "
    "union all select 1 from declared_aliases "
    "union all select id from regions where id != 0 limit 1"
)


@contextmanager
def writing(location: Location, *, create: bool = True) -> Iterator[DuckDBPyConnection]:
    with _writing(location, create=create) as (connection, _):
        yield connection


def migrate(location: Location) -> bool:
    with _writing(location, create=False) as (_, found):
        return not found.is_current


@contextmanager
def dry_run(location: Location) -> Iterator[DuckDBPyConnection]:
    with explained(location), scratch_folder() as folder:
        copy = replace(location, path=folder / location.file.name)
        if location.exists():
            copies.write_copy(location, copy.path)
            with holding(copy) as (_, found):
                pass
            if not found.has_our_tables:
                _run_migrations(location, copy.path)
        with writing(copy) as connection:
            yield connection


@contextmanager
def _writing(location: Location, *, create: bool) -> Iterator[tuple[DuckDBPyConnection, Format]]:
    if not create:
        location.require()
    _check_writable(location)
    with explained(location), writers_turn(location), ExitStack() as stack:
        _clear_up(location.file)
        is_new = create and not location.exists()
        if is_new:
            copies.create(location)
            stack.callback(_remove_if_unused, location)
        try:
            found = Format(REVISION, has_our_views=True) if is_new else _inspect(location)
        except OpenHereError:
            connection = stack.enter_context(borrowed(location, read_only=False))
            found = read_format(location, connection)
            if not found.has_our_tables:
                raise open_here(location) from None
        else:
            if not found.has_our_tables:
                _upgrade(location, found)
            connection = stack.enter_context(_connection(location))
        # An upgrade has installed the views already.
        if found.has_our_tables and not found.has_our_views:
            install_views(connection)
        yield connection, found


def _check_writable(location: Location) -> None:
    file = location.file
    if location.exists() and not os.access(file, os.W_OK):
        raise VerifdbError(f"You have no permission to write '{location.path}'.")
    if not file.parent.is_dir():
        raise VerifdbError(
            f"Cannot make '{location.path}': the folder '{file.parent}' does not exist. "
            "Create it first."
        )
    if not os.access(file.parent, os.W_OK | os.X_OK):
        raise VerifdbError(
            f"You have no permission to write in the folder '{file.parent}', where "
            f"'{file.name}' keeps its log."
        )


def _clear_up(file: Path) -> None:
    """Remove what a killed writer left. Its logs stay: DuckDB replays them."""
    clear_leftovers(file.parent)
    clear_leftovers(Path(tempfile.gettempdir()))
    shutil.rmtree(hidden_beside(file, "spill"), ignore_errors=True)


def _inspect(location: Location) -> Format:
    """Read-only, since even to open a file for writing can change it."""
    with read_only(location) as connection:
        return read_format(location, connection)


def _writable(location: Location, file: Path) -> AbstractContextManager[DuckDBPyConnection]:
    spill = hidden_beside(location.file, "spill")
    # One that is still there was left by another user, and could not be removed.
    return attached(location, file, read_only=False, spill=None if spill.exists() else spill)


@contextmanager
def _connection(location: Location) -> Iterator[DuckDBPyConnection]:
    """To the file itself if it is free, or else to a copy that then takes its place."""
    file, wait = location.file, Wait(location)
    grace = min(file.stat().st_size / _COPIED_BYTES_PER_SECOND, _LONGEST_GRACE_SECONDS)
    copy_from = time.monotonic() + grace
    with ExitStack() as stack:
        while True:
            try:
                connection = stack.enter_context(_writable(location, file))
                break
            except BusyError as error:
                busy = error
            # Windows cannot replace a file that is open.
            if sys.platform == "win32":
                wait.pause(busy)
            elif time.monotonic() < copy_from:
                time.sleep(0.02)
            else:
                # Held until the copy is in place, so that nobody writes what the copy would lack.
                with holding(location):
                    if not has_log(file):
                        with _on_copy(location) as connection:
                            yield connection
                        return
                    if isinstance(busy, OpenHereError):
                        raise open_here(location)
                    copies.replace_with_copy(location)
        yield connection


@contextmanager
def _on_copy(location: Location) -> Iterator[DuckDBPyConnection]:
    """What was committed lands even if the work then fails, as it would in the file itself."""
    location.observer.progress("copying the database, which a reader has open")
    failure: BaseException | None = None
    try:
        with (
            explained(location),
            copies.changing_copy(location) as copy,
            _writable(location, copy) as connection,
        ):
            try:
                yield connection
            except BaseException as error:
                failure = error
            else:
                connection.execute("checkpoint")
    except (VerifdbError, KeyboardInterrupt) as error:
        raise VerifdbError(
            f"{str(error) or 'Interrupted.'}\nA reader has '{location.path}' open, so the work was "
            "done on a copy, and that was not finished. Nothing of this run has landed, even if "
            "it was reported as loaded."
        ) from error
    if failure:
        raise failure


def _remove_if_unused(location: Location) -> None:
    with suppress(duckdb.Error, BusyError), ExitStack() as held:
        connection = held.enter_context(attached(location, location.file, read_only=True))
        if not connection.execute(_IS_USED).fetchall():
            # Windows cannot remove a file that is open.
            if sys.platform == "win32":
                held.close()
            location.file.unlink()
            remove_logs(location.file)


def _upgrade(location: Location, found: Format) -> None:
    """Migrate a copy in one transaction, put that in the file's place, and keep the old file."""
    file = location.file
    while True:
        if has_log(file):
            with _connection(location) as connection:
                connection.execute("checkpoint")
        with ExitStack() as held:
            held.enter_context(holding(location))
            if has_log(file):
                continue
            with copies.changing_copy(location) as copy:
                _run_migrations(location, copy)
                backup = copies.keep_aside(file, f"format-{found.revision}")
                if sys.platform == "win32":
                    held.close()
        break
    location.observer.note(
        f"Upgraded '{location.path}' from format {found.revision} to {REVISION}. "
        f"The old file is kept as '{backup}'."
    )


def _run_migrations(location: Location, copy: Path) -> None:
    from verifdb.schema.upgrade import upgrade

    try:
        upgrade(copy, engine_settings(location, copy.with_name("spill")))
    except (duckdb.CatalogException, duckdb.DependencyException) as error:
        raise VerifdbError(
            f"'{location.path}' cannot be upgraded, and was left as it is: "
            f"{str(error).splitlines()[0]} If that is an object of yours, rename or drop it in "
            "a DuckDB client."
        ) from error
