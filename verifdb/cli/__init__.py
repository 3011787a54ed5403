"""The command line: each command opens the database and calls one method of the library.

Each name in COMMANDS is a module here whose `command` is a function or a Typer group.
"""

from __future__ import annotations

import gc
import importlib
import io
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from verifdb.cli.failures import reporting_failures
from verifdb.cli.options import with_groups
from verifdb.version import __version__

COMMANDS = (
    "demo", "ingest", "grid", "event", "leaderboard", "compare", "cases", "cutoffs", "table",
    "score", "sql", "report", "plot", "serve", "init", "sync", "status", "loads", "undo", "model",
    "variable", "site", "region", "check", "backup", "migrate",
)  # fmt: skip


def _show_version(asked: bool) -> None:
    if asked:
        print(f"verifdb {__version__}")
        raise typer.Exit


def _verifdb(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Which forecast model is best, where, and is the lead real?

    \b
    Example:
      verifdb demo
    """


def _prepared(command: Callable[..., None]) -> Callable[..., None]:
    return reporting_failures(with_groups(command))


def make_app(names: Sequence[str] = COMMANDS, *, list_only: bool = False) -> typer.Typer:
    """With `list_only`, commands get their descriptions but not their options."""
    app = typer.Typer(
        no_args_is_help=True,
        # Plain help is quick, and takes no brackets in a name for markup.
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_verifdb)
    for name in names:
        module = importlib.import_module(f"{__name__}.{name}")
        command = module.command
        if isinstance(command, typer.Typer):
            for each in command.registered_commands:
                each.callback = each.callback and _prepared(each.callback)
            app.add_typer(command, name=name, no_args_is_help=True)
        elif list_only:
            app.command(name, help=command.__doc__)(lambda: None)
        else:
            app.command(name, cls=getattr(module, "Command", None))(_prepared(command))
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe gets what a file would. Under cron or Windows the locale may lack a name's letters.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    arguments = _database_last(sys.argv[1:])
    # Building every command would take longer than running a leaderboard.
    asked = [name for name in arguments[:1] if name in COMMANDS]
    # Most objects are those of imported modules, and looking for garbage among them, at the start
    # and again at the exit, would take a tenth of a leaderboard's time.
    gc.set_threshold(50_000)
    try:
        list_only = arguments[:1] in (["--help"], ["-h"], ["--version"])
        make_app(asked or COMMANDS, list_only=list_only)(arguments, prog_name="verifdb")
    finally:
        gc.freeze()


def _database_last(arguments: list[str]) -> list[str]:
    """`verifdb --db FILE status` means `verifdb status --db FILE`."""
    first = arguments[0] if arguments else ""
    size = 2 if first == "--db" else 1 if first.startswith("--db=") else 0
    return arguments[size:] + arguments[:size]
