-- Mean absolute error, an aggregate over amount_sums. 0 is perfect.
--
-- score: mae
-- label: MAE
-- full name: mean absolute error
-- best: lowest
-- range: 0 to inf
-- units: variable
-- column: 2
create or replace macro amount_mae(n, absolute_error_sum) as
to_12_digits(ratio(known_sum(absolute_error_sum), sum(n)), 0);
