-- Internal: the rows of baseline_cases with `value`, the latest observation known at issue time.
--
-- At lead 0 that would be the very observation that is predicted, so the one before it is taken.
create or replace macro persistence_values(of_variable, since, until, of_models) as table
    with series as (
        select
            *,
            dense_rank() over (order by series) as series_number
        from report_series(of_variable)
    ),

    cases as (
        select
            cases.*,
            series.series_number,
            -- With leads in whole local days, a run can be earlier than its lead says.
            least(
                cases.first_run,
                issued_at(cases.valid_time, cases.lead_seconds),
                cases.valid_time - interval 1 microsecond
            ) as known_until
        from baseline_cases(of_variable, since, until, of_models) as cases
        inner join series on cases.site_id = series.site_id and cases.report_id = series.report_id
    ),

    known as (
        select
            slots.site_id, series.series_number, slots.hour_slot,
            greatest(slots.valid_time, slots.made_at) as known_from,
            arg_max(slots.observed, series.report) as observed
        from observed_slots(of_variable) as slots
        inner join series on slots.site_id = series.site_id and slots.report_id = series.report_id
        group by all
    )

    select
        cases.* exclude (series_number, known_until),
        known.observed as value
    from cases
    asof inner join known
        on
            cases.site_id = known.site_id
            and cases.series_number = known.series_number
            and cases.hour_slot = known.hour_slot
            and cases.known_until >= known.known_from;
