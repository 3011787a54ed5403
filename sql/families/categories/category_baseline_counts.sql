-- Internal: category_pair_counts for some models (NULL is all) and baselines, as baseline_counts.
--
-- Climatology forecasts the category that is most frequent in its sample.
create or replace macro category_baseline_counts(
    of_variable, comparison, edges, since, until, of_models, baselines
) as table
    with frequencies as (
        select
            site_id, month, hour_slot,
            category_of(value, comparison, edges) as category,
            count(*) as cases
        from climatology_sample(of_variable, since, until)
        group by all
    ),

    commonest as (
        select * from frequencies
        qualify cases = max(cases) over (partition by site_id, month, hour_slot)
    ),

    usual as (
        select
            site_id, month, hour_slot,
            likeliest(category, comparison) as category
        from commonest
        group by site_id, month, hour_slot
    ),

    contestants as (
        select
            pair.model_id, models.signature, pair.site_id, pair.valid_time, pair.report_id,
            pair.lead_seconds, pair.forecast_index, pair.observed_index
        from
            category_pairs([category_cut(of_variable, comparison, edges, null)], since, until)
                as pair
        inner join models on pair.model_id = models.id
        where of_models is null or list_contains(of_models::integer[], pair.model_id)
        union all
        select
            model_id,
            baseline_signature(model_id) as signature,
            site_id, valid_time, report_id, lead_seconds,
            category_of(value, comparison, edges) as forecast_index,
            category_of(observed, comparison, edges) as observed_index
        from persistence_values(of_variable, since, until, of_models, baselines)
        union all
        select
            -2 as model_id,
            baseline_signature(-2) as signature,
            cases.site_id, cases.valid_time, cases.report_id, cases.lead_seconds,
            usual.category as forecast_index,
            category_of(cases.observed, comparison, edges) as observed_index
        from baseline_cases(of_variable, since, until, of_models) as cases
        inner join usual
            on
                cases.site_id = usual.site_id
                and month_start(cases.valid_time) = usual.month
                and cases.hour_slot = usual.hour_slot
        where list_contains(baselines, -2)
    )

    select
        pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds, site_lanes.group_id,
        models_of_case(
            pair.signature, pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds
        ) as model_set,
        pair.model_id, pair.forecast_index, pair.observed_index,
        1 as n
    from contestants as pair
    inner join site_lanes on pair.site_id = site_lanes.site_id
    -- A case whose only forecasts are probabilities that name no category is no case here.
    qualify
        max(pair.model_id) over (
            partition by pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds
        ) >= 0;
