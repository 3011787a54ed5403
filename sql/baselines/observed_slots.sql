-- Internal: observed_series with `hour_slot`, which is the hour at hourly_sites and else -1.
create or replace macro observed_slots(of_variable) as table
    select
        observation.*,
        case when hourly.site_id is null then -1 else hour(observation.valid_time) end as hour_slot
    from observed_series(of_variable) as observation
    left join hourly_sites(of_variable) as hourly on observation.site_id = hourly.site_id;
