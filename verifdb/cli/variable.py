from typing import Annotated, Any

import typer

from verifdb.cli.console import Console
from verifdb.cli.options import OpenDatabase, Show
from verifdb.errors import UsageError
from verifdb.output import plain

command = typer.Typer(help="List the variables, declare their units, track them, or derive one.")
Name = Annotated[str, typer.Argument(metavar="VARIABLE")]
Names = Annotated[list[str], typer.Argument(metavar="VARIABLE")]


@command.command("list")
def list_variables(show: Show, database: OpenDatabase) -> None:
    """List the variables.

    \b
    Example:
      verifdb variable list --db demo.duckdb
    """
    show(database().variables())


@command.command("set")
def set_variable(
    name: Name,
    database: OpenDatabase,
    units: Annotated[
        str | None, typer.Option(metavar="UNITS", help="The units that thresholds are in.")
    ] = None,
    order: Annotated[
        str | None,
        typer.Option(metavar="WORDS", help="Its words from lowest to highest: below,near,above."),
    ] = None,
    within: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Pair with the nearest report within this time: 10min."),
    ] = None,
    valid_range: Annotated[
        str | None,
        typer.Option(metavar="LOW,HIGH", help="Observations outside this count as missing."),
    ] = None,
    period: Annotated[
        str | None,
        typer.Option(metavar="TIME|running", help="What each value covers, for --sum: 1h."),
    ] = None,
    circular: Annotated[
        str | None,
        typer.Option(metavar="CIRCLE", help="It is a direction, and this is a full turn: 360."),
    ] = None,
) -> None:
    """Declare a variable's units, and how it lines up. An empty value takes one back.

    \b
    Example:
      verifdb variable set --db demo.duckdb precip --units mm --period 24h
    """
    if all(each is None for each in (units, order, within, valid_range, period, circular)):
        raise UsageError(
            "There is nothing to set. Give --units, --order, --within, --valid-range, --period or "
            "--circular."
        )
    with Console() as console:
        database(console).set_variable(
            name, units=units, order=order, within=within, valid_range=valid_range, period=period,
            circular=circular,
        )  # fmt: skip


@command.command("track")
def track(names: Names, database: OpenDatabase) -> None:
    """Keep the sums behind variables' errors: the views then cover them, and they rank quickly.

    \b
    Example:
      verifdb variable track --db demo.duckdb temp
    """
    with Console() as console:
        database(console).track_variables(names)
    print(plain(f"Tracking {', '.join(names)}"))


@command.command("untrack")
def untrack(names: Names, database: OpenDatabase) -> None:
    """Stop keeping those sums. No value is removed.

    \b
    Example:
      verifdb variable track --db demo.duckdb precip
      verifdb variable untrack --db demo.duckdb precip
    """
    database().untrack_variables(names)
    print(plain(f"No longer tracking {', '.join(names)}"))


def _window(what: str) -> Any:
    return typer.Option(metavar="TIME", help=f"The {what} over windows of this length.")


def _reference(what: str) -> Any:
    return typer.Option(metavar="FROM,TO", help=f"{what} each site's observations of these days.")


@command.command("derive")
def derive(
    name: Name,
    sources: Annotated[
        list[str],
        typer.Option("--from", metavar="VARIABLE", help="A source. The first with a value wins."),
    ],
    database: OpenDatabase,
    sum: Annotated[str | None, _window("total")] = None,
    max: Annotated[str | None, _window("maximum")] = None,
    min: Annotated[str | None, _window("minimum")] = None,
    mean: Annotated[str | None, _window("mean")] = None,
    ending: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="When a window ends: 00:00.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The zone of that time: UTC.")
    ] = None,
    max_gap: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The longest gap: an eighth of a window, at least 3h."),
    ] = None,
    stamp: Annotated[
        str | None,
        typer.Option(metavar="end|date", help="Date a value by its window's end, or local date."),
    ] = None,
    percentile: Annotated[str | None, _reference("The percentile among")] = None,
    anomaly: Annotated[str | None, _reference("The value less the mean of")] = None,
    by_month: Annotated[
        bool, typer.Option("--by-month", help="Take those of each calendar month apart.")
    ] = False,
    min_days: Annotated[
        int | None, typer.Option(metavar="DAYS", help="The shortest record that counts: 20.")
    ] = None,
    minus: Annotated[
        str | None,
        typer.Option(metavar="LABEL", help="The value less a site's label, such as flood_stage."),
    ] = None,
) -> None:
    """Work a variable out from others, for forecasts and observations alike, now and later.

    \b
    Example:
      verifdb variable set --db demo.duckdb precip --period 24h
      verifdb variable derive --db demo.duckdb precip_48h --from precip --sum 48h
      verifdb variable derive --db demo.duckdb precip_pct --from precip --percentile 2024,2025
    """
    with Console() as console:
        database(console).derive_variable(
            name, sources, sum=sum, max=max, min=min, mean=mean,
            ending=ending, timezone=timezone, max_gap=max_gap, stamp=stamp,
            percentile=percentile, anomaly=anomaly, by_month=by_month, min_days=min_days,
            minus=minus,
        )  # fmt: skip


@command.command("underive")
def underive(name: Name, database: OpenDatabase) -> None:
    """Stop deriving a variable. Values that were loaded under its name stay.

    \b
    Example:
      verifdb variable derive --db demo.duckdb wettest --from precip --max 48h --max-gap 24h
      verifdb variable underive --db demo.duckdb wettest
    """
    with Console() as console:
        database(console).underive_variable(name)
