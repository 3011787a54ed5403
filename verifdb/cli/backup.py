import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase, Quiet
from verifdb.config import CONFIG_FILE
from verifdb.output import plain


def command(
    path: Annotated[Path, Argument(metavar="FILE", help="The copy, or with --parquet a folder.")],
    database: OpenDatabase,
    parquet: Annotated[
        bool, Option("--parquet", help="Write the current values as Parquet files that load again.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Write a consistent copy, even while others read or load.

    \b
    Example:
      verifdb backup --db demo.duckdb copy.duckdb
    """
    with Console(quiet=quiet) as console:
        database(console).backup(path, parquet=parquet)
    if not quiet:
        restore = f"verifdb sync --config {shlex.quote(str(path / CONFIG_FILE))} --db NEW.duckdb"
        print(plain(f"Wrote {path}" + (f". To load it: {restore}" if parquet else "")))
