"""A selection with its names looked up: all that a query needs to know."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TYPE_CHECKING

from verifdb.errors import UsageError, VerifdbError, suggestion
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import (
    REGION,
    Grain,
    Grouping,
    find_groupings,
    find_label,
    hidden_labels,
)
from verifdb.query.selection import BASELINES, Selection
from verifdb.query.targets import Target, find_targets, tables_of
from verifdb.sqltext import literals

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


@dataclass(frozen=True, kw_only=True)
class Plan:
    catalog: Catalog
    selection: Selection
    targets: list[Target]
    by: list[Grouping]
    # Scored apart, then averaged.
    strata: list[Grouping]
    # The models asked for by name; none means all.
    models: dict[int, str]
    # Their ids are negative.
    baselines: dict[int, str]
    regions: list[str]
    # Each label, and the values that it may have. '' stands for none.
    where: dict[Grouping, list[str]]
    start: date | None
    end: date | None
    notes: list[str]

    @property
    def grain(self) -> Grain:
        needed = [each.grain for each in (*self.by, *self.strata, *self.where)]
        return Grain.SITE if self.baselines else max(needed, default=Grain.MONTH)

    def model_name(self, number: int) -> str:
        return self.baselines.get(number) or self.catalog.model_names[number]


def make_plan(connection: DuckDBPyConnection, selection: Selection) -> Plan:
    catalog = Catalog(connection)
    targets, notes = find_targets(catalog, selection)
    groupings = find_groupings(catalog, [*selection.by, *selection.average_over])
    by, strata = groupings[: len(selection.by)], groupings[len(selection.by) :]
    if len(set(groupings)) < len(groupings):
        raise UsageError("--by and --average-over name one thing twice. Give each once.")
    names = _known("model", selection.models, catalog.models)
    models = {catalog.models[name]: name for name in names}
    where = _conditions(catalog, selection.where)
    notes += hidden_labels(catalog, [*selection.by, *selection.average_over])
    notes += [
        f"Both sites and days have the label '{each.name}'. This is that of the sites."
        for each in dict.fromkeys((*groupings, *where))
        if each.alias and each.grain == Grain.SITE and (each.name, "day") in catalog.label_sides
    ]
    needs_sites = selection.baselines or any(
        each.grain == Grain.SITE for each in (*groupings, *where)
    )
    if REGION not in groupings and not needs_sites and _name_regions(catalog, targets, models):
        by = [REGION, *by]
        notes.append("Grouped by region: the ready-made counts name regions, which may overlap.")
    end = selection.end
    start = selection.start
    if selection.last_days and (end := end or _latest_day(targets)):
        start = end - timedelta(min(selection.last_days, end.toordinal()) - 1)
    elif selection.last_days and any(each.ready_made for each in targets):
        notes.append("--last changes nothing: these ready-made counts have no time.")
    return Plan(
        catalog=catalog,
        selection=selection,
        targets=targets,
        by=by,
        strata=strata,
        models=models,
        baselines={
            -1 - BASELINES.index(each): f"{each} (baseline)" if each in catalog.models else each
            for each in selection.baselines
        },
        regions=_known("region", selection.regions, catalog.regions) if selection.regions else [],
        where=where,
        start=start,
        end=end,
        notes=notes,
    )


def _known(noun: str, given: Sequence[str], known: Collection[str]) -> list[str]:
    """A name may hold a comma, so `a,b` is two names only where it is not one."""
    names = [
        name.strip() for text in given for name in ([text] if text in known else text.split(","))
    ]
    for name in names:
        if name not in known:
            raise VerifdbError(f"There is no {noun} '{name}'. {suggestion(name, known)}")
    return list(dict.fromkeys(names))


def _conditions(catalog: Catalog, given: Sequence[tuple[str, str]]) -> dict[Grouping, list[str]]:
    where: dict[Grouping, list[str]] = {}
    for name, text in given:
        label = find_label(catalog, name)
        if label is None:
            hint = suggestion(name, catalog.labels)
            raise VerifdbError(f"There is no label '{name}' of sites or days. {hint}")
        values = catalog.column(
            f"select distinct value from {catalog.labels[label.name]}_labels "
            f"where label = {literals([label.name])}"
        )
        chosen = _known(label.name, [text], values) if text else [""]
        where.setdefault(label, []).extend(chosen)
    return where


def _name_regions(catalog: Catalog, targets: list[Target], models: Collection[int]) -> bool:
    """Whether any of the selected ready-made counts are of a region."""
    chosen = f" and model_id in ({literals(models)})" if models else ""
    return any(
        catalog.rows(
            f"select 1 from {table} where is_current and region_id != 0 "
            f"and event_id in ({literals(events)}){chosen} limit 1"
        )
        for table, events in tables_of(targets).items()
    )


def _latest_day(targets: list[Target]) -> date | None:
    """The last day for which there is something to score."""
    times = [each.last_time for target in targets for each in target.ready_made]
    for target in (each for each in targets if each.has_pairs):
        sides = (target.forecasts, target.observations)
        times.append(min(max(each.last_time for each in side if each.last_time) for side in sides))
    return max((each.date() for each in times if each), default=None)
