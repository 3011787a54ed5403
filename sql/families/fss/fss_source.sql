-- Internal: the fss_cases of some events and days, as the family's measures.
--
-- with_event / with_rate is the base rate, over the windows of the cases that give one.
create or replace macro fss_source(of_events, since, until) as table
    select
        events.name as event,
        sums.valid_time::date as day,
        sums.valid_time, sums.lead_seconds,
        -sums.region_id as group_id,
        sums.model_set, sums.model_id, sums.edges, sums.window_size, sums.spacing_km,
        1 as cases,
        sums.windows, sums.squared_error, sums.squared_sum, sums.perfect_cases,
        sums.windows * sums.base_rate as with_event,
        sums.windows + 0 * sums.base_rate as with_rate
    from fss_cases as sums
    inner join events on sums.event_id = events.id
    where list_contains(of_events, sums.event_id) and on_days(sums.valid_time, since, until);
