"""Counts and scores at each probability, or amount, from which a model could say yes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from duckdb import DuckDBPyConnection

from verifdb.errors import UsageError, VerifdbError, counted, listing
from verifdb.events import CELLS
from verifdb.families.events import midpoint_notes, yes_no_plan
from verifdb.families.probabilities import levels
from verifdb.families.yes_no import YesNo
from verifdb.note import Note
from verifdb.query.catalog import Catalog
from verifdb.query.plan import QueryPlan
from verifdb.query.samples import Sample
from verifdb.query.selection import Selection, SelectionOptions, make_selection, parse_day
from verifdb.schema.scores import scores_of
from verifdb.sqltext import literal, literals
from verifdb.table import Table

_DAY = timedelta(1)


class CutoffOptions(SelectionOptions, total=False):
    """The selection says where cutoffs are scored. These two say on which days they are chosen."""

    choose_from: str | date | None
    choose_to: str | date | None


def cutoffs(connection: DuckDBPyConnection, options: CutoffOptions) -> Table:
    given: dict[str, Any] = dict(options)
    first = parse_day(given.pop("choose_from", None), "--choose-from")
    last = parse_day(given.pop("choose_to", None), "--choose-to")
    return cutoff_table(connection, make_selection(**given), first, last)


def cutoff_table(
    connection: DuckDBPyConnection,
    selection: Selection,
    first: date | None = None,
    last: date | None = None,
) -> Table:
    scores = _scores(selection)
    with Catalog(connection) as catalog:
        plan = yes_no_plan(catalog, selection)
        fineness = levels.fineness_of(plan)
        if first or last:
            sample, table = _held_out(plan, fineness, first, last, scores)
        else:
            sample, table = _listed(plan, fineness, scores)
        table.notes += _notes(plan, fineness, sample, table)
    # The query reads temporary tables, so no client could run it.
    table.sql = ""
    return table


def _scores(selection: Selection) -> list[str]:
    refused = {
        "--cutoff": selection.cutoff is not None,
        "--baseline": selection.baselines,
        "--average-over": selection.average_over,
        "--ci": selection.ci,
    }
    for option in (name for name, is_given in refused.items() if is_given):
        raise UsageError(f"Cutoffs take no {option}. The leaderboard does.")
    asked, known = selection.named_scores, scores_of(YesNo.name)
    for score in (each for each in asked if each not in known):
        raise UsageError(f"'{score}' does not depend on a cutoff. See the leaderboard for it.")
    more = known if "all" in selection.scores else ()
    return list(dict.fromkeys((*YesNo.usual, *asked, *more)))


def _listed(plan: QueryPlan, fineness: levels.Fineness, scores: list[str]) -> tuple[Sample, Table]:
    sample = levels.sample_with_best(plan, fineness)
    cases = "".join(
        f" when {literal(each.name)} then "
        f"meets({_amount(plan)}, {literals((each.operator, each.threshold))})"
        for each in plan.targets
    )
    scoring = sample.steps("listed_levels", meets_event=f"case event{cases} end")
    table = sample.table("cutoffs", scoring, _columns(plan, scores), "cutoff, amount")
    if table.rows:
        gist = "A cutoff that is chosen on the cases that it is scored on flatters the model."
        text = f"{gist} To choose on one period and score on another, give --choose-to DAY."
        table.notes.append(Note("flattering_cutoff", text, gist=gist))
    return sample, table


def _amount(plan: QueryPlan) -> str:
    downward = [each.name for each in plan.targets if each.operator in ("<", "<=")]
    return f"if(event in ({literals(downward)}), -at_level, at_level)"


def _columns(plan: QueryPlan, scores: list[str]) -> list[str]:
    return [
        "if(is_amount, null, as_written(at_level)) as cutoff",
        f"if(is_amount, as_written({_amount(plan)}) + 0, null) as amount",
        f"cases_in({', '.join(CELLS)}) as n",
        *CELLS,
        *(f"{YesNo.offered()[score].call()} as {score}" for score in scores),
        "best",
    ]


def _held_out(
    plan: QueryPlan,
    fineness: levels.Fineness,
    first: date | None,
    last: date | None,
    scores: list[str],
) -> tuple[Sample, Table]:
    """The cutoffs that are best from `first` to `last`, with their counts on the plan's days."""
    plan = _apart(plan, first, last)
    period = _period(first, last)
    choosing = levels.sample_with_best(replace(plan, start=first, end=last), fineness)
    keys = ", ".join(choosing.keys)
    best = f"select {keys}, is_amount, at_level, best from marked_levels where best != ''"
    chosen = plan.catalog.keep("chosen", choosing.query(best, choosing.steps("marked_levels")))
    if not plan.catalog.rows(f"from {chosen} limit 1"):
        reasons = " ".join(choosing.notes())
        raise VerifdbError(f"There is no cutoff to choose on the days {period}. {reasons}".strip())
    sample = levels.sample_at(plan, fineness, chosen)
    scoring = sample.steps("held_out_levels", chosen_levels=chosen)
    table = sample.table("cutoffs", scoring, _columns(plan, scores), "cutoff, amount")
    table.title += f"; chosen on the days {period}"
    scored_on = _period(plan.start, plan.end)
    text = f"The cutoffs were chosen on the days {period}, and are scored on those {scored_on}."
    table.notes.append(Note("held_out", text))
    unchosen = f"select {keys} from sampled where at_level is not null except select {keys} from"
    if lacking := len(plan.catalog.rows(sample.query(f"{unchosen} {chosen}"))):
        text = (
            f"Left out {counted(lacking, 'table')} whose model and group have no cutoff to choose "
            f"on the days {period}."
        )
        table.notes.append(Note("left_out", text))
    return sample, table


def _apart(plan: QueryPlan, first: date | None, last: date | None) -> QueryPlan:
    """The plan for the scoring days: by default those after the choosing days, or else before."""
    if first and last and first > last:
        raise UsageError(f"--choose-from {first} is after --choose-to {last}. Swap them.")
    for each in (each for each in plan.by if each.name in ("day", "month", "year")):
        raise UsageError(
            f"A cutoff that is chosen for one {each.name} has no other to be scored on. "
            f"Leave out --by {each.name}; --by season runs over all years."
        )
    start, end = plan.start, plan.end
    if not start and last and last < (end or date.max):
        start = last + _DAY
    elif not end and first and first > (start or date.min):
        end = first - _DAY
    if max(start or date.min, first or date.min) <= min(end or date.max, last or date.max):
        raise UsageError(
            f"The days on which cutoffs are chosen ({_period(first, last)}) overlap those on which "
            f"they are scored ({_period(start, end)}), which would flatter them. Set the one "
            "apart with --choose-from and --choose-to, or the other with --from and --to."
        )
    return replace(plan, start=start, end=end)


def _period(first: date | None, last: date | None) -> str:
    ends = [f"{word} {day}" for word, day in (("from", first), ("up to", last)) if day]
    return " ".join(ends) or "all"


def _notes(
    plan: QueryPlan, fineness: levels.Fineness, sample: Sample, table: Table
) -> Iterator[Note]:
    with_amounts = {row["event"] for row in table if row["amount"] is not None}
    sides: dict[str, list[str]] = {}
    for target in (each for each in plan.targets if each.name in with_amounts):
        side = "most" if target.operator in ("<", "<=") else "least"
        sides.setdefault(side, []).append(target.name)
    for side, events in sides.items():
        yield Note(
            "amounts",
            f"For {listing(events, 3)}, yes is a forecast of at {side} the amount. The observed "
            "event stays as it is.",
            events,
        )
    if ready_made := [
        each.name for each in plan.targets if each.ready_made and each.name in fineness
    ]:
        yield Note(
            "amounts",
            f"The ready-made counts of {listing(ready_made, 3)} cannot be cut at another amount, "
            "so only pairs are counted.",
            ready_made,
        )
    yield from midpoint_notes(sample.plan)
    fixed = sample.query("select distinct model_id from sampled where at_level is null")
    if names := sorted(map(plan.model_name, plan.catalog.column(fixed))):
        text = f"There is no cutoff for {listing(names, 4)}, where a forecast is only yes or no."
        yield Note("no_cutoff", text)
