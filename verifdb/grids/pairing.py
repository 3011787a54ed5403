"""Pair forecasts with observations by valid time and period."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from verifdb.errors import InputError, VerifdbError, counted, listing
from verifdb.grids.catalogue import Messages
from verifdb.grids.fields import Field, format_period, format_time
from verifdb.grids.totals import GapError, Series, Total

_MAX_FAULTS = 10
_UNEQUAL = "Build one period on both sides with --accumulate, as in --accumulate 12h."


@dataclass(frozen=True, slots=True)
class Case:
    """One observed field, and each model's forecast of it at one lead."""

    valid: datetime
    lead: int
    observed: Total
    forecasts: Mapping[str, Total]

    @property
    def totals(self) -> tuple[Total, ...]:
        return self.observed, *self.forecasts.values()


def pair(
    forecasts: Mapping[str, list[Field]],
    observed: list[Field],
    period: int | None,
    messages: Messages,
) -> list[Case]:
    """The cases in order of time and lead, with `period` built on both sides if there is one."""
    faults_before = len(messages.faults)
    if period:
        pairs = list(_accumulated(forecasts, observed, period, messages))
    else:
        pairs = list(_as_given(forecasts, observed))
    cases: dict[tuple[datetime, int], tuple[Total, dict[str, Total]]] = {}
    for model, forecast, observation in pairs:
        if observation:
            key = forecast.last.end, forecast.last.lead or 0
            cases.setdefault(key, (observation, {}))[1][model] = forecast
    _check_periods([(forecast, each) for _, forecast, each in pairs if each], messages)
    alone = [forecast.last.end for _, forecast, observation in pairs if not observation]
    if not cases:
        faults = [f"{what}: {why}" for what, why in messages.faults]
        if len(faults) == faults_before:
            faults.append(_why_no_case(forecasts, observed, period, built=bool(pairs)))
        raise VerifdbError("\n".join(faults[-_MAX_FAULTS:]))
    if alone:
        messages.notes.append(
            f"{counted(len(alone), 'forecast')} had no observation yet, or none for the whole "
            f"period (valid {_range(alone)})."
        )
    paired = {model for _, models in cases.values() for model in models}
    if unpaired := sorted(forecasts.keys() - paired):
        messages.warnings.append(f"Nothing of {listing(unpaired)} could be paired.")
    return [Case(*key, *cases[key]) for key in sorted(cases)]


def runs(fields: Iterable[Field]) -> Iterator[tuple[Series, list[datetime]]]:
    """Each model run's accumulations, and the times at which they end."""
    by_issue: dict[datetime | None, list[Field]] = {}
    for field in fields:
        by_issue.setdefault(field.issue, []).append(field)
    for issue, run in by_issue.items():
        yield Series(run, issue), sorted({field.end for field in run})


def _accumulated(
    forecasts: Mapping[str, list[Field]], observed: list[Field], period: int, messages: Messages
) -> Iterator[tuple[str, Total, Total | None]]:
    analyses = Series(observed, None)
    built: dict[datetime, Total | None] = {}
    gaps, unbuilt = set(), []
    for model, fields in forecasts.items():
        for run, ends in runs(fields):
            for end in ends:
                try:
                    forecast = run.total(end, period)
                except GapError as error:
                    messages.faults.append((f"The run of '{model}' {run.name}", str(error)))
                    continue
                if forecast is None:
                    unbuilt += [end] if run.reaches(end, period) else []
                    continue
                if end not in built:
                    try:
                        built[end] = analyses.total(end, period)
                    except GapError as error:
                        messages.faults.append(("The observations", str(error)))
                        built[end] = None
                        gaps.add(end)
                if end not in gaps:
                    yield model, forecast, built[end]
    if unbuilt:
        messages.notes.append(
            f"The forecast files do not make up {format_period(period)} for "
            f"{counted(len(unbuilt), 'time')} (valid {_range(unbuilt)})."
        )


def _as_given(
    forecasts: Mapping[str, list[Field]], observed: list[Field]
) -> Iterator[tuple[str, Total, Total | None]]:
    analyses: dict[datetime, list[Field]] = {}
    for field in observed:
        analyses.setdefault(field.end, []).append(field)
    for model, fields in forecasts.items():
        slots: dict[tuple[datetime, int | None], list[Field]] = {}
        for field in fields:
            slots.setdefault((field.end, field.lead), []).append(field)
        for (valid, _), offered in slots.items():
            if valid in analyses:
                forecast, observation = _same_period(offered, analyses[valid])
                yield model, Total((forecast,)), Total((observation,))
            else:
                yield model, Total((offered[0],)), None


def _same_period(forecasts: list[Field], observed: list[Field]) -> tuple[Field, Field]:
    fitting = [
        (forecast, each)
        for forecast in forecasts
        for each in observed
        if forecast.period == each.period or None in (forecast.period, each.period)
    ]
    if len(fitting) == 1:
        return fitting[0]
    trouble = "more than one pair of periods fits" if fitting else "the periods are unequal"
    raise InputError(
        f"at {format_time(forecasts[0].end)} {trouble}: the forecast covers {periods(forecasts)}, "
        f"and the observation in {observed[0].path} covers {periods(observed)}",
        where=forecasts[0].path,
        remedy=_UNEQUAL,
    )


def periods(covered: Iterable[Field | Total]) -> str:
    """'3h or 12h'."""
    seconds = sorted({each.period or 0 for each in covered})
    return " or ".join(format_period(each) if each else "no stated period" for each in seconds)


def _check_periods(pairs: list[tuple[Total, Total]], messages: Messages) -> None:
    stated = [total for each in pairs for total in each if total.period]
    if len({total.period for total in stated}) > 1:
        raise VerifdbError(
            f"The fields cover unequal periods ({periods(stated)}), which one variable cannot. "
            + _UNEQUAL
        )
    for side, (name, label) in enumerate([("forecasts", ""), ("observations", "observed_")]):
        if stated and not all(each[side].period for each in pairs):
            messages.warnings.append(
                f"The {name} do not state their period, and were taken to cover "
                f"{periods(stated)} too. Say so with --set {label}period={periods(stated)}."
            )


def _range(times: Iterable[datetime]) -> str:
    ordered = sorted(times)
    return " to ".join(dict.fromkeys(map(format_time, (ordered[0], ordered[-1]))))


def _why_no_case(
    forecasts: Mapping[str, list[Field]], observed: list[Field], period: int | None, *, built: bool
) -> str:
    fields = [field for each in forecasts.values() for field in each]
    if not period:
        return (
            f"No forecast has an observation: the forecasts are valid "
            f"{_range(each.end for each in fields)}, and the observations "
            f"{_range(each.end for each in observed)}."
        )
    side, short = ("observations", observed) if built else ("forecasts", fields)
    span = _range(time for each in short for time in (each.start, each.end))
    wanted = f" that the forecasts (valid {_range(each.end for each in fields)}) cover"
    return (
        f"The {side} do not make up any whole {format_period(period)}{wanted if built else ''}: "
        f"they run from {span}, in periods of {periods(short)}. "
        "Add the files that fill the gap, or change --accumulate."
    )
