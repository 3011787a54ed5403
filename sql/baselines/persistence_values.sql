-- Internal: the rows of baseline_cases with `value`, the last observation known at issue time, for
-- those of the `baselines` that repeat one: persistence (-1) keeps to the hour_slot, and latest
-- (-3) does not. `observed_at` is the time of that observation.
--
-- At lead 0 it would be the very observation that is predicted, so the one before it is taken.
create or replace macro persistence_values(of_variable, since, until, of_models, baselines) as table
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
        in_turn.* exclude (series_number, moment, known),
        asked.model_id,
        last_value(known ignore nulls) over earlier as value,
        last_value(case when known is not null then moment end ignore nulls) over earlier
            as observed_at
    from in_turn
    cross join (values (-1), (-3)) as asked (model_id)
    where list_contains(baselines, asked.model_id)
    window
        earlier as (
            partition by
                model_id, site_id, series_number, case when model_id = -1 then hour_slot end
            order by moment asc, known asc nulls last
            rows between unbounded preceding and current row
        )
    qualify known is null and value is not null;
