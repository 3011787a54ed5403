-- Internal: pair_counts for some models (NULL is all) and baselines, which forecast their cases.
--
-- Persistence is -1 and latest -3. Climatology is -2, and its probability is the event's frequency.
create or replace macro baseline_counts(
    of_variable, comparison, bound, since, until, of_models, baselines
) as table
    with frequencies as (
        select
            site_id, month, hour_slot,
            sum(meets(value, comparison, bound)::integer)::double / count(*) as probability
        from climatology_sample(of_variable, since, until)
        group by all
    ),

    contestants as (
        select
            pair.model_id, models.signature, pair.site_id, pair.valid_time, pair.report_id,
            pair.lead_seconds, pair.probability, pair.members, pair.says_yes, pair.happened
        from event_pairs(of_variable, comparison, bound, since, until) as pair
        inner join models on pair.model_id = models.id
        where of_models is null or list_contains(of_models::integer[], pair.model_id)
        union all
        select
            model_id,
            baseline_signature(model_id) as signature,
            site_id, valid_time, report_id, lead_seconds,
            null::double as probability,
            null::bigint as members,
            meets(value, comparison, bound) as says_yes,
            meets(observed, comparison, bound) as happened
        from persistence_values(of_variable, since, until, of_models, baselines)
        union all
        select
            -2 as model_id,
            baseline_signature(-2) as signature,
            cases.site_id, cases.valid_time, cases.report_id, cases.lead_seconds, usual.probability,
            null::bigint as members,
            meets(usual.probability, '>=', default_cutoff()) as says_yes,
            meets(cases.observed, comparison, bound) as happened
        from baseline_cases(of_variable, since, until, of_models) as cases
        inner join frequencies as usual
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
        pair.model_id, pair.probability, pair.members,
        unnest(table_cells(pair.says_yes, pair.happened::integer, (not pair.happened)::integer))
    from contestants as pair
    inner join site_lanes on pair.site_id = site_lanes.site_id
    -- A case whose only forecasts are probabilities of another event is no case of this one.
    qualify
        max(pair.model_id) over (
            partition by pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds
        ) >= 0;
