"""Tells of the sites that have no value of a relative variable, for lack of a record or a label."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from verifdb.errors import counted, listing, suggestion
from verifdb.note import Level, Note
from verifdb.query import steps
from verifdb.query.catalog import Catalog
from verifdb.query.plan import QueryPlan
from verifdb.query.targets import Target
from verifdb.query.unpaired import observed_span
from verifdb.sqltext import literal, literals
from verifdb.store.rules import Rule, lineage


def without_normal(variable: int) -> str:
    """The source of the values that have no normal to be set against."""
    return f"from lined_up_values where variable_id = {variable} and state = 'no normal'"


def climate_notes(plan: QueryPlan, targets: list[Target], paired: int) -> Iterator[Note]:
    """Of the selected forecasts of one variable. `paired` is how many did find a pair."""
    catalog, first, about = plan.catalog, targets[0], [each.name for each in targets]
    for rule in (each for each in lineage(catalog.rules, first.variable_id) if each.climate):
        source = (
            f"from ({without_normal(rule.id)}) join site_lanes using (site_id) "
            f"where kind != 'observations' and {observed_span(catalog, first).holds()} "
            f"and on_days(valid_time, {literals((plan.start, plan.end))})"
        )
        lost = dict(
            catalog.rows(
                "select site_id, count(distinct (model_id, valid_time, lead_seconds, report_id)) "
                f"from ({steps.selected(plan, source)}) group by site_id"
            )
        )
        if lost:
            text, cases = why_no_normal(catalog, rule, lost), sum(lost.values())
            if rule.id == first.variable_id:
                text = f"{text} That leaves out {counted(cases, 'forecast')}."
                is_most = cases > paired
            else:
                is_most = len(lost) > len(_sites_with_normal(catalog, rule))
            level: Level = "warning" if is_most else "note"
            yield Note("no_normal", text, about, level=level)
        yield from (Note("uneven_records", text, about) for text in _uneven(catalog, rule))


def site_notes(catalog: Catalog, rule: Rule) -> Iterator[str]:
    """Of all the sites of one variable."""
    if sites := catalog.column(f"select distinct site_id {without_normal(rule.id)}"):
        yield why_no_normal(catalog, rule, sites)
    yield from _uneven(catalog, rule)


def why_no_normal(catalog: Catalog, rule: Rule, sites: Collection[int]) -> str:
    climate = rule.climate
    assert climate
    where = f"{counted(len(sites), 'site')} ({listing(_names(catalog, sites), 3)})"
    if climate.label:
        text = f"'{rule.name}' has no value at {where} with no number as '{climate.label}'."
        labels = [label for label, side in catalog.label_sides if side == "site"]
        if climate.label in labels:
            return text
        return f"{text} No site has that label. {suggestion(climate.label, labels)}".strip()
    months, of_month = (" in some months", " of such a month") if climate.is_by_month else ("", "")
    text = (
        f"'{rule.name}' has no value{months} at {where} with too short a record: fewer than "
        f"{counted(climate.min_days, 'day')}{of_month} were observed from {climate.first_day} to "
        f"{climate.last_day}."
    )
    if _sites_with_normal(catalog, rule):
        return text
    held = [e for source in rule.source_ids for e in catalog.holdings(source, ["observations"])]
    days = [time.date() for each in held for time in (each.first_time, each.last_time) if time]
    if not days:
        return f"{text} There are no observations of {listing(climate.sources)}."
    return (
        f"{text} The observations run from {min(days)} to {max(days)}. Load more, or derive it "
        "again with other days or a lower --min-days."
    )


def _uneven(catalog: Catalog, rule: Rule) -> Iterator[str]:
    """A record of one summer is long enough to count, but is not the climate of the year."""
    sites = catalog.column(f"""
        select distinct site_id from (
            from site_normals where variable_id = {rule.id} and normal is not null
            qualify 2 * days < max(days) over (partition by month))""")
    if sites:
        yield (
            f"The climate of '{rule.name}' at {counted(len(sites), 'site')} "
            f"({listing(_names(catalog, sites), 3)}) rests on under half as many days as the "
            "longest record has. To leave such sites out, derive it again with a higher --min-days."
        )


def _sites_with_normal(catalog: Catalog, rule: Rule) -> list[int]:
    return catalog.column(
        "select distinct site_id from site_normals "
        f"where variable_id = {rule.id} and normal is not null"
    )


def _names(catalog: Catalog, sites: Collection[int]) -> list[str]:
    return catalog.column(
        f"select name from sites where id in (select unnest({literal([*sites])})) order by name"
    )
