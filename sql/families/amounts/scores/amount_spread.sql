-- Ensemble spread, an aggregate over amount_sums: the root of the members' mean unbiased variance.
-- NULL for single values.
--
-- score: spread
-- label: Spread
-- best: none
-- range: 0 to inf
-- units: variable
-- column: 10
create or replace macro amount_spread(ensemble_n, variance_sum) as
to_12_digits(root_mean(ensemble_n, variance_sum), 0);
