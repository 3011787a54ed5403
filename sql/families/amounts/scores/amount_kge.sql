-- Kling-Gupta efficiency of 2009, an aggregate over amount_sums: 1 less the distance from 1 of the
-- correlation, the ratio of standard deviations and the ratio of means. 1 is perfect.
--
-- score: kge
-- label: KGE
-- full name: Kling-Gupta efficiency
-- best: highest
-- range: -inf to 1
-- column: 7
create or replace macro amount_kge(
    n, forecast_sum, observed_sum, forecast_squares, observed_squares, products
) as
to_12_digits(1 - sqrt(
    pow(correlation_of(
        pooled_products(n, forecast_sum, observed_sum, products),
        known_squares(n, forecast_sum, forecast_squares),
        known_squares(n, observed_sum, observed_squares)
    ) - 1, 2)
    + pow(sqrt(ratio(
        known_squares(n, forecast_sum, forecast_squares),
        known_squares(n, observed_sum, observed_squares)
    )) - 1, 2)
    + pow(ratio(
        known_sum(forecast_sum),
        without_noise(
            known_sum(observed_sum),
            sqrt(abs(sum(n) * known_squares(n, observed_sum, observed_squares)))
        )
    ) - 1, 2)
), 0.1);
