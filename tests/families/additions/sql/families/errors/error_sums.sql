-- Internal: one row per pair, with its error.
create or replace macro error_sums(since, until) as table
    select
        pairs.variable as event,
        pairs.valid_time::date as day,
        pairs.valid_time,
        sites.id as site_id,
        (pairs.lead_hours * 3600)::integer as lead_seconds,
        site_lanes.group_id,
        bit_xor(models.signature) over (
            partition by pairs.variable, pairs.site, pairs.valid_time, pairs.lead_hours
        ) as model_set,
        models.id as model_id,
        1 as n,
        pairs.observed,
        pairs.forecast - pairs.observed as error,
        pow(pairs.forecast - pairs.observed, 2) as squared_error
    from pairs
    inner join models on pairs.model = models.name
    inner join sites on pairs.site = sites.name
    inner join site_lanes on sites.id = site_lanes.site_id
    where on_days(pairs.valid_time, since, until);
