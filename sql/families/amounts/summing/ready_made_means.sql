-- Internal: one row per current set of ready-made means, of any kind, in its variable's units.
create or replace view ready_made_means as
with given as (
    select
        *,
        'amount_sums' as kind
    from amount_values
    union all by name
    select
        *,
        'anomaly_sums' as kind
    from anomaly_values
    union all by name
    select
        *,
        'ensemble_sums' as kind
    from ensemble_values
),

scaled as (
    select
        *,
        coalesce(unit_factor, 1) as factor,
        -- An anomaly is a difference, as an error is.
        case when kind != 'anomaly_sums' then coalesce(unit_shift, 0) else 0 end as shift
    from given
    where is_current
)

select
    kind, variable_id, model_id, region_id, valid_time, lead_seconds, cases,
    mean_error * factor as mean_error,
    mean_absolute_error * factor as mean_absolute_error,
    mean_squared_error * factor * factor as mean_squared_error,
    mean_forecast * factor + shift as mean_forecast,
    mean_observed * factor + shift as mean_observed,
    -- Where one of the three is unknown, a correlation must find a variance unknown.
    (forecast_variance + 0 * covariance) * factor * factor as forecast_variance,
    observed_variance * factor * factor as observed_variance,
    -- Rounded means could make a correlation beyond 1.
    sign(covariance) * least(abs(covariance), sqrt(forecast_variance * observed_variance))
    * factor * factor as covariance,
    ensemble_size,
    mean_crps * factor as mean_crps,
    mean_fair_crps * factor as mean_fair_crps,
    member_variance * factor * factor as member_variance
from scaled;
