"""Pair forecasts with observations by valid time and period."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from verifdb.errors import InputError, VerifdbError, counted, listing
from verifdb.grids.catalogue import Messages
from verifdb.grids.fields import Field, format_period, format_time, nominal_period
from verifdb.grids.labels import Labels
from verifdb.grids.naming import Form, Model
from verifdb.grids.nearby import restamped, within_advice
from verifdb.grids.runs import build
from verifdb.grids.totals import GapError, RestartingSeries, Series, Total

_MAX_FAULTS = 10
_UNEQUAL = "Build one period on both sides with --accumulate, as in --accumulate 12h."
# A model's name, one of its totals, and the observation of that, if there is one.
_Pair = tuple[str, Total, Total | None]


@dataclass(frozen=True, slots=True)
class Forecast:
    """One total, or one for each member, or one for each event of which it gives a probability."""

    form: Form
    totals: list[Total]


@dataclass(frozen=True, slots=True)
class Case:
    """One observed field, and each model's forecast of it at one lead."""

    valid: datetime
    lead: int
    observed: Total
    forecasts: Mapping[str, Forecast]

    @property
    def totals(self) -> tuple[Total, ...]:
        return self.observed, *(each for one in self.forecasts.values() for each in one.totals)


def pair(
    models: Sequence[Model],
    observed: list[Field],
    labels: Labels,
    period: int | None,
    within: int,
    messages: Messages,
) -> list[Case]:
    """The cases in order of time and lead, with `period` built on both sides if there is one.

    `labels` are those of the observations, which may be `within` so many seconds of their time.
    """
    faults_before = len(messages.faults)
    forecasts = {model.name: _totals(model, period, messages) for model in models}
    ends = {each.last.end for totals in forecasts.values() for each in totals}
    usable = observed
    if within:
        usable = restamped(observed, ends, within, period, running=labels.running)
    if period and usable:
        analyses = RestartingSeries(usable, labels.restarts) if labels.running else None
        pairs = list(
            _accumulated(
                forecasts, analyses or Series(usable, None, observed=True), period, messages
            )
        )
    else:
        pairs = list(_as_given(forecasts, usable))
    forms = {model.name: model.form for model in models}
    cases: dict[tuple[datetime, int], tuple[Total, dict[str, Forecast]]] = {}
    for name, forecast, observation in pairs:
        if observation:
            key = forecast.last.end, forecast.last.lead or 0
            said = cases.setdefault(key, (observation, {}))[1]
            said.setdefault(name, Forecast(forms[name], [])).totals.append(forecast)
    _check_periods([(forecast, each) for _, forecast, each in pairs if each], messages)
    alone = {(name, one.last.end, one.last.lead) for name, one, other in pairs if not other}
    times = {end for _, end, _ in alone}
    if not cases:
        faults = [f"{what}: {why}" for what, why in messages.faults]
        if len(faults) == faults_before:
            faults.append(_why_no_case(models, observed, period, built=bool(pairs)))
        raise VerifdbError("\n".join(faults[-_MAX_FAULTS:]) + within_advice(observed, ends))
    if alone:
        advice = within_advice(observed, times)
        (messages.warnings if advice and len(times) > len(ends) / 2 else messages.notes).append(
            f"{counted(len(alone), 'forecast')} had no observation yet, or none for the whole "
            f"period (valid {_range(times)}).{advice}"
        )
    paired = {name for _, said in cases.values() for name in said}
    if unpaired := sorted(forecasts.keys() - paired):
        messages.warnings.append(f"Nothing of {listing(unpaired)} could be paired.")
    found = [Case(*key, *cases[key]) for key in sorted(cases)]
    messages.notes += _missing_members(found)
    return found


def _totals(model: Model, period: int | None, messages: Messages) -> list[Total]:
    built = build(model.fields, period)
    gaps = ((f"The run of '{model.name}' {run}", str(error)) for run, error in built.gaps)
    messages.faults += dict.fromkeys(gaps)
    if period and built.unbuilt:
        messages.notes.append(
            f"The files of '{model.name}' do not make up {format_period(period)} for "
            f"{counted(len(set(built.unbuilt)), 'time')} (valid {_range(built.unbuilt)})."
        )
    # In a fixed order, so that a load's checksum does not depend on that of the files.
    return sorted(built.totals, key=lambda each: (each.last.member, each.last.chance or ()))


def _accumulated(
    forecasts: Mapping[str, list[Total]],
    analyses: Series | RestartingSeries,
    period: int,
    messages: Messages,
) -> Iterator[_Pair]:
    built: dict[datetime, Total | None] = {}
    gaps = set()
    for model, totals in forecasts.items():
        for forecast in totals:
            if (end := forecast.last.end) not in built:
                try:
                    built[end] = analyses.total(end, period)
                except GapError as error:
                    messages.faults.append(("The observations", str(error)))
                    built[end] = None
                    gaps.add(end)
            if end not in gaps:
                yield model, forecast, built[end]


def _as_given(forecasts: Mapping[str, list[Total]], observed: list[Field]) -> Iterator[_Pair]:
    analyses: dict[datetime, list[Field]] = {}
    for field in observed:
        analyses.setdefault(field.end, []).append(field)
    for model, totals in forecasts.items():
        slots: dict[object, list[Total]] = {}
        for each in totals:
            slots.setdefault((each.last.end, each.last.lead, each.last.strand), []).append(each)
        for offered in slots.values():
            if (valid := offered[0].last.end) in analyses:
                forecast, observation = _same_period(offered, analyses[valid])
                yield model, forecast, Total((observation,))
            else:
                yield model, offered[0], None


def _missing_members(cases: list[Case]) -> Iterator[str]:
    sizes: dict[str, list[int]] = {}
    for name, forecast in (each for case in cases for each in case.forecasts.items()):
        if forecast.form == "members":
            sizes.setdefault(name, []).append(len(forecast.totals))
    for name, counts in sizes.items():
        if short := sum(each < max(counts) for each in counts):
            yield (
                f"Members of '{name}' are missing in {short:,} of {counted(len(counts), 'case')}, "
                f"which have as few as {min(counts)} of {max(counts)}. A probability is the share "
                "of the members present."
            )


def _same_period(forecasts: list[Total], observed: list[Field]) -> tuple[Total, Field]:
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
        f"at {format_time(observed[0].end)} {trouble}: the forecast covers {periods(forecasts)}, "
        f"and the observation in {observed[0].path} covers {periods(observed)}",
        where=forecasts[0].last.path,
        remedy=_UNEQUAL,
    )


def periods(covered: Iterable[Field | Total]) -> str:
    """'3h or 12h'."""
    seconds = sorted({each.period or 0 for each in covered})
    return " or ".join(format_period(each) if each else "no stated period" for each in seconds)


def _check_periods(pairs: list[tuple[Total, Total]], messages: Messages) -> None:
    stated = [total for each in pairs for total in each if total.period]
    if len({nominal_period(total.period) for total in stated}) > 1:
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
    models: Sequence[Model], observed: list[Field], period: int | None, *, built: bool
) -> str:
    fields = [field for model in models for field in model.fields]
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
