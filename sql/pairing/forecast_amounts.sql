-- Internal: the forecasts_to_pair of one variable on some days. NULL is no limit.
create or replace macro forecast_amounts(of_variable, since, until) as table
    select * exclude (variable_id)
    from forecasts_to_pair
    where variable_id = of_variable and on_days(valid_time, since, until);
