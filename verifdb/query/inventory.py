"""Lists of what a database holds."""

from __future__ import annotations

import shlex
from typing import TYPE_CHECKING, Any

from verifdb.declarations import DERIVATION_KEYS
from verifdb.errors import counted, listing
from verifdb.events import parse_event
from verifdb.loads import TALLIES
from verifdb.query.catalog import Catalog
from verifdb.query.results import fetch_table
from verifdb.store.facts import FACTS
from verifdb.store.readings import STANDS, load_list
from verifdb.store.rules import spelt_declarations
from verifdb.store.session import Session
from verifdb.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_READY_MADE = " union all ".join(
    f"select '{fact.kind}' as kind, model_id, event_id, valid_time, lead_seconds "
    f"from {fact.table} where is_current"
    for fact in FACTS.values()
    if fact.is_ready_made
)


def status(connection: DuckDBPyConnection) -> Table:
    """One row per variable, kind and model. `unmatched` forecasts have no observation."""
    span = 'count(*) as "values", min(valid_time)::date as first, max(valid_time)::date as last'
    leads = "min(lead_seconds) / 3600 as min_lead, max(lead_seconds) / 3600 as max_lead"
    table = fetch_table(
        connection,
        f"""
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
            select ready.kind, model_id, variable_id, {span}, {leads}
            from ({_READY_MADE}) as ready join events on event_id = events.id group by all)
        select variables.name as variable, models.name as model, counted.kind, "values",
            first, last, min_lead, max_lead, sites, unmatched, out_of_range
        from (
            from holdings full join (
                select kind, variable_id, count(*) as out_of_range from lined_up_values
                where state = 'out of range' group by all) using (kind, variable_id)) as counted
        join variables on variable_id = variables.id
        left join models on model_id = models.id
        order by variable, model nulls first, counted.kind""",
    )
    catalog = Catalog(connection)
    (loads,) = catalog.column(f"select count(*) from loads where {STANDS}")
    sizes = {"load": loads, "model": len(catalog.models), "tracked event": len(catalog.events)}
    table.title = ", ".join(counted(size, noun) for noun, size in sizes.items())
    table.notes = [*_unmatched_sites(catalog), *_gross_errors(table), *_old_met_pairs(catalog)]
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


def _unmatched_sites(catalog: Catalog) -> list[str]:
    rows = catalog.rows("""
        with said as (
            select distinct variable_id, site_id, true as is_forecast from forecasts_to_pair),
        seen as (
            select distinct variable_id, site_id from usable_values where kind = 'observations')
        select variables.name, is_forecast, list(sites.name order by sites.name)
        from said full join seen using (variable_id, site_id)
        join variables on variable_id = variables.id join sites on site_id = sites.id
        where said.site_id is null or seen.site_id is null group by all order by all""")
    faults = {True: "forecast but never observed", None: "observed but never forecast"}
    return [
        f"'{variable}' is {faults[said]} at {counted(len(sites), 'site')}: {listing(sites, 5)}."
        for variable, said, sites in rows
    ]


def loads(connection: DuckDBPyConnection) -> Table:
    return fetch_table(
        connection,
        f"""
        select id, file, case when undone_at is not null then 'undone'
                when replaced_by is not null then 'replaced' else 'loaded' end as status,
            loaded_at, read, {", ".join(TALLIES)}, replaced_by
        from loads order by id""",
    )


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
        (*row, *map(declared[row[0]].get, settings), _as_options(declared[row[0]]))
        for row in table.rows
    ]
    return Table([*table.columns, *settings, "derived"], rows)


def _as_options(declared: dict[str, Any]) -> str | None:
    """A variable's derivation, as `verifdb variable derive` takes it."""
    words = [
        word
        for key in DERIVATION_KEYS
        for value in (declared.get(key, []) if key == "from" else filter(None, [declared.get(key)]))
        for word in (f"--{key.replace('_', '-')}", value)
    ]
    return shlex.join(words) or None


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
        from models join load_contents on model_id = models.id
        join variables on variable_id = variables.id group by all order by model""",
    )
