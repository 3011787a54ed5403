-- Internal: the rows of baseline_cases with `value`, the latest observation known at issue time.
--
-- At lead 0 that would be the very observation that is predicted, so the one before it is taken.
create or replace macro persistence_values(of_variable, since, until, of_models) as table
    with cases as (
        select
            *,
            valid_time - to_microseconds(greatest(lead_seconds::bigint * 1000000, 1)) as known_until
        from baseline_cases(of_variable, since, until, of_models)
    )

    select
        cases.* exclude (known_until),
        earlier.observed as value
    from cases
    asof inner join observed_slots(of_variable) as earlier
        on
            cases.site_id = earlier.site_id
            and cases.report_id = earlier.report_id
            and cases.hour_slot = earlier.hour_slot
            and cases.known_until >= earlier.valid_time;
