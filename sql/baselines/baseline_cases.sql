-- Internal: one row per observed case that any of the models has forecast. NULL is all models.
create or replace macro baseline_cases(of_variable, since, until, of_models) as table
    with cases as (
        select
            site_id, valid_time, report_id, lead_seconds,
            min(made_at) as first_run
        from forecast_amounts(of_variable, since, until)
        where of_models is null or list_contains(of_models::integer[], model_id)
        group by all
    )

    select
        cases.*,
        case when hourly.site_id is null then -1 else hour(cases.valid_time) end as hour_slot,
        observation.observed
    from cases
    inner join observed_amounts(of_variable, since, until) as observation
        on
            cases.site_id = observation.site_id
            and cases.valid_time = observation.valid_time
            and cases.report_id = observation.report_id
    left join hourly_sites(of_variable) as hourly on cases.site_id = hourly.site_id;
