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
            ) as moment
        from baseline_cases(of_variable, since, until, of_models) as cases
        inner join series on cases.site_id = series.site_id and cases.report_id = series.report_id
    ),

    reported as (
        select
            slots.site_id, series.series_number, slots.hour_slot,
            greatest(slots.valid_time, slots.made_at) as moment,
            arg_max(slots.observed, series.report) as known
        from observed_slots(of_variable) as slots
        inner join series on slots.site_id = series.site_id and slots.report_id = series.report_id
        group by all
    ),

    in_turn as (
        select * from reported
        union all by name
        select * from cases
    )

    -- Not an asof join: where DuckDB expects few cases, it compares every one with every report.
    select
        * exclude (series_number, moment, known),
        last_value(known ignore nulls) over (
            partition by site_id, series_number, hour_slot
            order by moment asc, known asc nulls last
            rows between unbounded preceding and current row
        ) as value
    from in_turn
    qualify known is null and value is not null;
