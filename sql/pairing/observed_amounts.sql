-- Internal: the observations_to_pair of one variable on some days. NULL is no limit.
create or replace macro observed_amounts(of_variable, since, until) as table
    select site_id, valid_time, report_id, amount as observed
    from observations_to_pair
    where variable_id = of_variable and on_days(valid_time, since, until);
