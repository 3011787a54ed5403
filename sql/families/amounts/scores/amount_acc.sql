-- Centred anomaly correlation, an aggregate over amount_sums: the correlation of the forecasts' and
-- the observations' departures from a climatology. 1 is perfect. It needs ready-made sums of
-- anomalies.
--
-- score: acc
-- label: ACC
-- full name: anomaly correlation
-- synonyms: anom_corr
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 12
create or replace macro amount_acc(
    n, forecast_anomalies, observed_anomalies, squared_forecast_anomalies,
    squared_observed_anomalies, anomaly_products
) as
to_12_digits(
    correlation_of(
        about_means(n, forecast_anomalies, observed_anomalies, anomaly_products),
        about_means(n, forecast_anomalies, forecast_anomalies, squared_forecast_anomalies),
        about_means(n, observed_anomalies, observed_anomalies, squared_observed_anomalies)
    ),
    0.1
);
