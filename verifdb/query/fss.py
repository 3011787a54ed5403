"""The leaderboard of the fractions skill score: by window, with each model's useful scale."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from verifdb.errors import UsageError, VerifdbError, counted, listing
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.family import Family
from verifdb.query.groupings import REGION, Grain, Grouping
from verifdb.query.notes import check_named_models, filters, sample_notes, strata_note, subject
from verifdb.query.plan import Plan, make_plan
from verifdb.query.results import fetch_table
from verifdb.query.selection import Selection
from verifdb.sqltext import literal, literals
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# Neither is ever pooled, so every plan is grouped by both.
EDGES = Grouping("edges", "edges", "counts.edges")
WINDOW = Grouping("window", "window", "counts.window_size")
_HOW_TO_GET_SUMS = "They come from `verifdb grid --windows 1,3,9`, and from MET's NBRCNT lines."


def fss_leaderboard(connection: DuckDBPyConnection, selection: Selection) -> Table:
    plan = fss_plan(connection, selection)
    counting = {
        "tallies": steps.tally(plan, FSS),
        "model_sets": steps.model_sets(plan, replace(FSS, measures=("cases",)), "tallies"),
    }
    for name, sql in counting.items():
        plan.catalog.keep(name, sql)
    check_named_models(plan, "model_sets")
    scoring = _scoring(plan)
    shown = replace(FSS, scores=("fss", "useful_fss", "window_km", "useful_window", "useful_km"))
    last = steps.ranked(plan, shown, "scaled")
    table = fetch_table(connection, steps.with_steps(scoring, last))
    table.sql = steps.with_steps(counting | scoring, last) + ";"
    sample = "each model's own sample" if selection.sample == "own" else "the common sample"
    strata = " and ".join(each.name for each in plan.strata)
    score = f"FSS, averaged over {strata}," if strata else "FSS"
    table.title = "; ".join([f"{subject(plan)} by {score} on {sample}", *filters(plan)])
    table.notes = [
        *plan.notes,
        *sample_notes(plan, _one_window(plan), table),
        *_pooling_notes(plan, scoring),
        *(strata_note(plan, FSS, scoring) if plan.strata else ()),
    ]
    return table


def fss_plan(connection: DuckDBPyConnection, selection: Selection) -> Plan:
    """The plan of the events that have sums, grouped by edges and window as well."""
    _check_options(selection)
    by = tuple(each for each in selection.by if each.lower() not in (EDGES.name, WINDOW.name))
    stored = Catalog(connection).column(
        "select name from events where id in (select event_id from fss_values where is_current)"
    )
    if not stored:
        raise VerifdbError(f"No sums for the fractions skill score are stored. {_HOW_TO_GET_SUMS}")
    plan = make_plan(connection, replace(selection, by=by, events=selection.events or (*stored,)))
    if plan.grain == Grain.SITE:
        raise UsageError("The fractions skill score is of whole fields, which have no sites.")
    if lacking := [each.name for each in plan.targets if each.name not in stored]:
        raise VerifdbError(
            f"There are no sums for the fractions skill score of {listing(lacking)}, only of "
            f"{listing(sorted(stored))}. {_HOW_TO_GET_SUMS}"
        )
    targets = [replace(each, forecasts=[], observations=[]) for each in plan.targets]
    groups, notes = list(plan.by), list(plan.notes)
    if REGION not in (*groups, *plan.strata) and plan.catalog.rows(
        f"select 1 from fss_values where is_current and region_id != 0 "
        f"and event_id in ({literals(each.id for each in targets)}) limit 1"
    ):
        groups.insert(0, REGION)
        notes.append("Grouped by region: the sums name regions, which may overlap.")
    return replace(plan, targets=targets, by=[*groups, EDGES, WINDOW], notes=notes)


def _check_options(selection: Selection) -> None:
    given = {
        "--baseline": selection.baselines,
        "--categories": selection.categories,
        "--cutoff": selection.cutoff is not None,
        "--scores": set(selection.scores) - {"fss", "all"},
    }
    for option in (name for name, value in given.items() if value):
        raise UsageError(f"{option} does not go with --score fss, which is of stored sums alone.")
    for name in (each for each in selection.average_over if each.lower() in ("window", "edges")):
        raise UsageError(f"FSS cannot be averaged over {name}: each has its own scale of scores.")


def _source(plan: Plan, _: Grain) -> str:
    return (
        "select events.name as event, valid_time::date as day, valid_time, lead_seconds,\n"
        "    -region_id as group_id, model_set, model_id, sums.edges, window_size, spacing_km,\n"
        "    1 as cases, windows, squared_error, squared_sum, perfect_cases,\n"
        "    windows * base_rate as with_event, windows + 0 * base_rate as with_rate\n"
        "from fss_cases as sums join events on event_id = events.id\n"
        f"where event_id in ({literals(each.id for each in plan.targets)})\n"
        f"    and on_days(valid_time, {literal(plan.start)}, {literal(plan.end)})"
    )


def _scored(relation: str, keys: Sequence[str]) -> str:
    return (
        f"select\n    {', '.join(keys)},\n"
        "    sum(cases) as n,\n"
        "    pooled_fss(sum(squared_error), sum(squared_sum), sum(perfect_cases)) as fss\n"
        f"from {relation}\ngroup by all"
    )


FSS = Family(
    source=_source,
    measures=(
        "cases", "windows", "squared_error", "squared_sum", "perfect_cases",
        "with_event", "with_rate",
    ),
    cell_keys=("spacing_km",),
    scored=_scored,
    counts=(),
    scores=("fss",),
    ranked_by="fss",
)  # fmt: skip


def _scoring(plan: Plan) -> dict[str, str]:
    keys = [*steps.group_keys(plan), "model_id"]
    scoring = {"sampled": steps.sample(plan, "tallies", "model_sets")}
    scores = steps.stratum_scores(plan, FSS, "sampled")
    if plan.strata:
        scoring |= {"strata": scores, "scored": steps.averaged(plan, FSS, "strata")}
    else:
        scoring["scored"] = scores
    scoring["goals"] = (
        f"select {', '.join(keys)},\n"
        "    useful_fss(ratio(sum(with_event), sum(with_rate))) as useful_fss,\n"
        f"    {WINDOW.key} * shared_spacing(spacing_km) as window_km\n"
        f"from sampled\ngroup by {', '.join(keys)}"
    )
    across = f"row({', '.join(f'scored.{key}' for key in keys if key != WINDOW.key)})"
    same = "\n    and ".join(f"scored.{key} is not distinct from goals.{key}" for key in keys)
    scoring["scaled"] = (
        "select scored.*, useful_fss, window_km,\n"
        f"    useful_scale({across}, scored.{WINDOW.key}, window_km, fss, useful_fss) as useful,\n"
        "    useful['cells'] as useful_window, useful['km'] as useful_km\n"
        f"from scored join goals on {same}"
    )
    return scoring


def _one_window(plan: Plan) -> str:
    """The model sets of the window that loses most cases: each window repeats the same cases."""
    others = ", ".join(key for key in steps.group_keys(plan) if key not in (EDGES.key, WINDOW.key))
    plan.catalog.connection.execute(f"""
        create or replace temp table one_window as
        select * exclude (lost) from (
            select *, sum(if(is_common, 0, cases))
                over (partition by {", ".join(steps.group_keys(plan))}) as lost
            from model_sets)
        qualify dense_rank() over (
            partition by {others} order by lost desc, {EDGES.key}, {WINDOW.key}) = 1""")
    return "one_window"


def _pooling_notes(plan: Plan, scoring: dict[str, str]) -> Iterator[str]:
    keys = ", ".join(steps.group_keys(plan))
    rows = plan.catalog.rows(
        steps.with_steps(
            scoring,
            f"select event, row({keys})::varchar, sum(windows), sum(with_event),"
            " if(sum(squared_error) > 0, sum(perfect_cases), 0),"
            " min(spacing_km) <= 0.99 * max(spacing_km)"
            f" from sampled group by {keys}, model_id order by all",
        )
    )
    samples: defaultdict[tuple[str, str], list[tuple[Any, ...]]] = defaultdict(list)
    for event, group, windows, with_event, _, _ in rows:
        samples[event, group].append((windows, with_event or 0))
    unequal = [
        event
        for (event, _), sizes in samples.items()
        if any(max(each) - min(each) > 1e-9 * max(each) for each in zip(*sizes, strict=True))
    ]
    if unequal and plan.selection.sample == "common":
        yield (
            f"The models differ in their totals of windows or of observed events for "
            f"{listing(dict.fromkeys(unequal), 3)}, so they were not scored on the same cells. "
            "Give them to `verifdb grid` together."
        )
    if perfect := max((row[4] for row in rows), default=0):
        yield (
            f"Up to {counted(perfect, 'perfect case')} per row came without sums, as MET gives "
            "none for them. Pooled with other cases they have no weight, so FSS is a lower bound."
        )
    if mixed := [row[0] for row in rows if row[5]]:
        yield (
            f"Grids of different spacing are pooled for {listing(dict.fromkeys(mixed), 3)}, so a "
            "window of so many cells is not one scale."
        )
