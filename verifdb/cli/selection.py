"""The options that say what to score, which the leaderboard and its kin share."""

from typing import Annotated, Any

from typer import Option

from verifdb.cli.options import Group
from verifdb.schema.scores import scores_by_name

Several = list[str] | None


def selection_options(
    event: Annotated[
        Several,
        Option(metavar="EVENT", help="An event, such as 'precip>=1'. Else every tracked one."),
    ] = None,
    categories: Annotated[
        Several,
        Option(metavar="EDGES", help="Score categories: 'precip>=0.2,5', or a variable of words."),
    ] = None,
    score: Annotated[
        str | None, Option(metavar="NAME", help="The score to rank by: ets, or hss for categories.")
    ] = None,
    scores: Annotated[
        Several,
        Option(
            metavar="NAMES",
            help=f"Further scores to show, such as pod,far, or all. "
            f"There are {', '.join(scores_by_name())}.",
        ),
    ] = None,
    by: Annotated[
        Several,
        Option(
            metavar="GROUPS",
            help="Rank within each region, site, lead, day, month, season, year, hour, window "
            "or label.",
        ),
    ] = None,
    sample: Annotated[
        str | None,
        Option(metavar="common|own", help="Cases that all models forecast, or each model's own."),
    ] = None,
    model: Annotated[Several, Option(metavar="NAME", help="Only this model.")] = None,
    region: Annotated[Several, Option(metavar="NAME", help="Only this region's sites.")] = None,
    lead: Annotated[
        Several, Option(metavar="HOURS", help="Only these leads: 24,48 or 0-72 or 30min.")
    ] = None,
    start: Annotated[
        str | None, Option("--from", metavar="DAY", help="The first day of valid time.")
    ] = None,
    end: Annotated[
        str | None, Option("--to", metavar="DAY", help="The last day of valid time.")
    ] = None,
    last: Annotated[
        str | None, Option(metavar="DAYS", help="Only the latest days with data, such as 30d.")
    ] = None,
    where: Annotated[
        Several, Option(metavar="LABEL=VALUE", help="Only sites or days with this label.")
    ] = None,
    cutoff: Annotated[
        float | None,
        Option(metavar="P", help="The probability from which a forecast says yes: 0.5."),
    ] = None,
    baseline: Annotated[
        Several, Option(metavar="NAME", help="Add persistence or climatology as a model.")
    ] = None,
    average_over: Annotated[
        Several,
        Option(metavar="GROUPS", help="Score each of these strata, such as site,season; average."),
    ] = None,
) -> dict[str, Any]:
    return {name: value for name, value in locals().items() if value is not None}


def interval_options(
    ci: Annotated[bool, Option("--ci", help="Give each score's interval.")] = False,
    confidence: Annotated[
        float | None, Option(metavar="LEVEL", help="The intervals' level: 0.95.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The seed of the resampling: 0.")] = None,
    resamples: Annotated[
        int | None, Option(metavar="N", help="How many resamples to draw: 1000.")
    ] = None,
    block_days: Annotated[
        int | None,
        Option(metavar="N", help="The length of the resampled blocks. Else it fits the data."),
    ] = None,
) -> dict[str, Any]:
    return {name: value for name, value in locals().items() if value is not None}


Selected = Annotated[dict[str, Any], Group(selection_options)]
Intervals = Annotated[dict[str, Any], Group(interval_options)]
