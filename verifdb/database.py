"""The Python API. Each command of the command line is one method here.

Methods import what they need when they are called, so that a leaderboard pays for no reader.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVarTuple, Unpack

from verifdb import access
from verifdb.arguments import flattened, methods_with_plain_arguments
from verifdb.config import find_database
from verifdb.errors import UsageError
from verifdb.loads import Load, LoadError
from verifdb.observer import Observer
from verifdb.query.selection import Names, SelectionOptions, make_selection
from verifdb.table import Table

if TYPE_CHECKING:
    import altair
    from duckdb import DuckDBPyConnection

    from verifdb.families.cases import CaseOptions
    from verifdb.families.probabilities.cutoffs import CutoffOptions
    from verifdb.loader.run import Loader
    from verifdb.options.keywords import GridKeywords, IngestKeywords
    from verifdb.report import ReportOptions
    from verifdb.store.session import Session

Paths = Path | str | Iterable[Path | str]
Duration = str | timedelta
Undoable = int | Path | str
Arguments = TypeVarTuple("Arguments")


@methods_with_plain_arguments
class Database:
    """A verifdb file. Each method opens and closes it, so holding one locks nobody out."""

    def __init__(
        self,
        path: Path | str | None = None,
        *,
        wait: float | None = None,
        memory: str | None = None,
        _observer: Observer | None = None,
    ) -> None:
        self._as_opened = access.Location(
            find_database(path), wait, memory, _observer or Observer()
        )
        self.path = self._as_opened.folder / self._as_opened.path

    @property
    def _location(self) -> access.Location:
        return self._as_opened.from_here()

    def __repr__(self) -> str:
        return f"Database({str(self.path)!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close."""

    def ingest(
        self,
        *sources: object,
        dry_run: bool = False,
        again: bool = False,
        replace: bool = False,
        **options: Unpack[IngestKeywords],
    ) -> list[Load]:
        """Load paths, folders, globs, or pandas, Polars or Arrow frames.

        The options are those of `verifdb ingest`. If any file is refused, LoadError is raised
        after the others have landed.
        """
        from verifdb.loader.inputs import inputs_from
        from verifdb.readers.options import make_options

        inputs = inputs_from(sources, make_options(**options))
        if not inputs:
            raise UsageError("There is nothing to load. Give a path or a frame.")
        for each in inputs:
            each.again, each.replace = again, replace
        return self._load(lambda loader: loader.load(inputs), dry_run)

    def grid(
        self,
        forecasts: Paths,
        *,
        observed: Paths,
        dry_run: bool = False,
        again: bool = False,
        **options: Unpack[GridKeywords],
    ) -> list[Load]:
        """Compare gridded forecasts with analyses, with the options of `verifdb grid`."""
        from verifdb.grids.options import make_grid_options
        from verifdb.loader.grid import grid_files, load_grids
        from verifdb.loader.inputs import JobInput

        make_input = functools.partial(JobInput, again=again)
        checked = make_grid_options(**options)
        said, seen = (
            grid_files([paths] if isinstance(paths, Path | str) else paths)
            for paths in (forecasts, observed)
        )
        return self._load(
            lambda loader: load_grids(loader, said, seen, checked, make_input), dry_run
        )

    def undo(self, load: Undoable | Iterable[Undoable], *more: Undoable) -> list[int]:
        """Take loads out, as if they had never been made. Gives their ids.

        Each is a load's id, or a file's path, which stands for all the loads of that file.
        """
        from verifdb.store.moves import follow_database
        from verifdb.store.undo import find_loads, undo_loads

        with self._changing(create=False) as session:
            follow_database(session, self.path)
            numbers = find_loads(session, flattened([load, *more]))
            undo_loads(session, numbers)
        return numbers

    def add_events(self, *events: str | Iterable[str]) -> list[str]:
        """Track events, so that the views cover them. Gives the names that they are kept under."""
        from verifdb.store.tracking import add_events

        with self._changing() as session:
            return add_events(session, flattened(events))

    def remove_events(self, *events: str | Iterable[str]) -> list[str]:
        """Stop tracking events. No value is removed."""
        from verifdb.store.tracking import remove_events

        with self._changing(create=False) as session:
            return remove_events(session, flattened(events))

    def set_variable(
        self,
        name: str,
        *,
        units: str | None = None,
        order: Sequence[str] | None = None,
        within: Duration | None = None,
        valid_range: str | Sequence[float | None] | None = None,
        period: Duration | None = None,
        circular: float | str | None = None,
    ) -> None:
        """Declare what `verifdb variable set` does. An empty text takes a declaration back."""
        from verifdb.declarations import parse_settings
        from verifdb.store.declaring import declare_variable

        given = {"units": units, "order": order, "within": within, "period": period}
        columns = parse_settings(given | {"valid_range": valid_range, "circular": circular})
        with self._changing() as session:
            declare_variable(session, name, columns)

    def track_variables(self, *names: str | Iterable[str]) -> None:
        """Keep the sums behind these variables' errors, so that the views cover them."""
        from verifdb.store.declaring import declare_variable

        with self._changing() as session:
            for name in flattened(names):
                declare_variable(session, name, {"is_tracked": True})

    def untrack_variables(self, *names: str | Iterable[str]) -> None:
        """Stop keeping those sums. No value is removed."""
        from verifdb.store.declaring import untrack_variable

        with self._changing(create=False) as session:
            for name in dict.fromkeys(flattened(names)):
                untrack_variable(session, name)

    def derive_variable(
        self,
        name: str,
        sources: str | Iterable[str],
        *,
        sum: Duration | None = None,
        max: Duration | None = None,
        min: Duration | None = None,
        mean: Duration | None = None,
        ending: str | None = None,
        timezone: str | None = None,
        max_gap: Duration | None = None,
        stamp: str | None = None,
        percentile: str | Sequence[str | date | int] | None = None,
        anomaly: str | Sequence[str | date | int] | None = None,
        by_month: bool = False,
        min_days: int | None = None,
        minus: str | None = None,
    ) -> None:
        """Work a variable out from others, as `verifdb variable derive` does."""
        from verifdb.declarations import DERIVATION_KEYS, parse_derivation
        from verifdb.store.declaring import derive_variable

        ways = (sum, max, min, mean, percentile, anomaly, minus)
        given = (sources, *ways, ending, timezone, max_gap, stamp, by_month, min_days)
        derivation = parse_derivation(dict(zip(DERIVATION_KEYS, given, strict=True)))
        with self._changing() as session:
            derive_variable(session, name, derivation)

    def underive_variable(self, name: str) -> None:
        """Stop deriving a variable. Values that were loaded under its name stay."""
        from verifdb.store.declaring import underive_variable

        with self._changing(create=False) as session:
            underive_variable(session, name)

    def add_aliases(self, site: str, *aliases: str | Iterable[str]) -> None:
        """Say that other names stand for a site, in all values, now and later."""
        from verifdb.store.aliases import declare_aliases

        with self._changing() as session:
            declare_aliases(session, site, flattened(aliases))

    def remove_aliases(self, *aliases: str | Iterable[str]) -> None:
        """Make aliases sites of their own again."""
        from verifdb.store.aliases import remove_aliases

        with self._changing(create=False) as session:
            remove_aliases(session, flattened(aliases))

    def add_region(self, name: str, *, box: Sequence[float]) -> None:
        """Make a region of the sites in a box: south, north, west and east, in degrees."""
        from verifdb.store.regions import add_box

        with self._changing() as session:
            add_box(session, name, box)

    def remove_region(self, name: str) -> None:
        """Remove a region's box."""
        from verifdb.store.regions import remove_box

        with self._changing(create=False) as session:
            remove_box(session, name)

    def rename_model(self, name: str, new_name: str) -> None:
        """Give a stored model another name."""
        from verifdb.store.models import rename_model

        with self._changing(create=False) as session:
            rename_model(session, name, new_name)

    def remove_model(self, name: str) -> None:
        """Remove all that a model has forecast."""
        from verifdb.store.models import remove_model

        with self._changing(create=False) as session:
            remove_model(session, name)

    def leaderboard(self, events: Names = None, /, **options: Unpack[SelectionOptions]) -> Table:
        """Rank the models, with the options of `verifdb leaderboard`."""
        from verifdb.families.questions import leaderboard

        options.setdefault("event", events)
        return self._ask(leaderboard, make_selection(**options))

    def leaderboard_sql(self, events: Names = None, /, **options: Unpack[SelectionOptions]) -> str:
        """A query that gives that leaderboard's rows in any DuckDB client."""
        from verifdb.families.questions import leaderboard_sql

        options.setdefault("event", events)
        with access.reading(self._location) as connection:
            return leaderboard_sql(connection, make_selection(**options))

    def compare(self, model: str, other: str, /, **options: Unpack[SelectionOptions]) -> Table:
        """The paired difference of two models' scores, with its interval and a verdict."""
        from verifdb.families.questions import compare

        return self._ask(compare, model, other, make_selection(**options))

    def cases(self, **options: Unpack[CaseOptions]) -> Table:
        """The cases behind a leaderboard's count, worst first, as `verifdb cases` lists them."""
        from verifdb.families.cases import cases

        return self._ask(cases, options)

    def cutoffs(self, **options: Unpack[CutoffOptions]) -> Table:
        """Counts and scores at each probability, or amount, from which a model could say yes."""
        from verifdb.families.probabilities.cutoffs import cutoffs

        return self._ask(cutoffs, options)

    def table(self, kind: str, **options: Unpack[SelectionOptions]) -> Table:
        """The 'categories', 'reliability', 'roc', 'value' or 'ranks' table behind the scores."""
        from verifdb.families.questions import table

        return self._ask(table, kind, make_selection(**options))

    def sql(self, query: str) -> Table:
        """Run a query that only reads."""
        from verifdb.query.free_sql import query_table

        return self._ask(query_table, query)

    def report(self, path: Path | str, **options: Unpack[ReportOptions]) -> None:
        """Write the leaderboard and its plots as one HTML file."""
        from verifdb.report import write_report

        write_report(self._location, Path(path), options)

    def plot(self, kind: str, **options: Unpack[ReportOptions]) -> altair.TopLevelMixin:
        """One of the report's plots, as an Altair chart."""
        from verifdb.report import make_plot

        return make_plot(self._location, kind, options)

    def status(self) -> Table:
        """What is stored of each variable and model, and how much of it has no observation."""
        from verifdb.query import inventory

        return self._ask(inventory.status)

    def loads(self) -> Table:
        """Each load, with its tally."""
        from verifdb.query import inventory

        return self._ask(inventory.loads)

    def events(self) -> Table:
        """The tracked events."""
        from verifdb.query import inventory

        return self._ask(inventory.events)

    def models(self) -> Table:
        """The stored models."""
        from verifdb.query import inventory

        return self._ask(inventory.models)

    def variables(self) -> Table:
        """The variables, with their units and what is declared of them."""
        from verifdb.query import inventory

        return self._ask(inventory.variables)

    def sites(self) -> Table:
        """The sites, with their aliases, places and regions."""
        from verifdb.query import inventory

        return self._ask(inventory.sites)

    def regions(self) -> Table:
        """The regions, with how many sites each has."""
        from verifdb.query import inventory

        return self._ask(inventory.regions)

    def check(self, *, repair: bool = False) -> Table:
        """Prove the keys, the references and the kept counts. A row per check."""
        from verifdb.upkeep.check import check

        return check(self._location, repair=repair)

    def backup(self, path: Path | str, *, parquet: bool = False) -> None:
        """Write a consistent copy or, with `parquet`, a folder of files that loads again."""
        from verifdb.upkeep.backup import backup

        backup(self._location, Path(path), parquet=parquet)

    def migrate(self) -> bool:
        """Bring the file to this release's format and views. Gives whether anything changed."""
        return access.migrate(self._location)

    def _ask(
        self, question: Callable[[DuckDBPyConnection, *Arguments], Table], *arguments: *Arguments
    ) -> Table:
        with access.reading(self._location) as connection:
            return question(connection, *arguments)

    @contextmanager
    def _changing(self, *, create: bool = True) -> Iterator[Session]:
        from verifdb.store.transaction import transaction

        observer = self._location.observer
        with (
            access.writing(self._location, create=create) as connection,
            transaction(connection, observer) as session,
        ):
            yield session
        for text in session.warnings:
            observer.warning(text)

    def _load(self, work: Callable[[Loader], list[Load]], dry_run: bool) -> list[Load]:
        from verifdb.loader.run import Loader

        opening = access.dry_run if dry_run else access.writing
        with opening(self._location) as connection:
            loads = work(Loader(connection, self._location, self._location.observer, dry_run))
        if any(each.error for each in loads):
            raise LoadError(loads)
        return loads
