"""Loads many inputs: each lands whole or not at all, and a bad one holds back no other.

Files share a transaction, so that their counts are worked out once. All of a group are read
first, outside it, since a failed statement would end it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field

import duckdb

from verifdb.access import Location
from verifdb.access.faults import out_of_memory
from verifdb.errors import VerifdbError
from verifdb.loader.inputs import Input
from verifdb.loader.precedents import History
from verifdb.loader.preview import preview
from verifdb.loader.stored import what_is_stored
from verifdb.loads import TALLIES, Load
from verifdb.observer import Observer
from verifdb.output.atomic import scratch_folder
from verifdb.sqltext import literal, literals
from verifdb.staging import Job, KnownSite, Staged, Workspace
from verifdb.store.facts import FACTS
from verifdb.store.loading import store_load
from verifdb.store.moves import follow_database
from verifdb.store.readings import Precedents, load_list, overridden_values
from verifdb.store.session import Session, Stale
from verifdb.store.transaction import transaction

_GROUP_FILES = 200
# A grid that is read at sites gives a row for every site, whatever its size.
_GROUP_GRIDS = 25
_GROUP_BYTES = 64_000_000
# A file smaller than this joins any group, so observations and their forecasts are counted once.
_SMALL_BYTES = 8_000_000
_MANY_FILES, _TINY_BYTES = 10, 200_000
# Without these optimizers, a tiny file would be compared with a whole table of stored values.
_NEEDED_OPTIMIZERS = (
    "expression_rewriter", "filter_pushdown", "unused_columns", "deliminator", "in_clause",
    "build_side_probe_side", "join_filter_pushdown",
)  # fmt: skip
# These are the fault of the machine or the database, not of one file.
_FATAL = (
    duckdb.FatalException,
    duckdb.InternalException,
    duckdb.InterruptException,
    duckdb.TransactionException,
)


@dataclass
class _Item:
    input: Input
    job: Job | None = None
    staged: Staged | None = None
    precedents: Precedents = field(default_factory=Precedents)
    # The loads on which its precedents were decided.
    depends_on: set[int] = field(default_factory=set)
    load: Load | None = None
    # Whether its options were given for it alone, and not for other files too.
    is_alone: bool = False


@dataclass
class Loader:
    connection: duckdb.DuckDBPyConnection
    location: Location
    # Its `load` is called once per input, after that input's transaction commits.
    observer: Observer
    # The connection is to a copy that will be thrown away.
    is_dry_run: bool = False
    _warned: set[str] = field(default_factory=set)
    # The checksums that have been stored, and the loads that have been replaced.
    _touched: set[str | int] = field(default_factory=set)

    def __post_init__(self) -> None:
        with transaction(self.connection) as session:
            has_written = follow_database(session, self.location.path)
        if has_written:
            # Or a run that is killed while it reads leaves a log that other users cannot open.
            with suppress(duckdb.TransactionException):
                self.connection.execute("checkpoint")

    def load(self, inputs: Sequence[Input]) -> list[Load]:
        """One outcome for each input, in the same order."""
        items = [_Item(each, is_alone=len(inputs) == 1 and not each.keeper) for each in inputs]
        for has_sites in (False, True):
            most = _GROUP_GRIDS if has_sites else _GROUP_FILES
            for group in _groups([item for item in items if item.load is None], most):
                with self._workspace(has_sites) as workspace:
                    with ExitStack() as afterwards, self._suited_to(group, afterwards):
                        for item in group:
                            self._stage(item, workspace, has_sites)
                    self._land([item for item in group if item.staged], workspace)
                for item in group:
                    item.staged, item.job, item.precedents = None, None, Precedents()
                    if item.load:
                        self.observer.load(item.load)
        return [item.load for item in items if item.load]

    @contextmanager
    def _workspace(self, has_sites: bool) -> Iterator[Workspace]:
        located = "select site, lat, lon from site_coordinates where lat + lon is not null"
        sites = self.connection.execute(located).fetchall() if has_sites else []
        with scratch_folder() as folder:
            workspace = Workspace(self.connection, folder, [KnownSite(*row) for row in sites])
            if has_sites:
                workspace.stored = what_is_stored(Session(self.connection))
            yield workspace
            for table in workspace.tables:
                self.connection.execute(f"drop table if exists {table}")

    @contextmanager
    def _suited_to(self, items: list[_Item], afterwards: ExitStack) -> Iterator[None]:
        """For many tiny files, threads and most of the optimizer cost more than they save.

        A failed transaction takes no settings, so after an error `afterwards` restores them.
        """
        if len(items) < _MANY_FILES or any(each.input.size > _TINY_BYTES for each in items):
            yield
            return
        ((threads, disabled, idle),) = self.connection.execute(
            "select current_setting('threads'), current_setting('disabled_optimizers'), "
            "string_agg(name) from duckdb_optimizers() "
            f"where name not in ({literals(_NEEDED_OPTIMIZERS)})"
        ).fetchall()
        restore = f"set threads = {threads}; set disabled_optimizers = {literal(disabled)}"
        afterwards.callback(self.connection.execute, restore)
        self.connection.execute(f"set threads = 1; set disabled_optimizers = {literal(idle)}")
        yield
        self.connection.execute(restore)

    def _stage(self, item: _Item, workspace: Workspace, has_sites: bool) -> None:
        self.observer.progress(f"{item.input.name}: reading")
        try:
            item.job = item.input.job(workspace, has_sites=has_sites)
            if item.job is None:
                return
            item.load = self._look_back(item, item.job, workspace)
            if item.load is None:
                item.staged = item.job.stage(workspace)
        except _FATAL:
            raise
        except (VerifdbError, OSError, duckdb.Error) as error:
            item.load = self._failure(item, error)

    def _look_back(self, item: _Item, job: Job, workspace: Workspace) -> Load | None:
        """The outcome, if the job repeats a load. Otherwise it notes the job's precedents."""
        session, name = Session(self.connection), item.input.name
        history = History(session, item.input, job)
        repeated = history.repeated()
        if repeated is None:
            item.precedents, item.depends_on = history.precedents(workspace), history.loads
            return None
        if repeated.is_undone:
            return Load(file=name, status="undone", id=repeated.id)
        size, later = overridden_values(session, repeated.id)
        warning = (
            f"It is already loaded, as load {repeated.id}, but {load_list(later)} replaced "
            f"{size:,} of its values since. To load it anew, {item.input.again_advice}"
        )
        warnings = [warning] if size else []
        return Load(file=name, status="already loaded", id=repeated.id, warnings=warnings)

    def _land(self, items: list[_Item], workspace: Workspace) -> None:
        while items:
            refused = self._try(items, workspace)
            if refused is None:
                return
            # The good ones before it were rolled back with it, and go in again on their own.
            self._land(items[:refused], workspace)
            has_failed = items[refused].load is not None
            items = items[refused + has_failed :]

    def _try(self, items: list[_Item], workspace: Workspace) -> int | None:
        """Store them all, or else none, and give the index of the first that is refused."""
        at: int | None = None
        warned = set(self._warned)
        try:
            with (
                ExitStack() as afterwards,
                transaction(self.connection, self.observer) as session,
            ):
                session.outdated = {each.id for item in items for each in item.precedents.replaced}
                with self._suited_to(items, afterwards):
                    for at, item in enumerate(items):  # noqa: B007
                        item.load = self._store(session, item, workspace, warned)
                at = None
                if self.is_dry_run:
                    session.stale = Stale()
        except (*_FATAL, duckdb.IOException, duckdb.OutOfMemoryException):
            raise
        except (VerifdbError, OSError, duckdb.Error) as error:
            if at is None:
                raise
            item, staged = items[at], items[at].staged
            if staged and staged.fallback and isinstance(error, VerifdbError):
                item.staged, item.load = staged.fallback(str(error)), None
            else:
                item.load = self._failure(item, error)
            return at
        self._warned = warned
        return None

    def _store(self, session: Session, item: _Item, workspace: Workspace, warned: set[str]) -> Load:
        job, staged, name = item.job, item.staged, item.input.name
        assert job and staged
        # Another file of the group may have the same bytes, or have replaced the same load.
        concerns = {job.content, *item.depends_on}
        if concerns & self._touched and (repeat := self._look_back(item, job, workspace)):
            return repeat
        self._touched |= {job.content, *(each.id for each in item.precedents.replaced)}
        session.warnings, session.notes = [*staged.warnings], [*staged.notes]
        if item.input.replace and job.name.startswith("<"):
            session.warnings.append(
                "--replace withdraws nothing here, since only a file has earlier versions. "
                "Undo the earlier load, or load from a file."
            )
        unused = session.warnings if item.is_alone else session.notes
        unused += staged.unused
        kinds = {batch.kind for batch in staged.batches}
        if job.issue_step and kinds and not kinds & {"forecasts", "members", "probabilities"}:
            said = session.warnings if any(FACTS[each].is_ready_made for each in kinds) else unused
            said.append("--round-issue had no effect: the file has no forecasts at sites.")
        number, tally = store_load(
            session,
            job,
            staged,
            item.precedents,
            lambda step: self.observer.progress(f"{name}: {step}"),
        )
        item.input.check_unchanged()
        warnings = [each for each in session.warnings if each not in warned]
        warned.update(set(warnings) - set(staged.warnings))
        return Load(
            file=name,
            status="would load" if self.is_dry_run else "loaded",
            id=None if self.is_dry_run else number,
            notes=session.notes,
            warnings=warnings,
            error=None,
            preview=preview(self.connection, staged) if self.is_dry_run else [],
            **{each: tally[each] for each in TALLIES},
        )

    def _failure(self, item: _Item, error: Exception) -> Load:
        if isinstance(error, OSError):
            message = f"it cannot be read: {error.strerror or error}."
        elif isinstance(error, duckdb.OutOfMemoryException):
            message = out_of_memory(self.location)
        elif isinstance(error, duckdb.Error):
            message = f"it cannot be read: {str(error).splitlines()[0]}"
        else:
            message = str(error)
        # How the table was understood, and what was ignored, is often why two rows clash.
        notes = [*item.staged.notes] if item.staged else []
        return Load(file=item.input.name, status="failed", error=message, notes=notes)


def _groups(items: list[_Item], most: int) -> Iterator[list[_Item]]:
    group: list[_Item] = []
    large_bytes = 0
    together = [at for at, item in enumerate(items) if item.input.lands_together] or [0]
    for at, item in enumerate(items):
        size = item.input.size if item.input.size > _SMALL_BYTES else 0
        is_full = len(group) >= most or (size and large_bytes and large_bytes + size > _GROUP_BYTES)
        if is_full and not together[0] < at <= together[-1]:
            yield group
            group, large_bytes = [], 0
        group.append(item)
        large_bytes += size
    if group:
        yield group
