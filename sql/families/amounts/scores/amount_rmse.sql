-- Root mean squared error, an aggregate over amount_sums. 0 is perfect, and large errors weigh
-- most.
--
-- score: rmse
-- label: RMSE
-- full name: root mean squared error
-- best: lowest
-- range: 0 to inf
-- units: variable
-- column: 3
create or replace macro amount_rmse(n, squared_error_sum) as
to_12_digits(root_mean(n, squared_error_sum), 0);
