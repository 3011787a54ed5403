-- Internal: one row per pair of some models (NULL is all) and baselines (NULL is none).
--
-- An ensemble forecasts its mean, and a single value is an ensemble of one. `to_observed` is the
-- members' mean distance from the observation, and `apart` the sum of their distances from each
-- other. Climatology (-2) is the ensemble of the other years' observations.
create or replace macro amount_pairs(
    of_variable, circle, since, until, of_models, baselines
) as table
    with single_values as (
        select
            said.model_id, said.site_id, said.valid_time, said.report_id, said.lead_seconds,
            said.amount, seen.observed
        from forecast_amounts(of_variable, since, until) as said
        inner join observed_amounts(of_variable, since, until) as seen
            on
                said.site_id = seen.site_id
                and said.valid_time = seen.valid_time
                and said.report_id = seen.report_id
        where
            kind = 'forecasts'
            and (of_models is null or list_contains(of_models::integer[], model_id))
        union all
        select model_id, site_id, valid_time, report_id, lead_seconds, value as amount, observed
        from persistence_values(of_variable, since, until, of_models, baselines)
        where baselines is not null
    ),

    -- Lists take most of the time, and most members of rain are 0. So those are only counted.
    ensembles as (
        select
            model_id, site_id, valid_time, report_id, lead_seconds,
            sorted_above_zeros(
                list(case when circle is null then amount else fmod(amount, circle) end)
                filter (where circle is not null or amount != 0),
                count(*)
            ) as sorted,
            count(*) as size
        from forecast_amounts(of_variable, since, until)
        where
            kind = 'members'
            and (of_models is null or list_contains(of_models::integer[], model_id))
        group by model_id, site_id, valid_time, report_id, lead_seconds
    ),

    climates as (
        select
            site_id, month, hour_slot,
            sorted_members(value, circle) as sorted
        from climatology_sample(of_variable, since, until)
        group by site_id, month, hour_slot
    ),

    several_values as (
        select
            ensembles.*,
            seen.observed
        from ensembles
        inner join observed_amounts(of_variable, since, until) as seen
            on
                ensembles.site_id = seen.site_id
                and ensembles.valid_time = seen.valid_time
                and ensembles.report_id = seen.report_id
        union all
        select
            -2 as model_id,
            cases.site_id, cases.valid_time, cases.report_id, cases.lead_seconds, climates.sorted,
            len(climates.sorted) as size,
            cases.observed
        from baseline_cases(of_variable, since, until, of_models) as cases
        inner join climates
            on
                cases.site_id = climates.site_id
                and month_start(cases.valid_time) = climates.month
                and cases.hour_slot = climates.hour_slot
        where list_contains(baselines::integer[], -2)
    )

    select
        *,
        1 as size,
        abs(shortest_way(amount - observed, circle)) as to_observed,
        0 as apart,
        null::double as variance
    from single_values
    union all
    select
        model_id, site_id, valid_time, report_id, lead_seconds, amount, observed, size,
        (list_sum(distances_to(sorted, observed, circle)) + zeros * abs(observed)) / size
            as to_observed,
        members_distances(sorted, circle) + zeros * size * amount as apart,
        members_variance(sorted, zeros, amount, circle) as variance
    from (
        select
            *,
            size - len(sorted) as zeros,
            members_mean(sorted, circle) * (len(sorted) / size) as amount
        from several_values
    ) as with_means;
