from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from verifdb.cli.loading import report_loads
from verifdb.cli.options import DryRun, Group, OpenDatabase, Quiet, Show, with_groups

Several = list[str] | None


class Command(TyperCommand):
    """`--observed` takes every path up to the next option, as a shell's glob gives them.

    Otherwise all but the first would be taken for forecasts.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt_out: list[str] = []
        option = ""
        for argument in args:
            if argument.startswith("-"):
                option = argument.partition("=")[0]
            elif option == "--observed" and spelt_out[-1] != option:
                spelt_out.append(option)
            spelt_out.append(argument)
        return super().parse_args(ctx, spelt_out)


def _grid_options(
    events: Annotated[
        list[str], Option("--event", metavar="EVENT", help="An event to count: 'precip>=1'.")
    ],
    windows: Annotated[
        Several, Option(metavar="WIDTHS", help="Odd window widths in cells, for FSS: 1,3,9.")
    ] = None,
    edges: Annotated[
        str | None,
        Option(metavar="full|zero", help="Whole windows only (the default), or pad with zeros."),
    ] = None,
    field: Annotated[
        str | None, Option(metavar="NAME", help="The variable in the forecast files: tp, t@850.")
    ] = None,
    observed_field: Annotated[
        str | None, Option(metavar="NAME", help="The variable in the observed files.")
    ] = None,
    set: Annotated[
        Several,
        Option(metavar="FIELD=VALUE", help="Give what the files lack: model=wrf, lead_hours=24."),
    ] = None,
    path: Annotated[
        str | None,
        Option(metavar="PATTERN", help="Capture from forecast paths: '{model}_{lead_hours}.nc'."),
    ] = None,
    accumulate: Annotated[
        str | None, Option(metavar="PERIOD", help="Total both sides over a period, such as 12h.")
    ] = None,
    regrid: Annotated[
        str | None, Option(metavar="nearest", help="Put forecasts on the observations' grid.")
    ] = None,
    area_weights: Annotated[
        bool, Option("--area-weights", help="Weight latitude-longitude cells by their area.")
    ] = False,
    regions: Annotated[
        Several,
        Option(
            "--region",
            metavar="REGION",
            help="Also count in NAME=SOUTH,NORTH,WEST,EAST, NAME=MASK_FILE or MASK_FILE.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster: tcp://HOST:8786.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Local threads: one per core, unless told.")
    ] = None,
) -> dict[str, Any]:
    return dict(locals())


@with_groups
def command(
    forecasts: Annotated[
        list[str], Argument(metavar="FORECAST", help="NetCDF or GRIB files, folders or globs.")
    ],
    observed: Annotated[
        list[str], Option(metavar="PATH...", help="The analyses: files, folders or globs.")
    ],
    options: Annotated[dict[str, Any], Group(_grid_options)],
    show: Show,
    database: OpenDatabase,
    dry_run: DryRun = False,
    quiet: Quiet = False,
) -> None:
    """Verify gridded forecasts against gridded analyses.

    It stores the counts, and the sums of the fractions skill score, as one load per valid time.

    \b
    Example:
      verifdb grid runs/ --observed radar/ --event 'precip>=1' --windows 1,3,9
    """
    report_loads(
        lambda console: database(console).grid(
            forecasts, observed=observed, dry_run=dry_run, **options
        ),
        show,
        quiet=quiet,
    )
