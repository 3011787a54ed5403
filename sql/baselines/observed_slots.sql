-- Internal: every current observation of a variable, with the hour of day that baselines keep to.
--
-- `hour_slot` is the hour at a site that has reported at several hours of one day, and else -1:
-- a gauge that is read once a day may be read at any hour.
create or replace macro observed_slots(of_variable) as table
    with several_a_day as (
        select distinct site_id
        from (
            select site_id
            from observed_amounts(of_variable, null, null)
            group by site_id, valid_time::date
            having hour(min(valid_time)) != hour(max(valid_time))
        ) as busy_days
    )

    select
        observation.site_id, observation.valid_time, observation.report_id, observation.observed,
        case
            when several_a_day.site_id is null then -1 else hour(observation.valid_time)
        end as hour_slot
    from observed_amounts(of_variable, null, null) as observation
    left join several_a_day on observation.site_id = several_a_day.site_id;
