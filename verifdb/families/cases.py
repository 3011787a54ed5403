"""The cases behind a count, worst first.

A family's pairs have the columns of its sums. So one condition, such as `misses > 0`, both picks
the pairs and adds up the leaderboard's count of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from verifdb.errors import UsageError, VerifdbError, counted, listing, suggestion
from verifdb.events import CELLS
from verifdb.families import family_for
from verifdb.families.categories import Categories
from verifdb.families.events import cutoff_of
from verifdb.note import Note
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.family import Family
from verifdb.query.plan import QueryPlan, baseline_id
from verifdb.query.results import fetch_table
from verifdb.query.samples import Sample
from verifdb.query.selection import BASELINES, Names, Selection, SelectionOptions, make_selection
from verifdb.sqltext import literal, literals
from verifdb.table import Table

USUAL_LIMIT = 100
# At first, so many times the limit of pairs are looked for in the sample, up to the second number.
_FIRST_DEPTH, _DEEPEST = 20, 200_000
# Each outcome, and the count of it.
OUTCOMES = dict(zip(("hit", "miss", "false_alarm", "correct_negative"), CELLS, strict=True))
# The leaderboard's options that choose no cases.
NOT_OF_CASES = (
    "score", "scores", "by", "average_over", "ci", "confidence", "seed", "resamples", "block_days",
)  # fmt: skip


class CaseOptions(SelectionOptions, total=False):
    """The leaderboard's options that choose cases. `model` says whose are listed."""

    # The models of the common sample, which are the leaderboard's `model`. Else all.
    among: Names
    outcome: str | None
    forecast_category: str | None
    observed_category: str | None
    # 0 is no limit.
    limit: int | None


class _Pairs(NamedTuple):
    """A family's pairs, and what is asked of them. All but `noun` are SQL."""

    source: str
    # Over a pair, or over a row of sums: how many of the wanted cases it is.
    wanted: str
    noun: tuple[str, str] = ("case", "cases")
    # The family's own columns, and its order from the worst case to the best.
    columns: Sequence[str] = ()
    order: Sequence[str] = ()


def cases(connection: DuckDBPyConnection, options: CaseOptions) -> Table:
    limit = options.get("limit")
    limit = USUAL_LIMIT if limit is None else limit
    if not isinstance(limit, int) or not 0 <= limit < 2**62:
        raise UsageError("--limit must be a whole number. With 0, all cases are listed.")
    with Catalog(connection) as catalog:
        names, selection = _selection(catalog, options)
        family = one_family(catalog, selection)
        plan, pairs = family.plan, _pairs(family, options)
        sample = Sample(family)
        totals = f"select model_id, sum({pairs.wanted}) from sampled group by model_id"
        sizes = dict(catalog.rows(sample.query(totals)))
        rivals = catalog.column(f"select distinct model_id from {sample.model_sets}")
        listed = [each for each in sorted(rivals) if not names or plan.model_name(each) in names]
        total = round(sum(sizes.get(each, 0) for each in listed))
        # To find the sample of every pair is slow, and the worst few are nearly always enough.
        for depth in dict.fromkeys((min(limit * _FIRST_DEPTH, _DEEPEST), 0)):
            sql = _query(plan, pairs, listed, len(rivals), limit, depth)
            table = fetch_table(connection, sql)
            if len(table) >= min(limit, total):
                break
        whose = f" of {listing(names, 3)}" if names else ""
        which = f"the worst {len(table):,} of " * (len(table) < total)
        what = f"{plan.topic}: {which}{counted(total, *pairs.noun)}{whose}"
        table.title = replace(plan, strata=[]).title(what)
        table.notes = [*plan.notes, *family.notes(), *sample.notes()]
        table.notes += _notes(plan, table, total, [e for e in names if rivals], listed)
        table.sql = sql
        return table


def one_family(catalog: Catalog, selection: Selection) -> Family:
    """That of the one event or variable that is selected, which must have pairs."""
    family = family_for(catalog, selection)
    plan, target = family.plan, family.plan.targets[0]
    if len(plan.targets) > 1:
        raise UsageError(
            f"Cases are of one {plan.subject} at a time, and there are "
            f"{listing(each.name for each in plan.targets)}. Name one with --{plan.subject}."
        )
    if target.ready_made and not target.has_pairs:
        raise VerifdbError(
            f"'{target.name}' was loaded as ready-made counts or sums, which do not say what "
            "their cases were. To see those, load the forecasts and observations too."
        )
    if target.ready_made:
        # By site, the sums are those of the pairs alone. Strata do not change the sample.
        family = family_for(catalog, replace(selection, average_over=("site",)))
    return family


def _selection(catalog: Catalog, options: CaseOptions) -> tuple[list[str], Selection]:
    """The names of the models that are listed, and the selection of the leaderboard."""
    known = CaseOptions.__annotations__.keys() - NOT_OF_CASES
    for name in options.keys() - known:
        raise UsageError(f"Cases have no option '{name}'. {suggestion(name, known)}")
    given: Any = {k: v for k, v in options.items() if k in SelectionOptions.__annotations__}
    selection = make_selection(**given)
    names, baselines = [], [*selection.baselines]
    for text in selection.models:
        for name in [text] if text in catalog.models else map(str.strip, text.split(",")):
            if name not in catalog.models:
                baseline = name.removesuffix(" (baseline)")
                if baseline not in BASELINES:
                    hint = suggestion(name, [*catalog.models, *BASELINES])
                    raise VerifdbError(f"There is no model '{name}'. {hint}")
                baselines.append(baseline)
                name = f"{baseline} (baseline)" if baseline in catalog.models else baseline
            names.append(name)
    among = make_selection(model=options.get("among")).models
    if among:
        among += tuple(each for each in names if each in catalog.models)
    return names, replace(selection, models=among, baselines=tuple(dict.fromkeys(baselines)))


def _pairs(family: Family, options: CaseOptions) -> _Pairs:
    plan, outcome = family.plan, options.get("outcome")
    cell = {side: options.get(f"{side}_category") for side in ("forecast", "observed")}
    is_event = not (plan.targets[0].is_variable or plan.targets[0].is_categories)
    if outcome is not None and not is_event:
        raise UsageError(
            "--outcome is for a yes/no event. Categories take --forecast-category and "
            "--observed-category, and a variable's cases come in the order of their errors."
        )
    if isinstance(family, Categories):
        return _of_categories(family, {k: str(v) for k, v in cell.items() if v is not None})
    if any(each is not None for each in cell.values()):
        raise UsageError("--forecast-category and --observed-category are for --categories.")
    if is_event:
        return _of_event(plan, outcome)
    return _Pairs(_with_groups(_amount_pairs(plan), "1 as n"), "n")


def _of_event(plan: QueryPlan, outcome: str | None) -> _Pairs:
    named = " ".join(f"when {cell} > 0 then '{name}'" for name, cell in OUTCOMES.items())
    pairs = _Pairs(
        _event_pairs(plan),
        " + ".join(CELLS),
        columns=["probability", f"case {named} end as outcome"],
        order=[
            "misses + false_alarms desc",
            "coalesce(abs(probability - hits - misses), misses + false_alarms) desc",
        ],
    )
    if outcome is None:
        return pairs
    spellings = {spelling: cell for name, cell in OUTCOMES.items() for spelling in (name, cell)}
    cell = spellings.get(outcome.strip().lower().replace("-", "_").replace(" ", "_"), "")
    if not cell:
        raise UsageError(f"There is no outcome '{outcome}'. Choose from {listing(OUTCOMES)}.")
    one, several = (each.replace("_", " ") for each in spellings if spellings[each] == cell)
    return pairs._replace(wanted=cell, noun=(one, several))


def _event_pairs(plan: QueryPlan) -> str:
    target = plan.targets[0]
    question = literals((target.variable_id, target.operator, target.threshold, *_days(plan)))
    if plan.baselines:
        source = f"select * from baseline_counts({question}, {_contestants(plan)})"
    else:
        cells = "unnest(table_cells(says_yes, happened::integer, (not happened)::integer))"
        source = _with_groups(f"event_pairs({question})", cells)
    counts = ", ".join(CELLS)
    decided = f"unnest(cells_at_cutoff({literal(cutoff_of(plan))}, probability, {counts}))"
    return f"select * exclude ({counts}), {decided}\nfrom ({source})"


def _of_categories(family: Categories, cell: dict[str, str]) -> _Pairs:
    plan, target = family.plan, family.plan.targets[0]
    cut = family.cuts[target.name]
    question = f"{literals((target.variable_id, cut.comparison, cut.edges))}::double[]"
    days = literals(_days(plan))
    if not target.is_multiway:
        yes, no = (1, 2) if cut.comparison in ("<", "<=") else (2, 1)
        source = (
            f"select *, 1 as n, if(hits + false_alarms > 0, {yes}, {no}) as forecast_index,\n"
            f"    if(hits + misses > 0, {yes}, {no}) as observed_index\nfrom ({_event_pairs(plan)})"
        )
    elif plan.baselines:
        source = f"select * from category_baseline_counts({question}, {days}, {_contestants(plan)})"
    else:
        source = _with_groups(f"category_pairs([category_cut({question}, null)], {days})", "1 as n")
    for name in set(cell.values()) - {*cut.names}:
        raise VerifdbError(
            f"'{target.name}' has no category '{name}'. Choose from {listing(cut.names, 20)}."
        )
    chosen = [f"{side}_index = {cut.names.index(name) + 1}" for side, name in cell.items()]
    words = " and".join(f" {side} as '{name}'" for side, name in cell.items())
    apart = "abs(forecast_index - observed_index)"
    return _Pairs(
        source,
        f"n * ({' and '.join(chosen) or 'true'})::integer",
        (f"case{words}", f"cases{words}"),
        [f"{literal(cut.names)}[{e}_index] as {e}_category" for e in ("forecast", "observed")],
        [f"{apart if cut.is_ordered else f'sign({apart})'} desc"],
    )


def _query(
    plan: QueryPlan, pairs: _Pairs, listed: list[int], rivals: int, limit: int, depth: int
) -> str:
    """Only the worst `depth` pairs are looked for in the sample. As with `limit`, 0 is all."""
    target = plan.targets[0]
    variable = plan.catalog.variables[target.event.variable]
    selected = steps.selected(plan, pairs.source)
    named = {
        "own_pairs": f"select * from ({selected})\n"
        f"where model_id in ({literals(listed)}) and {pairs.wanted} > 0"
    }
    if not target.is_variable:
        named |= steps.from_file(
            "valued_pairs",
            forecast_pairs=_amount_pairs(plan),
            listed_models=literals(listed),
            variable_and_days=literals((variable.id, *_days(plan))),
        )
    names = "".join(f" when {each} then {literal(plan.model_name(each))}" for each in listed)
    named |= steps.from_file(
        "named_pairs",
        listed_pairs=[*named][-1],
        model_name=f"case model_id{names} end" if listed else "null::varchar",
        full_turn=literal(variable.circle),
    )
    keys = [*pairs.order, *["abs(error) desc nulls last"] * (variable.kind != "word")]
    order = f"order by {', '.join([*keys, 'valid_time, site, lead_seconds, model, report'])}"
    fewest = rivals if plan.selection.sample == "common" else 1
    if fewest > 1 or plan.baselines:
        named["worst_pairs"] = "select * from named_pairs" + f"\n{order}\nlimit {depth}" * bool(
            depth
        )
        named["rival_pairs"] = selected
        named |= steps.from_file("sampled_pairs", fewest_models=str(fewest))
    columns = [
        f"{literal(target.name)} as {plan.subject}", "model", "site", "valid_time",
        "issued_at(valid_time, lead_seconds) as issue_time", "lead_seconds / 3600 as lead_hours",
        *_amounts(plan), *pairs.columns, "report",
    ]  # fmt: skip
    last = f"{steps.select(columns, [*named][-1])}\n{order}" + f"\nlimit {limit}" * bool(limit)
    return steps.with_steps(named, last) + ";"


def _amounts(plan: QueryPlan) -> list[str]:
    """The columns `forecast`, `observed` and `error`."""
    target = plan.targets[0]
    if plan.catalog.variables[target.event.variable].kind != "word":
        return ["amount as forecast", "observed", "to_12_digits(error, 0) as error"]
    # The mean of an ensemble of words is no word, and nor is that of climatology.
    single = [each.model_id for each in target.forecasts if each.kind == "forecasts"]
    single += [baseline_id("persistence"), baseline_id("latest")]
    return [
        f"case when model_id in ({literals(single)}) then word_of('word', amount) end as forecast",
        "word_of('word', observed) as observed",
        "null::double as error",
    ]


def _notes(
    plan: QueryPlan, table: Table, total: int, names: list[str], listed: list[int]
) -> Iterator[Note]:
    for name in sorted({*names} - {*map(plan.model_name, listed)}):
        yield Note("no_pairs", f"'{name}' has no pair in this selection.")
    if plan.targets[0].ready_made:
        yield Note(
            "only_pairs",
            "These are the stored pairs. The leaderboard also has ready-made counts or sums, "
            "which do not say what their cases were, so its numbers may differ.",
        )
    if len(table) < total:
        yield Note("limited", "--limit lists more, and --limit 0 all of them.")


def _amount_pairs(plan: QueryPlan) -> str:
    variable = plan.catalog.variables[plan.targets[0].event.variable]
    question = literals((variable.id, variable.circle, *_days(plan)))
    return f"amount_pairs({question}, {_contestants(plan)})"


def _with_groups(pairs: str, sums: str) -> str:
    return f"select *, {sums}\nfrom {pairs}\njoin site_lanes using (site_id)"


def _days(plan: QueryPlan) -> tuple[object, object]:
    return plan.start, plan.end


def _contestants(plan: QueryPlan) -> str:
    return literals(([*plan.models] or None, [*plan.baselines]))
