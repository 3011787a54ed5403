"""Carries out verifdb.toml: declares, loads what is new or changed, and refreshes the exports."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection

from verifdb import access
from verifdb.access.location import logs_of
from verifdb.config import find_database, find_memory, find_wait
from verifdb.errors import VerifdbError
from verifdb.loads import Load, LoadError
from verifdb.nightly.arrivals import (
    Arrival,
    GridFiles,
    Intake,
    grid_context,
    in_loading_order,
    shown,
    sites_context,
)
from verifdb.nightly.declarations import idle_declarations, missing_declarations
from verifdb.nightly.exports import write_export
from verifdb.nightly.ledger import Ledger
from verifdb.nightly.plan import Plan, read_plan
from verifdb.nightly.scan import Seen, being_written, find_files, unreachable_folder
from verifdb.observer import Observer
from verifdb.readers import SUFFIXES
from verifdb.store.session import Session
from verifdb.store.transaction import transaction


@dataclass
class Outcome:
    # Each file that was read or left for later, and each source, declaration or export that failed.
    loads: list[Load] = field(default_factory=list)
    # How many files were passed over without being read.
    unchanged: int = 0
    exported: list[Path] = field(default_factory=list)


def sync_from_file(path: Path) -> list[Load]:
    """If anything is refused, LoadError is raised after all the rest has been done."""
    plan = read_plan(path)
    loads = sync(plan, location_of(plan, Observer())).loads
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


def sync(plan: Plan, location: access.Location, *, dry_run: bool = False) -> Outcome:
    return _Run(plan, location, dry_run).run()


@dataclass
class _Run:
    plan: Plan
    location: access.Location
    dry_run: bool
    outcome: Outcome = field(default_factory=Outcome)

    def run(self) -> Outcome:
        arrivals = self._arrivals()
        grids = [
            GridFiles(each, self._find(each.patterns, None), self._find(each.observed, None))
            for each in self.plan.grids
        ]
        grids = [each for each in grids if each.forecasts and each.observed]
        changed, has_news = self._compare(arrivals, grids)
        unfinished = being_written(changed, self.plan.settle)
        for path in sorted(unfinished):
            self._tell(Load(file=shown(path), status="still being written"))
        if has_news or any(each.path not in unfinished for each in changed):
            self._write(
                [each for each in arrivals if each.file.path not in unfinished],
                [
                    GridFiles(
                        grid, *([f for f in side if f.path not in unfinished] for side in sides)
                    )
                    for grid, *sides in grids
                ],
            )
        if not self.dry_run:
            self._export()
        return self.outcome

    def _arrivals(self) -> list[Arrival]:
        unique = {source.key: source for source in self.plan.sources}
        return [
            Arrival(source, file)
            for source in unique.values()
            for file in in_loading_order(source, self._find(source.patterns, SUFFIXES))
        ]

    def _find(self, patterns: Iterable[str], suffixes: Collection[str] | None) -> list[Seen]:
        folder, database = self.plan.settings.file.parent, self.location.path
        # What sync itself writes is never its input.
        own = [self.plan.settings.file, database, *logs_of(self.location.file)]
        own += [each.file for each in self.plan.exports]
        left_out = {form(each) for each in own for form in (os.path.abspath, os.path.realpath)}
        files: dict[Seen, None] = {}
        for pattern in patterns:
            if found := find_files(folder, pattern, suffixes):
                files |= dict.fromkeys(each for each in found if each.path not in left_out)
            elif missing := unreachable_folder(folder, pattern):
                self._fail(pattern, f"the folder '{missing}' is not there, or cannot be read.")
            else:
                self.location.observer.note(f"No file matches '{pattern}'.")
        return list(files)

    def _compare(self, arrivals: list[Arrival], grids: list[GridFiles]) -> tuple[set[Seen], bool]:
        """The new or changed files, and whether there is other work. This only reads."""
        plan = self.plan
        files = [*arrivals, *((found.grid, file) for found in grids for file in found.files)]
        if not self.location.exists():
            return {file for _, file in files}, bool(plan.events or plan.variables or plan.boxes)
        with access.reading(self.location) as connection:
            session = Session(connection)
            ledger = Ledger(session)
            contexts = dict.fromkeys((each.key for each in plan.sources), sites_context(session))
            contexts |= {each.key: grid_context(session, each) for each in plan.grids}
            has_news = bool(missing_declarations(plan, session))
        changed = {file for feed, file in files if not ledger.has(feed, file)}
        self.outcome.unchanged = len({file for _, file in files} - changed)
        return changed, has_news or any(
            file not in changed and not ledger.has(feed, file, contexts[feed.key])
            for feed, file in files
        )

    def _write(self, arrivals: list[Arrival], grids: list[GridFiles]) -> None:
        opening = access.rehearsing if self.dry_run else access.writing
        with opening(self.location) as connection:
            # First, so that counts are built once. Some can be made only once their data are in.
            refused = self._declare(connection)
            intake = Intake(connection, self.location.observer, is_rehearsal=self.dry_run)
            intake.load_files(arrivals)
            for found in grids:
                if found.forecasts and found.observed:
                    intake.load_grid(found)
            self.outcome.loads += intake.loads
            for name, error in (self._declare(connection) if refused else {}).items():
                self._fail(str(self.plan.settings.file), f"{name}: {error}")
            for text in idle_declarations(self.plan, Session(connection)):
                self.location.observer.warning(text)

    def _declare(self, connection: DuckDBPyConnection) -> dict[str, VerifdbError]:
        """Make all that can be made in one transaction, and give the errors of the rest."""
        changes = missing_declarations(self.plan, Session(connection))
        refused: dict[str, VerifdbError] = {}
        while changes:
            try:
                with transaction(connection, self.location.observer.progress) as session:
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
