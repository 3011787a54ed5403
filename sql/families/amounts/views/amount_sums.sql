-- One row per model, tracked variable, region, day and lead: the sums behind the scores of amounts.
-- Each model is on its own sample, and NULL is unknown. Regions overlap: never sum over them.
--
-- A variable with ready-made sums has those here even if it is not tracked.
create or replace view amount_sums as
with sums as (
    select * from daily_amounts
    union all by name
    select
        *,
        valid_time::date as day
    from ready_made_amounts(false)
    union all by name
    select
        anomalies.*,
        anomalies.valid_time::date as day
    from ready_made_amounts(true) as anomalies
    -- Beside errors, anomalies that have none would make every other sum unknown.
    anti join all_contents as other
        on
            anomalies.variable_id = other.variable_id
            and anomalies.model_id = other.model_id
            and other.kind in ('amount_sums', 'ensemble_sums', 'forecasts', 'members')
)

select
    models.name as model,
    variables.name as variable,
    group_regions.region,
    sums.day,
    sums.lead_seconds / 3600 as lead_hours,
    sum(sums.n) as n,
    known_sum(sums.error_sum) as error_sum,
    known_sum(sums.absolute_error_sum) as absolute_error_sum,
    known_sum(sums.squared_error_sum) as squared_error_sum,
    known_sum(sums.forecast_sum) as forecast_sum,
    known_sum(sums.observed_sum) as observed_sum,
    nullif(
        pooled_products(sums.n, sums.forecast_sum, sums.forecast_sum, sums.forecast_squares), 'nan'
    ) as forecast_squares,
    nullif(
        pooled_products(sums.n, sums.observed_sum, sums.observed_sum, sums.observed_squares), 'nan'
    ) as observed_squares,
    nullif(
        pooled_products(sums.n, sums.forecast_sum, sums.observed_sum, sums.products), 'nan'
    ) as products,
    known_sum(sums.crps_sum) as crps_sum,
    known_sum(sums.fair_crps_sum) as fair_crps_sum,
    known_sum(sums.ensemble_n) as ensemble_n,
    known_sum(sums.variance_sum) as variance_sum,
    known_sum(sums.forecast_anomalies) as forecast_anomalies,
    known_sum(sums.observed_anomalies) as observed_anomalies,
    known_sum(sums.squared_forecast_anomalies) as squared_forecast_anomalies,
    known_sum(sums.squared_observed_anomalies) as squared_observed_anomalies,
    known_sum(sums.anomaly_products) as anomaly_products
from sums
inner join group_regions on sums.group_id = group_regions.group_id
inner join models on sums.model_id = models.id
inner join variables on sums.variable_id = variables.id
group by models.name, variables.name, group_regions.region, sums.day, sums.lead_seconds;
