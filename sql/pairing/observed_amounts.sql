-- Internal: one row per current observation of a variable, in the variable's units.
create or replace macro observed_amounts(of_variable, since, until) as table
    select
        site_id, valid_time, report_id,
        coalesce(converted, value) as observed
    from observation_values
    where variable_id = of_variable and is_current and on_days(valid_time, since, until);
