"""Counts and scores at each probability, or amount, from which a model could say yes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from verifdb.errors import UsageError, VerifdbError, counted, listing
from verifdb.events import CELLS
from verifdb.query import probabilities
from verifdb.query.levels import Levels, curve
from verifdb.query.plan import Plan, make_plan
from verifdb.query.samples import Sample
from verifdb.query.scores import TABLE_SCORES, USUAL_SCORES
from verifdb.query.selection import Selection, SelectionOptions, make_selection, parse_day
from verifdb.query.tables import require_events
from verifdb.sqltext import literal, literals
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_TUNED = ("ets", "hss", "pss")
_LISTED = 24
_CELLS = ", ".join(CELLS)
_DAY = timedelta(1)


class CutoffOptions(SelectionOptions, total=False):
    """The selection says where cutoffs are scored. These two say on which days they are chosen."""

    choose_from: str | date | None
    choose_to: str | date | None


def cutoffs(connection: DuckDBPyConnection, options: CutoffOptions) -> Table:
    given: dict[str, Any] = dict(options)
    first = parse_day(given.pop("choose_from", None), "--choose-from")
    last = parse_day(given.pop("choose_to", None), "--choose-to")
    selection = make_selection(**given)
    scores = _scores(selection)
    plan = make_plan(connection, selection)
    require_events(plan)
    levels = Levels.of(plan)
    if first or last:
        sample, table = _held_out(plan, levels, first, last, scores)
    else:
        sample, table = _listed(plan, levels, scores)
    table.notes += _notes(plan, levels, sample, table)
    # It reads temporary tables.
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
    asked = [each for each in (selection.score, *selection.scores) if each and each != "all"]
    for score in (each for each in asked if each not in TABLE_SCORES):
        raise UsageError(f"'{score}' does not depend on a cutoff. See the leaderboard for it.")
    more = TABLE_SCORES if "all" in selection.scores else ()
    return list(dict.fromkeys((*USUAL_SCORES, *asked, *more)))


def _listed(plan: Plan, levels: Levels, scores: list[str]) -> tuple[Sample, Table]:
    sample = levels.sample(plan)
    keys = [*sample.keys, "is_amount"]
    over = f"over (partition by {', '.join(keys)})"
    is_usual = f"at_level = min(at_level) filter ({_says_yes(plan)}) {over}"
    shown = f"best != '' or {is_usual} or {probabilities.thinned(keys, _LISTED)}"
    scoring = _marked(sample) | {"shown": f"select * from marked qualify {shown}"}
    table = sample.table("cutoffs", scoring, _columns(plan, scores), "cutoff, amount")
    if table.rows:
        table.notes.append(
            "A cutoff that is chosen on the cases that it is scored on flatters the model. To "
            "choose on one period and score on another, give --choose-to DAY."
        )
    return sample, table


def _marked(sample: Sample) -> dict[str, str]:
    """Each level's cells, and `best`: the scores that it is best for. Of equals, the highest is."""
    over = f"over (partition by {', '.join(sample.keys)})"
    tops = [
        f"round({score}({_CELLS}), 12) = max(round({score}({_CELLS}), 12)) {over} as tops_{score}"
        for score in _TUNED
    ]
    marks = [
        f"if(at_level = max(at_level) filter (tops_{score}) {over}, '{score}', null)"
        for score in _TUNED
    ]
    return {
        "curve": curve(sample),
        "marked": f"select *, concat_ws(',', {', '.join(marks)}) as best "
        f"from (select *, {', '.join(tops)} from curve)",
    }


def _says_yes(plan: Plan) -> str:
    """Whether the leaderboard takes a level for yes."""
    cases = "".join(
        f" when {literal(each.name)} then "
        f"meets({_amount(plan)}, {literals((each.operator, each.threshold))})"
        for each in plan.targets
    )
    return f"if(is_amount, case event{cases} end, meets(at_level, '>=', default_cutoff()))"


def _amount(plan: Plan) -> str:
    downward = [each.name for each in plan.targets if each.operator in ("<", "<=")]
    return f"if(event in ({literals(downward)}), -at_level, at_level)"


def _columns(plan: Plan, scores: list[str]) -> list[str]:
    return [
        "if(is_amount, null, as_written(at_level)) as cutoff",
        f"if(is_amount, as_written({_amount(plan)}) + 0, null) as amount",
        f"cases_in({_CELLS}) as n",
        *CELLS,
        *(f"{score}({_CELLS}) as {score}" for score in scores),
        "best",
    ]


def _held_out(
    plan: Plan, levels: Levels, first: date | None, last: date | None, scores: list[str]
) -> tuple[Sample, Table]:
    """The cutoffs that are best from `first` to `last`, with their counts on the plan's days."""
    plan = _apart(plan, first, last)
    period = _period(first, last)
    choosing = levels.sample(replace(plan, start=first, end=last))
    keys = ", ".join(choosing.keys)
    best = f"select {keys}, is_amount, at_level, best from marked where best != ''"
    connection = plan.catalog.connection
    connection.execute(
        f"create or replace temp table chosen as {choosing.query(_marked(choosing), best)}"
    )
    if not plan.catalog.rows("from chosen limit 1"):
        reasons = " ".join(choosing.notes())
        raise VerifdbError(f"There is no cutoff to choose on the days {period}. {reasons}".strip())
    sample = levels.sample_at(plan, "chosen")
    same = " and ".join(f"chosen.{key} is not distinct from sampled.{key}" for key in sample.keys)
    sums = ", ".join(f"sum(decided_cells.{cell}) as {cell}" for cell in CELLS)
    scoring = {
        "applied": f"""
            select * exclude (decided_cells), {sums} from (
                select chosen.*,
                    table_cells(sampled.at_level >= chosen.at_level, observed_yes, observed_no)
                        as decided_cells
                from chosen join sampled on {same} and sampled.at_level is not null)
            group by all"""
    }
    table = sample.table("cutoffs", scoring, _columns(plan, scores), "cutoff, amount")
    table.title += f"; chosen on the days {period}"
    table.notes.append(
        f"The cutoffs were chosen on the days {period}, and are scored on those "
        f"{_period(plan.start, plan.end)}."
    )
    unchosen = (
        f"select {keys} from sampled where at_level is not null except select {keys} from chosen"
    )
    if lacking := plan.catalog.column(sample.query({}, f"select count(*) from ({unchosen})"))[0]:
        table.notes.append(
            f"Left out {counted(lacking, 'table')} whose model and group have no cutoff to choose "
            f"on the days {period}."
        )
    return sample, table


def _apart(plan: Plan, first: date | None, last: date | None) -> Plan:
    """The plan on other days than those of the choice: unless told, those after or else before."""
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


def _notes(plan: Plan, levels: Levels, sample: Sample, table: Table) -> Iterator[str]:
    with_amounts = {row["event"] for row in table if row["amount"] is not None}
    sides: dict[str, list[str]] = {}
    for target in (each for each in plan.targets if each.name in with_amounts):
        side = "most" if target.operator in ("<", "<=") else "least"
        sides.setdefault(side, []).append(target.name)
    for side, events in sides.items():
        yield (
            f"For {listing(events, 3)}, yes is a forecast of at {side} the amount. The observed "
            "event stays as it is."
        )
    if ready_made := [
        each.name for each in plan.targets if each.ready_made and each.name in levels.steps
    ]:
        yield (
            f"The ready-made counts of {listing(ready_made, 3)} cannot be cut at another amount, "
            "so only pairs are counted."
        )
    if binned := probabilities.models_with(sample.plan, ["binned_counts"]):
        yield f"For {listing(binned, 4)}, a probability is the midpoint of its bin."
    fixed = sample.query({}, "select distinct model_id from sampled where at_level is null")
    if names := sorted(map(plan.model_name, plan.catalog.column(fixed))):
        yield f"There is no cutoff for {listing(names, 4)}, where a forecast is only yes or no."
