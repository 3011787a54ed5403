from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from verifdb.cli.loading import report_loads
from verifdb.cli.options import Again, Declared, DryRun, OpenDatabase, Quiet, Show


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


def _options() -> type:
    from verifdb.grids.options import GridOptions

    return GridOptions


def command(
    forecasts: Annotated[
        list[str], Argument(metavar="FORECAST", help="GRIB, NetCDF or Zarr, folders or globs.")
    ],
    observed: Annotated[
        list[str], Option(metavar="PATH...", help="The analyses: files, folders or globs.")
    ],
    options: Annotated[dict[str, Any], Declared(_options)],
    show: Show,
    database: OpenDatabase,
    again: Again = False,
    dry_run: DryRun = False,
    quiet: Quiet = False,
) -> None:
    """Verify gridded forecasts against gridded analyses.

    It stores the counts, the sums of the fractions skill score and, with --variable, those of the
    amounts' errors, as one load per valid time.

    \b
    Example:
      verifdb grid runs/ --observed radar/ --event 'precip>=1' --windows 1,3,9
    """
    report_loads(
        lambda console: database(console).grid(
            forecasts, observed=observed, dry_run=dry_run, again=again, **options
        ),
        show,
        quiet=quiet,
    )
