-- Internal: every usable observation of a variable, at the time that it stands for.
--
-- With a tolerance, those are the times of day at which forecasts are valid, on every day: a
-- baseline needs days that have no forecast too. Each takes its nearest report, as a pair does.
create or replace macro observed_series(of_variable) as table
    with given as not materialized (
        select
            usable.site_id, usable.valid_time, usable.report_id, usable.made_at,
            usable.amount as observed,
            variables.within_seconds
        from usable_values as usable
        inner join variables on usable.variable_id = variables.id
        where usable.kind = 'observations' and usable.variable_id = of_variable
    ),

    -- At most one in ten minutes, which bounds the join below.
    clocks as (
        select min(valid_time - valid_time::date) as time_of_day
        from lined_up_values
        where variable_id = of_variable and state = 'nearest'
        group by hour(valid_time), minute(valid_time) // 10
    ),

    near as (
        select
            given.*,
            (given.valid_time - clocks.time_of_day + interval 12 hour)::date
            + clocks.time_of_day as nominal
        from given
        cross join clocks
    )

    select site_id, valid_time, report_id, made_at, observed from given
    where within_seconds is null
    union all
    select site_id, nominal as valid_time, report_id, made_at, observed from near
    where abs(epoch(near.valid_time - nominal)) <= within_seconds
    qualify
        rank() over (
            partition by site_id, nominal
            order by abs(epoch(near.valid_time - nominal)), near.valid_time
        ) = 1;
