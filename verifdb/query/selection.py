"""What a user asks to see, checked as far as it can be without a database."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import TypedDict, Unpack

from verifdb.durations import SECONDS, parse_duration, parse_leads
from verifdb.errors import UsageError, suggestion
from verifdb.schema.scores import score_name

Names = str | Sequence[str] | None
Hours = str | int | Sequence[str | int] | None
BASELINES = ("persistence", "climatology", "latest")
SAMPLES = ("common", "own")


class SelectionOptions(TypedDict, total=False):
    """The leaderboard's options, under their names on the command line. None is the default."""

    event: Names
    categories: Names
    variable: Names
    score: str | None
    scores: Names
    by: Names
    sample: str | None
    model: Names
    region: Names
    lead: str | float | Sequence[str | float] | None
    hour: Hours
    issue_hour: Hours
    # --from and --to
    start: str | date | None
    end: str | date | None
    last: str | int | None
    where: Names | Mapping[str, str | Sequence[str]]
    cutoff: float | None
    baseline: Names
    average_over: Names
    ci: bool | None
    confidence: float | None
    seed: int | None
    resamples: int | None
    block_days: int | None


@dataclass(frozen=True, kw_only=True)
class Selection:
    events: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    score: str | None = None
    # Further scores to show; may hold 'all'.
    scores: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    sample: str = "common"
    models: tuple[str, ...] = ()
    regions: tuple[str, ...] = ()
    # Inclusive ranges, in seconds.
    leads: tuple[tuple[int, int], ...] = ()
    # Hours of the day in UTC: of the valid time, and of the issue time.
    hours: tuple[int, ...] = ()
    issue_hours: tuple[int, ...] = ()
    start: date | None = None
    end: date | None = None
    last_days: int | None = None
    # (label, value). Values of one label are alternatives.
    where: tuple[tuple[str, str], ...] = ()
    cutoff: float | None = None
    baselines: tuple[str, ...] = ()
    average_over: tuple[str, ...] = ()
    ci: bool = False
    confidence: float = 0.95
    seed: int = 0
    resamples: int = 1000
    block_days: int | None = None
    # No option: a report asks many questions of one sample, and needs its losses explained once.
    explains_losses: bool = True

    @property
    def named_scores(self) -> list[str]:
        """Those asked for by name, the ranking one first."""
        return [each for each in (self.score, *self.scores) if each and each != "all"]


def make_selection(**given: Unpack[SelectionOptions]) -> Selection:
    known = SelectionOptions.__annotations__
    for name in given.keys() - known.keys():
        raise UsageError(f"There is no option '{name}'. {suggestion(name, known)}")
    score, confidence = given.get("score"), given.get("confidence")
    selection = Selection(
        events=_listed(given.get("event")),
        categories=_listed(given.get("categories")),
        variables=_listed(given.get("variable")),
        score=score_name(score) if score else None,
        scores=tuple(
            "all" if each.lower() == "all" else score_name(each)
            for each in _split(given.get("scores"))
        ),
        by=_split(given.get("by")),
        sample=_one_of("sample", given.get("sample") or "common", SAMPLES),
        models=_listed(given.get("model")),
        regions=_listed(given.get("region")),
        leads=parse_leads(_listed(given.get("lead"))),
        hours=_hours(given.get("hour"), "--hour"),
        issue_hours=_hours(given.get("issue_hour"), "--issue-hour"),
        start=parse_day(given.get("start"), "--from"),
        end=parse_day(given.get("end"), "--to"),
        last_days=_days(given.get("last")),
        where=_conditions(given.get("where")),
        cutoff=given.get("cutoff"),
        baselines=tuple(
            _one_of("baseline", each, BASELINES) for each in _split(given.get("baseline"))
        ),
        average_over=_split(given.get("average_over")),
        ci=bool(given.get("ci")) or confidence is not None,
        confidence=Selection.confidence if confidence is None else _share(confidence),
        seed=_whole("--seed", given.get("seed"), 0) or 0,
        resamples=_whole("--resamples", given.get("resamples"), 100) or Selection.resamples,
        block_days=_whole("--block-days", given.get("block_days"), 1),
    )
    _check_together(selection)
    return selection


def _check_together(selection: Selection) -> None:
    if selection.start and selection.end and selection.start > selection.end:
        raise UsageError(f"--from {selection.start} is after --to {selection.end}. Swap them.")
    if selection.start and selection.last_days:
        raise UsageError("--from and --last both set the first day. Give one of them.")
    cutoff = selection.cutoff
    if cutoff is not None and not (isinstance(cutoff, int | float) and 0 <= cutoff <= 1):
        raise UsageError(f"--cutoff {cutoff} is not a probability. For 30%, write 0.3.")


def _listed(given: object) -> tuple[str, ...]:
    if given is None:
        return ()
    several = given if isinstance(given, list | tuple | set | range) else [given]
    return tuple(dict.fromkeys(map(str, several)))


def _split(given: Names) -> tuple[str, ...]:
    parts = (part.strip() for text in _listed(given) for part in text.split(","))
    return tuple(dict.fromkeys(filter(None, parts)))


def _one_of(noun: str, given: str, known: Sequence[str]) -> str:
    if given.lower() not in known:
        raise UsageError(f"There is no {noun} '{given}'. {suggestion(given, known)}")
    return given.lower()


def parse_day(given: str | date | None, option: str) -> date | None:
    if given is None or isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    try:
        return date.fromisoformat(str(given).strip())
    except ValueError:
        raise UsageError(f"{option} '{given}' is not a day. Write it like 2025-01-31.") from None


def _hours(given: Hours, option: str) -> tuple[int, ...]:
    """From `0,12`, `06Z`, `06:00`, or a range, which may cross midnight as `22-2` does."""
    hours: set[int] = set()
    hour = r"([01]?[0-9]|2[0-3])(?::00|\.0)?z?"
    for part in (part.strip() for text in _listed(given) for part in text.split(",")):
        if not (match := re.fullmatch(f"{hour}(?:-{hour})?", part, re.IGNORECASE)):
            raise UsageError(
                f"{option} '{part}' is not an hour from 0 to 23. Write it like 0,12 or 6-18."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        hours.update((first + each) % 24 for each in range((last - first) % 24 + 1))
    return tuple(sorted(hours))


def _days(given: str | int | None) -> int | None:
    if given is None:
        return None
    days, rest = divmod(parse_duration(str(given), default_unit="d"), SECONDS["d"])
    # `3m` may well mean months, and would be minutes.
    if rest or not days or re.search("m", str(given), re.IGNORECASE):
        raise UsageError(f"--last '{given}' is not a number of days. Write it like 30d, 2w or 1y.")
    return days


def _conditions(given: Names | Mapping[str, str | Sequence[str]]) -> tuple[tuple[str, str], ...]:
    if isinstance(given, Mapping):
        return tuple((label, each) for label, values in given.items() for each in _listed(values))
    conditions = []
    for text in _listed(given):
        label, equals, value = text.partition("=")
        if not (label.strip() and equals):
            raise UsageError(f"--where '{text}' is not LABEL=VALUE, as in terrain=mountain.")
        conditions.append((label.strip(), value.strip()))
    return tuple(conditions)


def _share(confidence: float) -> float:
    if not (isinstance(confidence, int | float) and (0 < confidence < 1 or 50 <= confidence < 100)):
        raise UsageError(f"--confidence {confidence} is out of range. For 90%, write 0.9 or 90.")
    return confidence / 100 if confidence > 1 else confidence


def _whole(option: str, given: int | None, least: int) -> int | None:
    if given is not None and not (isinstance(given, int) and given >= least):
        raise UsageError(f"{option} must be a whole number, {least} or more.")
    return given
