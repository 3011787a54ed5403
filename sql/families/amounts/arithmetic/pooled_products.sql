-- An aggregate that pools forecast_squares, observed_squares or products of amount_sums: the sum
-- of products about the means of all the rows, from each row's about its own.
--
-- It adds the scatter of the rows' means, weighted by their cases. DuckDB's covariance has no
-- weights, but two of them give that scatter, and no large square is ever subtracted from another.
create or replace macro pooled_products(n, one_sum, other_sum, products) as
fsum(products) + count(*) * (
    covar_pop(one_sum, ratio(other_sum, n))
    - ratio(fsum(one_sum), sum(n)) * covar_pop(n, ratio(other_sum, n))
);
