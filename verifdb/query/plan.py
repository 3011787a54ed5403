"""A selection with its names looked up: all that a query needs to know."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from verifdb.errors import UsageError, VerifdbError, counted, suggestion
from verifdb.note import Note
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import (
    HOUR,
    ISSUE_HOUR,
    REGION,
    SEASON,
    SEASONS,
    SITE,
    Grain,
    Grouping,
    Groupings,
)
from verifdb.query.selection import BASELINES, Selection
from verifdb.query.targets import Target, tables_of
from verifdb.sqltext import literals


@dataclass(frozen=True, kw_only=True)
class QueryPlan:
    catalog: Catalog
    selection: Selection
    targets: list[Target]
    # The name of a result's first column, which holds the target. Within a query it is `event`.
    subject: str
    by: list[Grouping]
    # The groupings of --average-over: each stratum is scored apart, and the scores are averaged.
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
    notes: list[Note]
    # For each kind of ready-made sums that only another family scores, how to ask for that.
    advice: Mapping[str, str] = field(default_factory=dict)

    @property
    def hours(self) -> dict[Grouping, tuple[int, ...]]:
        """The hours that are chosen, of the valid time and of the issue time."""
        chosen = {HOUR: self.selection.hours, ISSUE_HOUR: self.selection.issue_hours}
        return {grouping: hours for grouping, hours in chosen.items() if hours}

    @property
    def grain(self) -> Grain:
        needed = [each.grain for each in (*self.by, *self.strata, *self.where, *self.hours)]
        return Grain.SITE if self.baselines else max(needed, default=Grain.MONTH)

    @property
    def topic(self) -> str:
        """What is scored, as a title says it."""
        several = len(self.targets) > 1
        return counted(len(self.targets), self.subject) if several else self.targets[0].heading

    @property
    def filters(self) -> list[str]:
        """The selection's limits, in words."""
        words = [" or ".join(self.regions)] if self.regions else []
        words += [f"{label.name}={','.join(values)}" for label, values in self.where.items()]
        if leads := self.selection.leads:
            spans = ("-".join(f"{each / 3600:g}" for each in dict.fromkeys(span)) for span in leads)
            words.append(f"lead {','.join(spans)} h")
        words += [
            f"{each.name.replace('_', ' ')} {','.join(f'{hour:02}' for hour in hours)} UTC"
            for each, hours in self.hours.items()
        ]
        days = [f"{word} {day}" for word, day in (("from", self.start), ("to", self.end)) if day]
        return [*words, " ".join(days)] if days else words

    def title(
        self, what: str, size: float | None = None, whose: str = "the", unlike: str = ""
    ) -> str:
        """What a result shows, then its strata, its sample of `size` cases, and its filters.

        `unlike` is what differs between the models' samples, such as their totals.
        """
        if self.strata:
            what += f", averaged over {' and '.join(each.name for each in self.strata)},"
        if self.selection.sample == "own":
            sample = "each model's own sample" + (f", with different {unlike}" if unlike else "")
        elif unlike:
            sample = f"samples with different {unlike}"
        else:
            sample = f"{whose} common sample"
            sample += "" if size is None else f" of {counted(size, 'case')}"
        return "; ".join([f"{what} on {sample}", *self.filters])

    def model_name(self, number: int) -> str:
        return self.baselines.get(number) or self.catalog.model_names[number]

    def forecasters(self, target: Target) -> set[int]:
        """The selected models with forecasts of a target: not just probabilities of others."""
        # A probability of the opposite event answers too, and has the same threshold.
        alike = {e.id for e in self.catalog.events.values() if e.threshold == target.threshold}
        return {
            each.model_id
            for each in target.forecasts
            if each.model_id and (not self.models or each.model_id in self.models)
            if each.kind != "probabilities" or target.is_multiway or each.event_id in alike
        }


def make_plan(
    known: Groupings, selection: Selection, targets: list[Target], subject: str
) -> QueryPlan:
    """The days of --last are still to be found: see `last_day.py`."""
    catalog, splits = known.catalog, [*selection.by, *selection.average_over]
    groupings = known.find(splits)
    by, strata = groupings[: len(selection.by)], groupings[len(selection.by) :]
    if len(set(groupings)) < len(groupings):
        raise UsageError("--by and --average-over name one thing twice. Give each once.")
    names = _known("model", selection.models, catalog.models)
    models = {catalog.models[name]: name for name in names}
    where = _conditions(known, selection.where)
    notes = [*known.hidden_labels(splits)]
    notes += [
        Note(
            "label_of_both",
            f"Both sites and days have the label '{each.name}'. This is that of the sites.",
        )
        for each in dict.fromkeys((*groupings, *where))
        if each.alias and each.grain == Grain.SITE and (each.name, "day") in catalog.label_sides
    ]
    needs_sites = selection.baselines or any(
        each.grain == Grain.SITE for each in (*groupings, *where)
    )
    if REGION not in groupings and not needs_sites and _name_regions(catalog, targets, models):
        by = [REGION, *by]
        text = (
            f"Grouped by region: the {targets[0].ready_made_noun} name regions, which may overlap."
        )
        notes.append(Note("grouped_by_region", text))
    if selection.hours or selection.issue_hours or {HOUR, ISSUE_HOUR} & {*groupings}:
        notes += _without_hours(catalog, targets)
    return QueryPlan(
        catalog=catalog,
        selection=selection,
        targets=targets,
        subject=subject,
        by=by,
        strata=strata,
        models=models,
        baselines={
            baseline_id(each): f"{each} (baseline)" if each in catalog.models else each
            for each in selection.baselines
        },
        regions=_known("region", selection.regions, catalog.regions) if selection.regions else [],
        where=where,
        start=selection.start,
        end=selection.end,
        notes=notes,
    )


def baseline_id(name: str) -> int:
    """The negative model id that stands for a baseline in SQL."""
    return -1 - BASELINES.index(name)


def _known(noun: str, given: Sequence[str], known: Collection[str]) -> list[str]:
    """A name may hold a comma, so `a,b` is two names only where it is not one."""
    names = [
        name.strip() for text in given for name in ([text] if text in known else text.split(","))
    ]
    for name in names:
        if name not in known:
            raise VerifdbError(f"There is no {noun} '{name}'. {suggestion(name, known)}")
    return list(dict.fromkeys(names))


def _conditions(known: Groupings, given: Sequence[tuple[str, str]]) -> dict[Grouping, list[str]]:
    catalog = known.catalog
    where: dict[Grouping, list[str]] = {}
    for name, text in given:
        values: Sequence[str]
        if label := known.label(name):
            values = catalog.column(
                f"select distinct value from {catalog.labels[label.name]}_labels "
                f"where label = {literals([label.name])}"
            )
        elif name.lower() == SITE.name:
            label, values = SITE, catalog.column("select name from sites")
        elif name.lower() == SEASON.name:
            label, values = SEASON, SEASONS
        else:
            hint = suggestion(name, catalog.labels)
            raise VerifdbError(f"There is no label '{name}' of sites or days. {hint}")
        chosen = _known(label.name, [text], values) if text else [""]
        where.setdefault(label, []).extend(chosen)
    return where


def _name_regions(catalog: Catalog, targets: list[Target], models: Collection[int]) -> bool:
    """Whether any of the selected ready-made counts are of a region."""
    chosen = f" and model_id in ({literals(models)})" if models else ""
    return any(
        catalog.rows(
            f"select 1 from {table} where is_current and region_id != 0 "
            f"and {targets[0].owner[0]} in ({literals(events)}){chosen} limit 1"
        )
        for table, events in tables_of(targets).items()
    )


def _without_hours(catalog: Catalog, targets: list[Target]) -> list[Note]:
    from verifdb.store.rules import windowed_origins

    rules = [catalog.rules[number] for number in dict.fromkeys(e.variable_id for e in targets)]
    return [
        Note(
            "no_hours",
            f"'{rule.name}' is stamped by date, so its valid and issue times all count as hour 0.",
            [each.name for each in targets if each.variable_id == rule.id],
        )
        for rule in rules
        if any(each.is_by_date for each in windowed_origins(catalog.rules, rule.id))
    ]
