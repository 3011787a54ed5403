-- Internal: one row per model, variable, region, time and lead with ready-made sums. They are those
-- that have anomalies if `of_anomalies`, and else those that have errors.
--
-- Models are matched and regions are kept apart as in ready_made_counts. Sums that do not come from
-- an ensemble are of a single value, unless that model is an ensemble elsewhere.
create or replace macro ready_made_amounts(of_anomalies) as table
    with joined as (
        select
            variable_id, model_id, region_id, valid_time, lead_seconds,
            any_value(given) filter (where given.kind = 'amount_sums') as own,
            any_value(given) filter (where given.kind = 'anomaly_sums') as anomaly,
            any_value(given) filter (where given.kind = 'ensemble_sums') as ensemble
        from ready_made_means as given
        group by variable_id, model_id, region_id, valid_time, lead_seconds
    ),

    ensembles as (
        select distinct variable_id, model_id from all_contents
        where kind in ('members', 'ensemble_sums')
    ),

    chosen as (
        select
            joined.*,
            ensembles.model_id is null as is_single,
            coalesce(joined.own, joined.ensemble) as errors,
            case
                when of_anomalies then joined.anomaly['cases']
                else coalesce(joined.own['cases'], joined.ensemble['cases'])
            end as n
        from joined
        left join ensembles
            on joined.variable_id = ensembles.variable_id and joined.model_id = ensembles.model_id
    )

    select
        chosen.variable_id, chosen.valid_time, chosen.lead_seconds,
        -chosen.region_id as group_id,
        bit_xor(models.signature) over (
            partition by
                chosen.variable_id, chosen.region_id, chosen.valid_time, chosen.lead_seconds
        ) as model_set,
        chosen.model_id, n,
        sum_from_mean(n, errors['mean_error']) as error_sum,
        sum_from_mean(
            n, coalesce(own['mean_absolute_error'], ensemble['mean_absolute_error'])
        ) as absolute_error_sum,
        sum_from_mean(n, errors['mean_squared_error']) as squared_error_sum,
        sum_from_mean(n, own['mean_forecast']) as forecast_sum,
        sum_from_mean(n, own['mean_observed']) as observed_sum,
        sum_from_mean(n, own['forecast_variance']) as forecast_squares,
        sum_from_mean(n, own['observed_variance']) as observed_squares,
        sum_from_mean(n, own['covariance']) as products,
        sum_from_mean(
            n, case when is_single then own['mean_absolute_error'] else ensemble['mean_crps'] end
        ) as crps_sum,
        sum_from_mean(n, case
            when is_single then own['mean_absolute_error']
            when ensemble['ensemble_size'] = 1 then ensemble['mean_crps']
            else ensemble['mean_fair_crps']
        end) as fair_crps_sum,
        case when is_single or ensemble['ensemble_size'] = 1 then 0 else n end as ensemble_n,
        sum_from_mean(n, case
            when is_single or ensemble['ensemble_size'] = 1 then 0
            else ensemble['member_variance']
        end) as variance_sum,
        sum_from_mean(n, anomaly['mean_forecast']) as forecast_anomalies,
        sum_from_mean(n, anomaly['mean_observed']) as observed_anomalies,
        sum_from_mean(
            n, anomaly['forecast_variance'] + pow(anomaly['mean_forecast'], 2)
        ) as squared_forecast_anomalies,
        sum_from_mean(
            n, anomaly['observed_variance'] + pow(anomaly['mean_observed'], 2)
        ) as squared_observed_anomalies,
        sum_from_mean(
            n, anomaly['covariance'] + anomaly['mean_forecast'] * anomaly['mean_observed']
        ) as anomaly_products
    from chosen
    inner join models on chosen.model_id = models.id
    where n > 0;
