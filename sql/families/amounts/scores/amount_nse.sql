-- Nash-Sutcliffe efficiency, an aggregate over amount_sums: 1 less the mean squared error over the
-- observations' variance. 1 is perfect, and 0 is as good as their mean.
--
-- score: nse
-- label: NSE
-- full name: Nash-Sutcliffe efficiency
-- best: highest
-- range: -inf to 1
-- no skill: 0
-- column: 6
create or replace macro amount_nse(n, squared_error_sum, observed_sum, observed_squares) as
to_12_digits(
    1 - known_sum(squared_error_sum) / varying_squares(n, observed_sum, observed_squares), 0.1
);
