from typing import Annotated, Any

from typer import Argument, Option

from verifdb.cli.loading import report_loads
from verifdb.cli.options import Again, Declared, DryRun, OpenDatabase, Quiet, Show


def _options() -> type:
    from verifdb.readers.options import IngestOptions

    return IngestOptions


def command(
    paths: Annotated[
        list[str], Argument(metavar="PATH", help="Files, folders, globs, or - for a pipe.")
    ],
    options: Annotated[dict[str, Any], Declared(_options)],
    show: Show,
    database: OpenDatabase,
    again: Again = False,
    replace: Annotated[
        bool, Option("--replace", help="Withdraw the values that a rewritten file no longer has.")
    ] = False,
    dry_run: DryRun = False,
    quiet: Quiet = False,
) -> None:
    """Load forecasts, observations, counts or sites.

    Each file lands whole or not at all, and loading it again changes nothing.

    \b
    Example:
      printf 'site,date,fcst,obs\\nOslo,2025-01-31,1.2,0.4\\n' | verifdb ingest - --set model=gfs
    """
    report_loads(
        lambda console: database(console).ingest(
            *paths, dry_run=dry_run, again=again, replace=replace, **options
        ),
        show,
        quiet=quiet,
    )
