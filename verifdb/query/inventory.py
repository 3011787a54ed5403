"""Lists of what a database holds."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from textwrap import dedent
from typing import TYPE_CHECKING

from verifdb.errors import counted, listing
from verifdb.events import parse_event
from verifdb.loads import TALLIES
from verifdb.query.catalog import FORECAST_KINDS, Catalog
from verifdb.query.causes.climate import site_notes
from verifdb.query.causes.sites import alias_advice, other_names
from verifdb.query.causes.windows import derivation_options, why_no_window
from verifdb.query.results import fetch_table
from verifdb.store.facts import FACTS
from verifdb.store.readings import STANDS, load_list
from verifdb.store.rules import spelt_declarations
from verifdb.store.session import Session
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_READY_MADE = " union all ".join(
    f"select '{fact.kind}' as kind, model_id, variable_id, valid_time, lead_seconds "
    f"from {fact.table} {'join events on event_id = events.id' * fact.has('event')} "
    "where is_current"
    for fact in FACTS.values()
    if fact.is_ready_made
)
LOADS = f"""select id, file, case when undone_at is not null then 'undone'
        when replaced_by is not null then 'replaced' else 'loaded' end as status,
    loaded_at, read, {", ".join(TALLIES)}, replaced_by
from loads"""


def status(connection: DuckDBPyConnection) -> Table:
    """One row per variable, kind and model. `unmatched` forecasts have no observation."""
    span = 'count(*) as "values", min(valid_time)::date as first, max(valid_time)::date as last'
    leads = "min(lead_seconds) / 3600 as min_lead, max(lead_seconds) / 3600 as max_lead"
    sql = f"""
        with seen as (
            select variable_id, site_id, valid_time, report_id from observations_to_pair
            union
            select variable_id, site_id, valid_time, reports.id
            from observations_to_pair, reports where reports.name = ''),
        holdings as (
            select kind, model_id, variable_id, {span}, {leads},
                count(distinct site_id) as sites, count(*) - count(is_seen) as unmatched
            from usable_values left join (select *, true as is_seen from seen)
                using (variable_id, site_id, valid_time, report_id)
            where kind != 'observations' group by all
            union all by name
            select 'observations' as kind, variable_id, {span}, count(distinct site_id) as sites
            from usable_values where kind = 'observations' group by all
            union all by name
            select kind, model_id, variable_id, {span}, {leads} from ({_READY_MADE}) group by all)
        select variables.name as variable, models.name as model, counted.kind,
            coalesce("values", 0) as "values",
            first, last, min_lead, max_lead, sites, unmatched, out_of_range
        from (
            from holdings full join (
                select kind, variable_id, count(*) as out_of_range from lined_up_values
                where state = 'out of range' group by all) using (kind, variable_id)) as counted
        join variables on variable_id = variables.id
        left join models on model_id = models.id
        order by variable, model nulls first, counted.kind"""
    table = fetch_table(connection, sql)
    table.sql = f"{dedent(sql).strip()};"
    catalog = Catalog(connection)
    (loads,) = catalog.column(f"select count(*) from loads where {STANDS}")
    sizes = {"load": loads, "model": len(catalog.models), "tracked event": len(catalog.events)}
    if summed := sum(bool(each.is_tracked) for each in catalog.variables.values()):
        sizes["tracked variable"] = summed
    table.title = ", ".join(counted(size, noun) for noun, size in sizes.items())
    table.notes = [*_unmatched_sites(catalog), *_empty_sides(catalog)]
    table.notes += [*_gross_errors(table), *_old_met_pairs(catalog)]
    return table


def _gross_errors(table: Table) -> list[str]:
    return [
        f"'{row['variable']}' has {counted(row['out_of_range'], 'observation')} outside its valid "
        "range. Those count as missing, and the view gross_errors lists them."
        for row in table
        if row["out_of_range"]
    ]


def _old_met_pairs(catalog: Catalog) -> list[str]:
    """Format 0001 named MET's reports without their values."""
    loads = catalog.column("""
        select distinct load_id from stored_values semi join (
            select load_id from readings where gone is null) using (load_id)
        where kind = 'observations' and report_id in (
            select id from reports where regexp_matches(name, '^[0-9]{8}_[0-9]{6}[^=]*$'))""")
    note = (
        f"An earlier release read MET's MPR lines in {load_list(loads)}, and those pairs share no "
        "case with MPR lines that are loaded now. Load those files once more, with --again."
    )
    return [note] if loads else []


def _unmatched_sites(catalog: Catalog) -> Iterator[str]:
    rows = catalog.rows("""
        with said as (
            select distinct variable_id, site_id, true as is_forecast from forecasts_to_pair),
        seen as (
            select variable_id, site_id from usable_values where kind = 'observations' union
            select variable_id, site_id from lined_up_values where state = 'out of range')
        select variable_id, is_forecast, list(sites.name order by sites.name)
        from said full join seen using (variable_id, site_id)
        join variables on variable_id = variables.id join sites on site_id = sites.id
        where said.site_id is null or seen.site_id is null
        group by variables.name, variable_id, is_forecast order by variables.name, is_forecast""")
    sources = {each for rule in catalog.rules.values() for each in rule.source_ids}
    offered: set[str] = set()
    for variable, is_forecast, sites in rows:
        rule = catalog.rules[variable]
        other_side = catalog.holdings(variable, ["observations"] if is_forecast else FORECAST_KINDS)
        # A source often has one side only, and `_empty_sides` tells of a derived variable.
        if not other_side and (variable in sources or rule.recipe):
            continue
        fault = "forecast but never observed" if is_forecast else "observed but never forecast"
        if rule.derivation:
            fault += " for a whole window"
        yield f"'{rule.name}' is {fault} at {counted(len(sites), 'site')}: {listing(sites, 5)}."
        found = other_names(catalog, variable) if is_forecast and other_side else []
        if new := [each for each in found if each.forecast not in offered]:
            offered.update(each.forecast for each in new)
            yield f"'{rule.name}' is forecast at {alias_advice(new, most=10)}"


def _empty_sides(catalog: Catalog) -> Iterator[str]:
    """Why a derived variable has no forecasts, or no observations, or none at some sites."""
    for rule in (each for each in catalog.rules.values() if each.recipe):
        yield from site_notes(catalog, rule) if rule.climate else ()
        for side, kinds in (("forecasts", FORECAST_KINDS), ("observations", ["observations"])):
            if not catalog.holdings(rule.id, kinds):
                why = why_no_window(catalog, rule.id, side)
                if why.code != "no_normal":
                    yield f"'{rule.name}' has no {side}. {why}"


def loads(connection: DuckDBPyConnection) -> Table:
    return fetch_table(connection, f"{LOADS} order by id")


def events(connection: DuckDBPyConnection) -> Table:
    table = fetch_table(
        connection,
        """
        select events.name as event, variables.name as variable, events.kind, variables.units,
            case when is_requested then 'request' else 'loaded data' end as tracked_by
        from events join variables on variable_id = variables.id""",
    )
    table.rows.sort(key=lambda row: parse_event(row[0], [row[1]]).sort_key)
    return table


def variables(connection: DuckDBPyConnection) -> Table:
    table = fetch_table(
        connection,
        "select name as variable, kind, units, declared_units, "
        "array_to_string(category_order, ',') as \"order\" from variables order by name",
    )
    declared = spelt_declarations(Session(connection))
    settings = ("within", "valid_range", "period")
    rows = [
        (
            *row,
            *map(declared[row[0]].get, settings),
            shlex.join(derivation_options(declared[row[0]])) or None,
            declared[row[0]].get("circular"),
            "track" in declared[row[0]],
        )
        for row in table.rows
    ]
    return Table([*table.columns, *settings, "derived", "circular", "tracked"], rows)


def sites(connection: DuckDBPyConnection) -> Table:
    return fetch_table(
        connection,
        """
        select site, aliases, lat, lon, elevation, regions
        from (
            select site,
                string_agg(region, ', ' order by region) filter (region != 'all') as regions
            from site_regions group by site)
        left join (
            select site, string_agg(alias, ', ' order by alias) as aliases
            from site_aliases group by site) using (site)
        left join site_coordinates using (site) order by site""",
    )


def regions(connection: DuckDBPyConnection) -> Table:
    return fetch_table(
        connection,
        "select name as region, count(site) as sites, south, north, west, east from regions "
        "left join site_regions on name = site_regions.region "
        "group by name, south, north, west, east order by name != 'all', name",
    )


def models(connection: DuckDBPyConnection) -> Table:
    return fetch_table(
        connection,
        """
        select models.name as model, count(distinct load_id) as loads,
            string_agg(distinct variables.name, ', ' order by variables.name) as variables,
            min(first_time)::date as first, max(last_time)::date as last
        from models join (
            select model_id, variable_id, first_time, last_time, load_id from load_contents
            union all by name select distinct model_id, variable_id from derived_contents
        ) on model_id = models.id
        join variables on variable_id = variables.id group by all order by model""",
    )
