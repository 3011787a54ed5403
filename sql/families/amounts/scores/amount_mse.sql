-- Mean squared error, an aggregate over amount_sums. 0 is perfect.
--
-- score: mse
-- label: MSE
-- full name: mean squared error
-- best: lowest
-- range: 0 to inf
-- units: variable squared
-- column: 5
create or replace macro amount_mse(n, squared_error_sum) as
to_12_digits(ratio(known_sum(squared_error_sum), sum(n)), 0);
