from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from verifdb.cli.console import Console, say
from verifdb.cli.options import OpenDatabase, Quiet
from verifdb.cli.report import Against, Title
from verifdb.cli.selection import Intervals, Selected
from verifdb.report import check_plot_path, save_plot


def command(
    kind: Annotated[
        str,
        Argument(
            metavar="KIND",
            help="ranking, performance, categories, lead, threshold, month, groups, regions, map, "
            "mean_error, scatter, spread, ranks, scorecard, reliability, roc, cutoff, value, fss "
            "or coverage.",
        ),
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The .png, .svg or .pdf file to write.")
    ],
    selected: Selected,
    intervals: Intervals,
    database: OpenDatabase,
    against: Against = None,
    title: Title = None,
    quiet: Quiet = False,
) -> None:
    """Write one of the report's plots as PNG, SVG or PDF.

    Of several events or variables it draws the first that has the data.

    \b
    Example:
      verifdb plot performance --db demo.duckdb --event 'precip>=10' -o performance.png
      verifdb plot scatter --db demo.duckdb --variable temp -o scatter.png
    """
    check_plot_path(output)
    with Console(quiet=quiet) as console:
        chart = database(console).plot(kind, against=against, title=title, **selected, **intervals)
    save_plot(chart, output)
    if not quiet:
        say("Note", f"Wrote {output}.")
