-- Pearson's correlation of forecasts and observations, an aggregate over amount_sums. 1 is perfect.
-- NULL where either never varies.
--
-- score: corr
-- label: Correlation
-- synonyms: correlation, pearson
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 4
create or replace macro amount_corr(
    n, forecast_sum, observed_sum, forecast_squares, observed_squares, products
) as
round(
    pooled_products(n, forecast_sum, observed_sum, products)
    / sqrt(varying_squares(n, forecast_sum, forecast_squares))
    / sqrt(varying_squares(n, observed_sum, observed_squares)),
    12
) + 0;
