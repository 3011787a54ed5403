-- Spread over RMSE, an aggregate over amount_sums. It is best at 1, and below that the ensemble is
-- too sure of itself.
--
-- score: spread_skill
-- label: Spread/RMSE
-- full name: spread over RMSE
-- in a sentence: spread over RMSE
-- synonyms: spread_error, ssr
-- best: 1
-- range: 0 to inf
-- column: 11
create or replace macro amount_spread_skill(n, squared_error_sum, ensemble_n, variance_sum) as
to_12_digits(ratio(root_mean(ensemble_n, variance_sum), root_mean(n, squared_error_sum)), 0);
