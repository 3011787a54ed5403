"""Loads the files of each source that are new or have changed."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from verifdb.access import Location
from verifdb.errors import InputError, VerifdbError
from verifdb.loader.inputs import FileInput, Input, JobInput, Keeper
from verifdb.loader.paths import natural_key
from verifdb.loader.precedents import RECENT_LOADS
from verifdb.loader.run import Loader
from verifdb.loads import Load
from verifdb.nightly.contexts import grid_context, sites_context
from verifdb.nightly.ledger import AND_OTHERS, Entry, Ledger
from verifdb.nightly.plan import Feed, Grid, Source
from verifdb.nightly.scan import Seen
from verifdb.nightly.sources import Sources
from verifdb.observer import Observer
from verifdb.readers.format import Companions
from verifdb.sqltext import literal, literals
from verifdb.staging import Job, Workspace
from verifdb.store.session import Session
from verifdb.store.transaction import transaction


class Arrival(NamedTuple):
    source: Source
    file: Seen


class GridFiles(NamedTuple):
    grid: Grid
    forecasts: list[Seen]
    observed: list[Seen]

    @property
    def files(self) -> list[Seen]:
        return self.forecasts + self.observed


def in_loading_order(source: Source, files: Sequence[Seen]) -> list[Seen]:
    """The last one loaded wins, so a run that catches up loads as the nightly runs would have."""
    by_time = source.order == "time"
    return sorted(files, key=lambda file: (by_time * file.modified_ns, natural_key(file.path)))


def shown(path: str) -> str:
    """A path as the log gives it: relative, if it lies below the working folder."""
    try:
        return str(Path(path).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return path


class Intake(Observer):
    """Loads arrivals, and passes on the outcomes that are news."""

    def __init__(
        self,
        connection: DuckDBPyConnection,
        location: Location,
        sources: Sources,
        *,
        again: Collection[str],
        is_dry_run: bool,
    ) -> None:
        """`again` has the paths of the files to load anew."""
        self.loads: list[Load] = []
        self.refusals: dict[tuple[int, Seen], str] = {}
        self._observer, self._session = location.observer, Session(connection)
        self._loader = Loader(connection, location, self, is_dry_run=is_dry_run)
        self._ledger = Ledger(self._session, sources.ids)
        self._ids, self._heir_to = sources.ids, {None, *sources.retired}
        self._again = again
        self._found: dict[str, Seen] = {}
        self._changed: set[str] = set()

    def progress(self, step: str) -> None:
        self._observer.progress(step)

    def note(self, text: str) -> None:
        self._observer.note(text)

    def warning(self, text: str) -> None:
        self._observer.warning(text)

    def load(self, load: Load) -> None:
        file = self._found.get(load.file)
        if load.error and file and not file.is_unchanged:
            load = Load(file=load.file, status="still being written")
        # Grids are gone through again though they have not changed, and most are no news.
        if load.file in self._changed or load.status not in ("already loaded", "undone"):
            self.loads.append(load)
            self._observer.load(load)

    def load_files(self, arrivals: Sequence[Arrival]) -> None:
        """Sources of grids that are read at sites go last.

        A last pass takes what the others made due: grids, for new sites, and files whose values
        were in a load that has been replaced.
        """
        sources = {each.source for each in arrivals}
        at_sites = {
            each for each in sources if any(e.context for e in self._ledger.of(each).values())
        }
        anew = {each for each in arrivals if each.file.path in self._again}
        failed: set[Arrival] = set()
        beside = self._beside_new_files(arrivals)
        for turn in (sources - at_sites, at_sites, sources):
            sites = sites_context(self._session)
            stale = (
                {each for each in arrivals if not self._ledger.has(*each, sites)} | anew | beside
            )
            wanted = stale - failed
            if due := [each for each in arrivals if each.source in turn and each in wanted]:
                settled = [each for each in arrivals if each not in stale]
                failed.update(self._load_files(due, settled, anew, arrivals))
                anew.difference_update(due)
                beside.difference_update(due)

    def load_grid(self, found: GridFiles) -> None:
        from verifdb.loader.grid import load_grids

        grid, context = found.grid, grid_context(self._session, found.grid)
        again = any(each.path in self._again for each in found.files)
        if not again and all(self._ledger.has(grid, each, context) for each in found.files):
            return
        forecasts, observed = (
            sorted(Path(shown(each.path)) for each in side)
            for side in (found.forecasts, found.observed)
        )
        is_edited = any(self._ledger.has_other_options(grid, each) for each in found.files)
        keeper = Keeper(self._ids[grid], self._heir_to, knows_renames=is_edited or again)

        def make_input(job: Job) -> Input:
            return _as_input_of_sync(JobInput(job, again=again), grid, keeper, found.forecasts[-1])

        try:
            loads = load_grids(self._loader, forecasts, observed, grid.options, make_input)
        except VerifdbError as error:
            self.load(Load(file=grid.name, status="failed", error=str(error)))
            self._refuse_grid(found, str(error))
            return
        if errors := [f"{each.file}: {each.error}" for each in loads if each.error]:
            self._refuse_grid(found, errors[0])
        with transaction(self._session.connection) as session:
            self._take_over(grid, loads)
            if not errors:
                entries = {f.path: Entry(*f[1:], grid.key, context, None) for f in found.files}
                self._ledger.record(session, grid, entries)

    def _refuse_grid(self, found: GridFiles, reason: str) -> None:
        """One fault keeps all of a grid's new files out of the ledger."""
        waiting = (each for each in found.files if not self._ledger.has(found.grid, each))
        self.refusals |= {(self._ids[found.grid], each): reason for each in waiting}

    def _beside_new_files(self, arrivals: Sequence[Arrival]) -> set[Arrival]:
        """The grids that take fields from other files of a source that has news."""
        changed = {each.source for each in arrivals if not self._ledger.has(*each)}
        return {
            each
            for each in arrivals
            if each.source in changed
            and (entry := self._ledger.of(each.source).get(each.file.path))
            if entry.context.endswith(AND_OTHERS)
        }

    def _load_files(
        self,
        due: list[Arrival],
        settled: list[Arrival],
        anew: set[Arrival],
        everything: Sequence[Arrival],
    ) -> list[Arrival]:
        """Load the files that are `due`, and give those that failed. `settled` are up to date."""
        keepers = {
            source: self._keeper(source, settled) for source in {each.source for each in due}
        }
        companions = {
            source: Companions([each.file.path for each in everything if each.source is source])
            for source in keepers
        }
        inputs: dict[Arrival, _SettledInput] = {}
        for source, file in due:
            entry = self._ledger.of(source).get(file.path)
            one = _SettledInput(source, file)
            one.again = (source, file) in anew
            # Units or kinds may change, and the old and the new must not meet in the database.
            one.lands_together = self._ledger.has_other_options(source, file)
            one.companions = companions[source]
            keeper = keepers[source]._replace(load_id=entry.load_id if entry else None)
            _as_input_of_sync(one, source, keeper, file)
            inputs[Arrival(source, file)] = one
            self._found[one.name] = file
            if not self._ledger.has(source, file):
                self._changed.add(one.name)
        outcomes = dict(zip(due, self._loader.load([*inputs.values()]), strict=True))
        at_sites = set(
            self._session.column("select id from loads where json_exists(options, '$.sites')")
        )
        sites = sites_context(self._session)
        with transaction(self._session.connection) as session:
            for source in keepers:
                done = {
                    f: load for (s, f), load in outcomes.items() if s is source and not load.error
                }
                self._take_over(source, [*done.values()])
                entries = {}
                for file, load in done.items():
                    context = sites * (load.id in at_sites)
                    context += AND_OTHERS * inputs[Arrival(source, file)].looks_at_others
                    entries[file.path] = Entry(*file[1:], source.key, context, load.id)
                self._ledger.record(session, source, entries)
        errors = {each: load.error for each, load in outcomes.items() if load.error}
        self.refusals |= {(self._ids[s], file): error for (s, file), error in errors.items()}
        return [*errors]

    def _keeper(self, source: Source, settled: list[Arrival]) -> Keeper:
        number, entries = self._ids[source], self._ledger.of(source)
        in_use = {entries[file.path].load_id for each, file in settled if each is source}
        recent = self._session.column(f"""
            (select load_id from readings where source_id = {number}
                order by all desc limit {RECENT_LOADS})
            union (select id from loads order by all desc limit {RECENT_LOADS})""")
        return Keeper(number, self._heir_to, in_use, recent=recent)

    def _take_over(self, feed: Feed, loads: list[Load]) -> None:
        """A source takes on the loads of its files that were made by hand, or by a retired one."""
        if repeated := [each.id for each in loads if each.status in ("already loaded", "undone")]:
            self._session.run(f"""
                update readings set source_id = {self._ids[feed]}
                where (source_id is null or source_id in ({literals(self._heir_to)}))
                    and load_id in (
                        select id from loads semi join (
                            from loads where id in (select unnest({literal(repeated)}))
                        ) using (file, options))""")


def _as_input_of_sync(one: Input, feed: Feed, keeper: Keeper, file: Seen) -> Input:
    one.keeper, one.replace = keeper, feed.replace
    one.again_advice = f"run sync with: --again {shlex.quote(shown(file.path))}"
    one.replace_advice = "give its source the line: replace = true"
    return one


class _SettledInput(FileInput):
    """A file that must stay as it was found, since only then is it known to be whole."""

    def __init__(self, source: Source, file: Seen) -> None:
        super().__init__(Path(file.path), source.options)
        self.found, self._label = file, shown(file.path)
        self.name = self._label

    def job(self, workspace: Workspace, *, has_sites: bool) -> Job | None:
        # `path` patterns must see the whole path, wherever sync is run from.
        self.name = self.found.path
        try:
            return super().job(workspace, has_sites=has_sites)
        finally:
            self.name = self._label

    def check_unchanged(self) -> None:
        if not self.found.is_unchanged:
            raise InputError("the file changed while it was being read")
