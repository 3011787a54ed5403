-- Internal: one row per pair, as counts. This defines what the kept counts must add up to.
--
-- Where a model has ready-made counts of the event `counted_event` for a time and lead, they
-- already hold its pairs, which are left out.
create or replace macro pair_counts(
    of_variable, comparison, bound, since, until, counted_event
) as table
    with uncounted as (
        select pair.*
        from event_pairs(of_variable, comparison, bound, since, until) as pair
        where
            counted_event is null
            or not exists (
                select 1
                from ready_made_counts as ready
                where
                    ready.event_id = counted_event
                    and ready.model_id = pair.model_id
                    and ready.valid_time = pair.valid_time
                    and ready.lead_seconds = pair.lead_seconds
            )
    )

    select
        pair.site_id, pair.valid_time, pair.lead_seconds, site_lanes.group_id,
        models_of_case(
            models.signature, pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds
        ) as model_set,
        pair.model_id, pair.probability, pair.members,
        unnest(table_cells(pair.says_yes, pair.happened::integer, (not pair.happened)::integer))
    from uncounted as pair
    inner join site_lanes on pair.site_id = site_lanes.site_id
    inner join models on pair.model_id = models.id;
