-- Internal: one row per pair, as sums. This defines what the kept sums must add up to.
--
-- Where `yields` is true and a model has ready-made sums for a time and lead, they already hold its
-- pairs, which are left out. Directions have no moments, so those are NaN.
create or replace macro pair_amounts(
    of_variable, circle, since, until, of_models, baselines, yields
) as table
    with ready as (
        select model_id, valid_time, lead_seconds from ready_made_means
        where yields and variable_id = of_variable and kind != 'anomaly_sums'
    ),

    errors as (
        select
            pair.*,
            shortest_way(pair.amount - pair.observed, circle) as error,
            case when circle is null then 0::double else 'nan'::double end as nothing
        from amount_pairs(of_variable, circle, since, until, of_models, baselines) as pair
        anti join ready
            on
                pair.model_id = ready.model_id
                and pair.valid_time = ready.valid_time
                and pair.lead_seconds = ready.lead_seconds
    )

    select
        pair.site_id, pair.valid_time, pair.lead_seconds, site_lanes.group_id,
        case
            when len(of_models::integer[]) = 1 and baselines is null then models.signature
            else models_of_case(
                coalesce(models.signature, baseline_signature(pair.model_id)),
                pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds
            )
        end as model_set,
        pair.model_id,
        1::double as n,
        pair.error as error_sum,
        abs(pair.error) as absolute_error_sum,
        pair.error * pair.error as squared_error_sum,
        pair.amount + pair.nothing as forecast_sum,
        pair.observed + pair.nothing as observed_sum,
        pair.nothing as forecast_squares,
        pair.nothing as observed_squares,
        pair.nothing as products,
        pair.to_observed - pair.apart / pair.size / pair.size as crps_sum,
        without_noise(
            pair.to_observed - pair.apart / pair.size / greatest(pair.size - 1, 1), pair.to_observed
        ) as fair_crps_sum,
        (pair.size > 1)::double as ensemble_n,
        coalesce(pair.variance, 0) as variance_sum
    from errors as pair
    inner join site_lanes on pair.site_id = site_lanes.site_id
    left join models on pair.model_id = models.id;
