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
round(
    (known_sum(anomaly_products) - fsum(forecast_anomalies) * fsum(observed_anomalies) / sum(n))
    / sqrt(varying_anomalies(n, forecast_anomalies, squared_forecast_anomalies))
    / sqrt(varying_anomalies(n, observed_anomalies, squared_observed_anomalies)),
    12
) + 0;
