"""Carries out verifdb.toml: declares, loads what is new or changed, and refreshes the exports."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from duckdb import DuckDBPyConnection

from verifdb import access
from verifdb.access.location import logs_of
from verifdb.config import find_database, find_memory, find_wait
from verifdb.errors import UsageError, VerifdbError
from verifdb.loader.paths import UNREADABLE, unreadable_folders
from verifdb.loads import Load, LoadError
from verifdb.nightly.arrivals import (
    Arrival,
    GridFiles,
    Intake,
    in_loading_order,
    shown,
)
from verifdb.nightly.contexts import grid_context, sites_context
from verifdb.nightly.declarations import idle_declarations, missing_declarations
from verifdb.nightly.exports import write_export
from verifdb.nightly.first_format import adopt, old_rows
from verifdb.nightly.ledger import Ledger
from verifdb.nightly.plan import Feed, Plan, read_plan
from verifdb.nightly.refusals import save_refusals
from verifdb.nightly.scan import Seen, being_written, find_files, unreachable_folder
from verifdb.nightly.sources import Sources
from verifdb.observer import Observer
from verifdb.readers.sources import SUFFIXES
from verifdb.store.moves import follow_database
from verifdb.store.session import Session
from verifdb.store.transaction import transaction

# The files or folders to load anew, or True for all.
Again = bool | Collection[Path]


@dataclass
class Outcome:
    # Each file that was read or left for later, and each source, declaration or export that failed.
    loads: list[Load] = field(default_factory=list)
    # How many files were passed over without being read.
    unchanged: int = 0
    exported: list[Path] = field(default_factory=list)


def sync_from_file(path: Path, *, dry_run: bool, again: Again) -> list[Load]:
    """If anything is refused, LoadError is raised after all the rest has been done."""
    plan = read_plan(path)
    loads = sync(plan, location_of(plan, Observer()), dry_run=dry_run, again=again).loads
    if any(each.error for each in loads):
        raise LoadError(loads)
    return loads


def location_of(
    plan: Plan,
    observer: Observer,
    path: Path | None = None,
    wait: float | None = None,
    memory: str | None = None,
) -> access.Location:
    settings = plan.settings
    wait, memory = find_wait(wait, settings), find_memory(memory, settings)
    return access.Location(find_database(path, settings), wait, memory, observer)


def sync(
    plan: Plan, location: access.Location, *, dry_run: bool = False, again: Again = False
) -> Outcome:
    return _Run(plan, location, dry_run).run(again)


def own_files(plan: Plan, location: access.Location) -> set[str]:
    """What sync itself writes is never its input."""
    own = [plan.settings.file, location.path, *logs_of(location.file)]
    own += [each.file for each in plan.exports]
    return {form(each) for each in own for form in (os.path.abspath, os.path.realpath)}


@dataclass
class _Run:
    plan: Plan
    location: access.Location
    dry_run: bool
    outcome: Outcome = field(default_factory=Outcome)
    # Each source's files, and each side of a grid's.
    arrivals: list[Arrival] = field(default_factory=list)
    grids: list[GridFiles] = field(default_factory=list)

    def run(self, again: Again) -> Outcome:
        self.arrivals = [
            Arrival(source, file)
            for source in self.plan.sources
            for file in in_loading_order(source, self._find(source.patterns, SUFFIXES))
        ]
        grids = [
            GridFiles(each, self._find(each.patterns, None), self._find(each.observed, None))
            for each in self.plan.grids
        ]
        self.grids = [each for each in grids if each.forecasts and each.observed]
        anew = self._chosen(again)
        changed, has_news = self._compare()
        unfinished = being_written(changed | anew, self.plan.settle)
        for path in sorted(unfinished):
            self._tell(Load(file=shown(path), status="still being written"))
        if has_news or any(each.path not in unfinished for each in changed | anew):
            self._write(unfinished, anew)
        if not self.dry_run:
            self._export()
        return self.outcome

    @cached_property
    def _files(self) -> dict[Feed, list[Seen]]:
        files: dict[Feed, list[Seen]] = {found.grid: found.files for found in self.grids}
        for source, file in self.arrivals:
            files.setdefault(source, []).append(file)
        return files

    def _find(self, patterns: Iterable[str], suffixes: Collection[str] | None) -> list[Seen]:
        folder, left_out = self.plan.settings.file.parent, own_files(self.plan, self.location)
        files: dict[Seen, None] = {}
        for pattern in patterns:
            found = find_files(folder, pattern, suffixes)
            files |= dict.fromkeys(each for each in found if each.path not in left_out)
            if not found and (missing := unreachable_folder(folder, pattern)):
                self._fail(pattern, f"the folder '{missing}' is not there, or cannot be read.")
            elif closed := unreadable_folders(folder, os.path.expanduser(pattern)):  # noqa: PTH111
                for each in closed:
                    self._fail(shown(str(each)), UNREADABLE)
            elif not found:
                self.location.observer.note(f"No file matches '{pattern}'.")
        return list(files)

    def _chosen(self, again: Again) -> set[Seen]:
        files = {file for each in self._files.values() for file in each}
        if isinstance(again, bool):
            return files if again else set()
        chosen: set[Seen] = set()
        places = {file: Path(file.path).resolve() for file in files}
        for path in again:
            wanted = path.expanduser().resolve()
            if not (found := {file for file in files if places[file].is_relative_to(wanted)}):
                raise UsageError(f"No source of {self.plan.settings.file} has the file '{path}'.")
            chosen |= found
        return chosen

    def _compare(self) -> tuple[set[Seen], bool]:
        """The new or changed files, and whether there is other work. This only reads."""
        plan = self.plan
        files = [(feed, file) for feed, found in self._files.items() for file in found]
        if not self.location.exists():
            return {file for _, file in files}, any(
                (plan.events, plan.variables, plan.aliases, plan.boxes)
            )
        with access.reading(self.location) as connection:
            session = Session(connection)
            sources = Sources(session, plan, self.location.path)
            ledger = Ledger(session, sources.ids)
            contexts: dict[Feed, str] = dict.fromkeys(plan.sources, sites_context(session))
            contexts |= {each: grid_context(session, each) for each in plan.grids}
            has_news = sources.have_changed or bool(
                missing_declarations(plan, session)
                or old_rows(session, plan, self.location.path, self._files)
            )
        changed = self._changed(ledger)
        return changed, has_news or any(
            file not in changed and not ledger.has(feed, file, contexts[feed])
            for feed, file in files
        )

    def _changed(self, ledger: Ledger) -> set[Seen]:
        """The files that are new or changed. The outcome gets the number of the others."""
        files = [(feed, file) for feed, found in self._files.items() for file in found]
        changed = {file for feed, file in files if not ledger.has(feed, file)}
        self.outcome.unchanged = len({file for _, file in files} - changed)
        return changed

    def _write(self, unfinished: set[str], anew: set[Seen]) -> None:
        def whole(files: list[Seen]) -> list[Seen]:
            return [each for each in files if each.path not in unfinished]

        location, is_new = self.location, not self.location.exists()
        opening = access.dry_run if self.dry_run else access.writing
        with opening(location) as connection:
            # First, so that counts are built once. Some can be made only once their data are in.
            refused = self._declare(connection)
            sources = self._record_sources(connection)
            again = {each.path for each in anew}
            intake = Intake(connection, location, sources, again=again, is_dry_run=self.dry_run)
            intake.load_files([each for each in self.arrivals if each.file.path not in unfinished])
            for grid, forecasts, observed in self.grids:
                if whole(forecasts) and whole(observed):
                    intake.load_grid(GridFiles(grid, whole(forecasts), whole(observed)))
            self.outcome.loads += intake.loads
            own = {*sources.ids.values(), *sources.retired}
            save_refusals(Session(connection), own, intake.refusals)
            for name, error in (self._declare(connection) if refused else {}).items():
                self._fail(str(self.plan.settings.file), f"{name}: {error}")
            for text in idle_declarations(self.plan, Session(connection)):
                location.observer.warning(text)
        if is_new and location.exists():
            location.observer.warning(
                f"There was no database '{shown(str(location.path))}', so sync made a new one. "
                "If you did not expect that, look for the old file or restore a backup."
            )

    def _record_sources(self, connection: DuckDBPyConnection) -> Sources:
        """Bring the records of sources and files up to date with edits, moves and upgrades."""
        with transaction(connection) as session:
            follow_database(session, self.location.path)
            sources = Sources(session, self.plan, self.location.path)
            sources.save(session)
            if rows := old_rows(session, self.plan, self.location.path, self._files):
                adopt(session, rows, sources.ids, Ledger(session, sources.ids))
            self._changed(Ledger(session, sources.ids))
        return sources

    def _declare(self, connection: DuckDBPyConnection) -> dict[str, VerifdbError]:
        """Make all that can be made in one transaction, and give the errors of the rest."""
        changes = missing_declarations(self.plan, Session(connection))
        refused: dict[str, VerifdbError] = {}
        while changes:
            try:
                with transaction(connection, self.location.observer) as session:
                    for name in changes:
                        changes[name](session)
            except VerifdbError as error:
                refused[name] = error
                del changes[name]
            else:
                self.location.observer.note(f"Declared {', '.join(changes)}.")
                break
        return refused

    def _export(self) -> None:
        if self.plan.exports and not self.location.exists():
            self.location.observer.note("There is no database yet, so nothing was exported.")
            return
        for each in self.plan.exports:
            self.location.observer.progress(f"{each.file}: writing")
            try:
                write_export(self.location, each)
                self.outcome.exported.append(each.file)
            except (VerifdbError, OSError) as error:
                self._fail(str(each.file), f"it was not refreshed. {error}")

    def _fail(self, name: str, error: str) -> None:
        self._tell(Load(file=name, status="failed", error=error))

    def _tell(self, load: Load) -> None:
        self.outcome.loads.append(load)
        self.location.observer.load(load)
