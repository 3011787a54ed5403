-- Internal: one row per pair, with what was forecast of an event and whether it happened.
create or replace macro event_pairs(of_variable, comparison, bound, since, until) as table
    select
        forecast.*,
        meets(observation.observed, comparison, bound) as happened
    from event_forecasts(of_variable, comparison, bound, since, until) as forecast
    inner join observed_amounts(of_variable, since, until) as observation
        on
            forecast.site_id = observation.site_id
            and forecast.valid_time = observation.valid_time
            and forecast.report_id = observation.report_id;
