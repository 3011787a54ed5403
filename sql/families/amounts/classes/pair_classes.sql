-- Internal: one row per pair, with the classes of its forecast and its observation.
--
-- Class k runs from k to k + 1 times `width`. An ensemble forecasts its mean.
create or replace macro pair_classes(
    of_variable, circle, since, until, of_models, baselines, width
) as table
    select
        pair.site_id, pair.valid_time, pair.lead_seconds, site_lanes.group_id,
        models_of_case(
            coalesce(models.signature, baseline_signature(pair.model_id)),
            pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds
        ) as model_set,
        pair.model_id,
        class_of(pair.amount, circle, width) as forecast_class,
        class_of(pair.observed, circle, width) as observed_class,
        1::double as n
    from amount_pairs(of_variable, circle, since, until, of_models, baselines) as pair
    inner join site_lanes on pair.site_id = site_lanes.site_id
    left join models on pair.model_id = models.id;
