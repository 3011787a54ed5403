"""Loads the files of each source that are new or have changed."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from verifdb.errors import InputError, VerifdbError
from verifdb.grids.options import MaskFile
from verifdb.loader.inputs import FileInput
from verifdb.loader.run import Loader
from verifdb.loads import Load
from verifdb.nightly.ledger import Ledger
from verifdb.nightly.plan import Grid, Source
from verifdb.nightly.scan import Seen, look_at
from verifdb.observer import Observer
from verifdb.sqltext import literal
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

    def key(file: Seen) -> tuple[int, list[int | str], str]:
        parts = re.split(r"([0-9]+)", file.path)
        natural = [int(part) if at % 2 else part for at, part in enumerate(parts)]
        return file.modified_ns if source.order == "time" else 0, natural, file.path

    return sorted(files, key=key)


def sites_context(session: Session) -> str:
    return _digest(
        session.rows(
            "select site, lat, lon from site_coordinates where lat + lon is not null order by site"
        )
    )


def grid_context(session: Session, grid: Grid) -> str:
    masks = [look_at(each.path) for each in grid.options.regions if isinstance(each, MaskFile)]
    units = session.rows(
        "select name, declared_units from variables where declared_units > '' order by name"
    )
    return _digest([[each and each[1:] for each in masks], units])


def shown(path: str) -> str:
    """A path as the log gives it: relative, if it lies below the working folder."""
    try:
        return str(Path(path).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return path


class Intake(Observer):
    """Loads arrivals, and passes on what is worth telling of them."""

    def __init__(
        self, connection: DuckDBPyConnection, observer: Observer, *, is_rehearsal: bool
    ) -> None:
        self.loads: list[Load] = []
        self._observer, self._session = observer, Session(connection)
        self._loader = Loader(connection, self, revives=False, is_rehearsal=is_rehearsal)
        self._ledger = Ledger(self._session)
        self._found: dict[str, Seen] = {}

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
        # A grid source goes through all of its times again, and most are no news.
        if file or load.status not in ("already loaded", "undone"):
            self.loads.append(load)
            self._observer.load(load)

    def load_files(self, arrivals: Sequence[Arrival]) -> None:
        """Sources of grids that are read at sites go last, and again if they add sites."""
        sources = {each.source.key: each.source for each in arrivals}
        at_sites = {
            key
            for key, source in sources.items()
            if any(entry.context for entry in self._ledger.of(source).values())
        }
        failed: set[tuple[str, Seen]] = set()
        for keys in (sources.keys() - at_sites, at_sites, at_sites):
            sites = sites_context(self._session)
            due = [
                Arrival(source, file)
                for source, file in arrivals
                if source.key in keys and (source.key, file) not in failed
                if not self._ledger.has(source, file, sites)
            ]
            if due:
                failed |= {(source.key, file) for source, file in self._load_files(due)}

    def load_grid(self, found: GridFiles) -> None:
        from verifdb.loader.grid import load_grids

        context = grid_context(self._session, found.grid)
        if all(self._ledger.has(found.grid, each, context) for each in found.files):
            return
        forecasts, observed = (
            sorted(Path(shown(each.path)) for each in side)
            for side in (found.forecasts, found.observed)
        )
        try:
            loads = load_grids(self._loader, forecasts, observed, found.grid.options)
        except VerifdbError as error:
            self.load(Load(file=found.grid.name, status="failed", error=str(error)))
            return
        if not any(each.error for each in loads):
            with transaction(self._session.connection) as session:
                self._ledger.record(session, found.grid, ((each, context) for each in found.files))

    def _load_files(self, due: list[Arrival]) -> list[Arrival]:
        """Gives those that failed."""
        stay_out = self._undone_grids(due)
        read = [each for each in due if each.file.path not in stay_out]
        inputs = [_SettledInput(each) for each in read]
        self._found |= {each.name: each.found for each in inputs}
        outcomes = list(zip(read, self._loader.load(inputs), strict=True))
        at_sites = set(
            self._session.column("select id from loads where json_exists(options, '$.sites')")
        )
        sites = sites_context(self._session)
        done = [(each, sites) for each in due if each.file.path in stay_out] + [
            (each, sites if load.id in at_sites else "")
            for each, load in outcomes
            if not load.error
        ]
        with transaction(self._session.connection) as session:
            for key, source in {each.source.key: each.source for each, _ in done}.items():
                files = ((each.file, context) for each, context in done if each.source.key == key)
                self._ledger.record(session, source, files)
        return [each for each, load in outcomes if load.error]

    def _undone_grids(self, due: list[Arrival]) -> set[str]:
        """New sites would make a new load of an unchanged file, and so bring it back."""
        unchanged = [file.path for source, file in due if self._ledger.has(source, file)]
        return set(
            self._session.column(
                "select file from loads "
                f"where file in (select unnest({literal(unchanged)}::text[])) "
                "group by file having arg_max(undone_at is not null, id)"
            )
        )


class _SettledInput(FileInput):
    """A file that must stay as it was found, since only then is it known to be whole."""

    def __init__(self, arrival: Arrival) -> None:
        super().__init__(Path(arrival.file.path), arrival.source.options)
        self.found, self._label = arrival.file, shown(arrival.file.path)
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


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
