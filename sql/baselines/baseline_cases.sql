-- Internal: one row per observed case that any of the models has forecast. NULL is all models.
create or replace macro baseline_cases(of_variable, since, until, of_models) as table
    with given as (
        select model_id, site_id, valid_time, report_id, lead_seconds
        from forecast_values
        where variable_id = of_variable and is_current
        union all
        select model_id, site_id, valid_time, report_id, lead_seconds
        from member_values
        where variable_id = of_variable and is_current
        union all
        select
            stated.model_id,
            stated.site_id,
            stated.valid_time,
            stated.report_id,
            stated.lead_seconds
        from probability_values as stated
        inner join events on stated.event_id = events.id
        where events.variable_id = of_variable and stated.is_current
    ),

    cases as (
        select distinct site_id, valid_time, report_id, lead_seconds
        from given
        where
            on_days(valid_time, since, until)
            and (of_models is null or list_contains(of_models::integer[], model_id))
    )

    select
        cases.*,
        observation.hour_slot, observation.observed
    from cases
    inner join observed_slots(of_variable) as observation
        on
            cases.site_id = observation.site_id
            and cases.valid_time = observation.valid_time
            and cases.report_id = observation.report_id;
