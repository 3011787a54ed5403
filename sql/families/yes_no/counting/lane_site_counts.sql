-- Internal: the counts in lane_counts, one row per event and pair.
create or replace macro lane_site_counts(of_variable, comparisons, bounds, since, until) as table
    select
        masks.slot, site_lanes.site_id, masks.valid_time, masks.lead_seconds, masks.group_id,
        masks.model_set, masks.model_id,
        null::double as probability,
        unnest(table_cells(
            masks.says_yes & site_lanes.lane != 0,
            (masks.happened & site_lanes.lane != 0)::integer,
            (masks.happened & site_lanes.lane = 0)::integer
        ))
    from lane_counts(of_variable, comparisons, bounds, since, until) as masks
    inner join site_lanes on masks.site_block = site_lanes.site_block
    where masks.cases & site_lanes.lane != 0;
