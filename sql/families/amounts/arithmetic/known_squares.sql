-- Internal: an aggregate, a pooled sum of squares about the mean. It is 0 where the values differ
-- by no more than rounding, and NULL where it is unknown.
create or replace macro known_squares(n, value_sum, squares) as
case
    when count(squares) < count(*) or isnan(pooled_products(n, value_sum, value_sum, squares))
        then null
    when
        pooled_products(n, value_sum, value_sum, squares)
        <= ratio(pow(1e-13 * fsum(value_sum), 2), sum(n))
        then 0
    else pooled_products(n, value_sum, value_sum, squares)
end;
