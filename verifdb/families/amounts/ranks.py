"""Rank histograms: where the observation falls among an ensemble's members."""

from __future__ import annotations

from collections.abc import Iterator

from verifdb.errors import UsageError, VerifdbError, listing
from verifdb.families.amounts.variables import asked_variables, variable_target
from verifdb.note import Note
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import Grain, Groupings
from verifdb.query.last_day import on_last_days
from verifdb.query.plan import make_plan
from verifdb.query.samples import Sample, Sums, SumsQuery
from verifdb.query.selection import Selection
from verifdb.sqltext import literal, literals
from verifdb.table import Table

_KINDS = ("members", "rank_counts")
_COLUMNS = ("members", "rank", "n", "share")


class Ranks(Sums):
    measures = cases = ("n",)
    cell_keys = ("members", "below", "ties")

    def source(self, grain: Grain) -> SumsQuery:
        return SumsQuery.union([*self._parts(grain)])

    def _parts(self, grain: Grain) -> Iterator[SumsQuery]:
        columns = f"valid_time::date as day, {grain.keys}, {', '.join(self.cell_keys)}, n"
        for target in self.plan.targets:
            question = literals((target.variable_id, self.plan.start, self.plan.end))
            yields = bool(target.ready_made) and grain < Grain.SITE
            sources = [f"pair_ranks({question}, {literal(yields)})"]
            for source in sources + [f"ready_made_ranks({question})"] * yields:
                yield SumsQuery(f"select {literal(target.name)} as event, {columns}\nfrom {source}")


def rank_table(catalog: Catalog, selection: Selection) -> Table:
    """A row for each ensemble, size and rank. Rank 1 is an observation below all the members."""
    if selection.baselines:
        raise UsageError("A baseline has no rank histogram. Leave out --baseline.")
    names = asked_variables(catalog, selection, _KINDS)
    targets = [variable_target(catalog, each, _KINDS) for each in names]
    for target in targets:
        if catalog.variables[target.name].circle:
            raise VerifdbError(f"'{target.name}' is a direction, whose values have no order.")
        if not (target.forecasts or target.ready_made):
            raise VerifdbError(
                f"No ensemble forecasts '{target.name}'. A rank histogram needs members, "
                "or MET's RHIST lines."
            )
    plan = make_plan(Groupings(catalog, {"variable", *_COLUMNS}), selection, targets, "variable")
    ensembles = {e.model_id for each in targets for e in (*each.forecasts, *each.ready_made)}
    if others := [name for number, name in plan.models.items() if number not in ensembles]:
        raise VerifdbError(f"A rank histogram needs members, and {listing(others)} has none here.")
    sample = Sample(Ranks(on_last_days(plan, ("forecasts", *_KINDS))))
    table = sample.table(
        "rank histogram", sample.steps("rank_histogram"), _COLUMNS, "members, rank"
    )
    if len({(row["model"], row["members"]) for row in table}) > len(set(table.column("model"))):
        text = "An ensemble has a histogram for each number of members, since those do not pool."
        table.notes.append(Note("several_sizes", text))
    return table
