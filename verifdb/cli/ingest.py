from typing import Annotated, Any

from typer import Argument, Option

from verifdb.cli.loading import report_loads
from verifdb.cli.options import DryRun, Group, OpenDatabase, Quiet, Show, with_groups

Several = list[str] | None


def _reading_options(
    set: Annotated[
        Several, Option(metavar="FIELD=VALUE", help="Give a field a constant: model=gfs.")
    ] = None,
    map: Annotated[
        Several,
        Option(
            metavar="FIELD=HEADER",
            help="Name a field's column. Braces capture from headers: 'forecast={model}_rain'.",
        ),
    ] = None,
    path: Annotated[
        str | None,
        Option(metavar="PATTERN", help="Capture from the path: '{site}_{lead_days}.csv'."),
    ] = None,
    missing: Annotated[
        Several, Option(metavar="VALUE", help="A value that means missing, such as -999.")
    ] = None,
    allow: Annotated[
        Several, Option(metavar="NUMBER", help="A number that looks like such a code and is real.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The zone of times that state none: UTC.")
    ] = None,
    date_format: Annotated[
        str | None, Option(metavar="FORMAT", help="How dates are written, such as %d/%m/%Y.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The text's encoding, such as cp1252.")
    ] = None,
    delimiter: Annotated[
        str | None, Option(metavar="MARK", help="What stands between columns.")
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="The decimal mark: a point or a comma.")
    ] = None,
    trace: Annotated[
        str | None, Option(metavar="AMOUNT", help="The amount that a trace of rain, T, stands for.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    percent: Annotated[bool, Option("--percent", help="Probabilities run to 100.")] = False,
    on_duplicate: Annotated[
        str | None,
        Option(metavar="error|first|last", help="For two values of one key in a file: error."),
    ] = None,
    skip_bad: Annotated[
        bool, Option("--skip-bad", help="Set unreadable values aside, in the view `rejected`.")
    ] = False,
    field: Annotated[
        str | None, Option(metavar="NAME", help="For a grid: the variable in the file.")
    ] = None,
    interpolate: Annotated[
        str | None,
        Option(metavar="nearest|bilinear", help="For a grid: how to take its values at sites."),
    ] = None,
    accumulate: Annotated[
        str | None, Option(metavar="PERIOD", help="For a grid: the period to total, such as 12h.")
    ] = None,
) -> dict[str, Any]:
    return dict(locals())


@with_groups
def command(
    paths: Annotated[
        list[str], Argument(metavar="PATH", help="Files, folders, globs, or - for a pipe.")
    ],
    options: Annotated[dict[str, Any], Group(_reading_options)],
    show: Show,
    database: OpenDatabase,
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
        lambda console: database(console).ingest(*paths, dry_run=dry_run, **options),
        show,
        quiet=quiet,
    )
