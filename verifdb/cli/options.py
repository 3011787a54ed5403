"""Options that several commands share, each declared once.

A parameter annotated `Annotated[T, Group(function)]` stands for all of that function's options,
and gets what the function returns.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from verifdb.cli.console import Console, show
from verifdb.database import Database
from verifdb.output import check_destination
from verifdb.table import Table


@dataclass(frozen=True)
class Group:
    function: Callable[..., object]
    # Those of its options that this command does not take.
    without: tuple[str, ...] = ()

    @property
    def parameters(self) -> list[inspect.Parameter]:
        declared = inspect.signature(self.function).parameters
        return [each for name, each in declared.items() if name not in self.without]


@dataclass(frozen=True)
class Declared:
    """Like a Group, for the options of `IngestOptions` or `GridOptions`, given as a dict."""

    # Imports the class. That is put off so that the list of commands imports no reader.
    load: Callable[[], type]
    function = dict

    @functools.cached_property
    def parameters(self) -> list[inspect.Parameter]:
        from verifdb.options import declared

        parameters = []
        for name, each in declared(self.load()).items():
            # The option's own check reads the text, so that its messages are the same everywhere.
            kind: Any = int | None if each.takes == "Integer" else str | None
            if each.metavar is None:
                kind = bool
            elif isinstance(each.default, tuple | dict):
                kind = list[str] | None
            annotation = Annotated[kind, Option(each.flag, metavar=each.metavar, help=each.help)]
            parameter = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY)
            default = False if kind is bool else None
            parameters.append(parameter.replace(annotation=annotation, default=default))
        return parameters


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each group's options as the command's own."""
    groups: dict[str, Group | Declared] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        group = getattr(parameter.annotation, "__metadata__", [None])[-1]
        if isinstance(group, Group | Declared):
            groups[name] = group
        parameters += groups[name].parameters if name in groups else [parameter]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        made = {
            name: group.function(**{each.name: given.pop(each.name) for each in group.parameters})
            for name, group in groups.items()
        }
        command(**given, **made)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


@dataclass(frozen=True)
class Opener:
    path: Path | None
    wait: float | None
    memory: str | None

    def __call__(self, console: Console | None = None) -> Database:
        observer = console or Console()
        return Database(self.path, wait=self.wait, memory=self.memory, _observer=observer)


def _database(
    db: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The database. Else VERIFDB_DB, the one in verifdb.toml, or ./verif.duckdb.",
        ),
    ] = None,
    wait: Annotated[
        float | None,
        Option(min=0, metavar="SECONDS", help="How long to wait for a file that is in use."),
    ] = None,
    memory: Annotated[
        str | None, Option(metavar="SIZE", help="A limit on DuckDB's memory, such as 4GB.")
    ] = None,
) -> Opener:
    return Opener(db, wait, memory)


@dataclass(frozen=True)
class Destination:
    format: str | None
    path: Path | None

    @property
    def is_terminal_table(self) -> bool:
        return self.path is None and self.format in (None, "table")

    def __call__(self, table: Table) -> None:
        show(table, self.format, self.path)


def _destination(
    format: Annotated[
        Literal["table", "csv", "json", "markdown"] | None,
        Option(help="How to print the rows: as a table, unless told."),
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write them to a .csv, .tsv, .json, .md, .txt, .parquet or .xlsx file.",
        ),
    ] = None,
) -> Destination:
    if output:
        check_destination(output, format)
    return Destination(format, output)


OpenDatabase = Annotated[Opener, Group(_database)]
Show = Annotated[Destination, Group(_destination)]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only what needs a person.")]
Again = Annotated[
    bool, Option("--again", help="Load files anew, so that their values win over earlier loads.")
]
DryRun = Annotated[
    bool, Option("--dry-run", help="Show how the files are understood, and store nothing.")
]
