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
    pow(
        pooled_products(n, forecast_sum, observed_sum, products)
        / sqrt(varying_squares(n, forecast_sum, forecast_squares))
        / sqrt(varying_squares(n, observed_sum, observed_squares)) - 1, 2
    )
    + pow(
        sqrt(varying_squares(n, forecast_sum, forecast_squares))
        / sqrt(varying_squares(n, observed_sum, observed_squares)) - 1, 2
    )
    + case
        -- An observed mean that is 0 but for rounding gives no ratio.
        when
            pow(fsum(observed_sum), 2)
            > 1e-24 * sum(n) * varying_squares(n, observed_sum, observed_squares)
            then pow(fsum(forecast_sum) / fsum(observed_sum) - 1, 2)
    end
), 0.1);
