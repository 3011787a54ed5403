"""The options that say what to score, which the leaderboard and its kin share."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from verifdb.cli.options import Group
from verifdb.schema.scores import scores_by_name

Several = list[str]
# `from` is a keyword in Python.
_FLAGS = {"start": "--from", "end": "--to"}


def _options(**declared: tuple[type, str, str]) -> Callable[..., dict[str, Any]]:
    """A function for a Group, from each option's type, the name of its value and its help."""

    def given(**values: Any) -> dict[str, Any]:
        return {name: value for name, value in values.items() if value is not None}

    parameters = []
    for name, (kind, metavar, text) in declared.items():
        option = Option(_FLAGS.get(name, f"--{name.replace('_', '-')}"), metavar=metavar, help=text)
        parameter = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
        parameters.append(parameter.replace(annotation=Annotated[kind | None, option]))
    given.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return given


_SCORES = f"There are {', '.join(scores_by_name())}."
_GROUPS = "region, site, lead, day, month, season, year, hour, issue_hour, window or label"
selection_options = _options(
    event=(Several, "EVENT", "An event, such as 'precip>=1'. Else every tracked one."),
    categories=(Several, "EDGES", "Score categories: 'precip>=0.2,5', or a variable of words."),
    variable=(Several, "NAME", "Score a variable's amounts: its errors, and not an event."),
    score=(str, "NAME", "The score to rank by: ets; hss for categories; rmse for amounts."),
    scores=(Several, "NAMES", f"Further scores to show, such as pod,far, or all. {_SCORES}"),
    by=(Several, "GROUPS", f"Rank within each {_GROUPS}."),
    sample=(str, "common|own", "Cases that all models forecast, or each model's own."),
    model=(Several, "NAME", "Only this model."),
    region=(Several, "NAME", "Only this region's sites."),
    lead=(Several, "HOURS", "Only these leads: 24,48 or 0-72 or 30min."),
    hour=(Several, "HOURS", "Only these hours of the valid time, in UTC: 0,12 or 6-18."),
    issue_hour=(Several, "HOURS", "Only the runs issued in these hours, in UTC: 0,12."),
    start=(str, "DAY", "The first day of valid time."),
    end=(str, "DAY", "The last day of valid time."),
    last=(str, "DAYS", "Only the latest days with data, such as 30d."),
    where=(Several, "LABEL=VALUE", "Only sites or days with this label; or site=X, season=DJF."),
    cutoff=(float, "P", "The probability from which a forecast says yes: 0.5."),
    baseline=(Several, "NAME", "Add persistence, latest or climatology as a model."),
    average_over=(Several, "GROUPS", "Score each of these strata, such as site,season; average."),
)
interval_options = _options(
    ci=(bool, "", "Give each score's interval."),
    confidence=(float, "LEVEL", "The intervals' level: 0.95."),
    seed=(int, "N", "The seed for resampling counts without time: 0."),
    resamples=(int, "N", "How many resamples of counts without time: 1000."),
    block_days=(int, "N", "Take blocks of so many days as independent."),
)

Selected = Annotated[dict[str, Any], Group(selection_options)]
Intervals = Annotated[dict[str, Any], Group(interval_options)]
