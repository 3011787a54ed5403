-- Internal: an aggregate, a pooled sum of squares about the mean. It is NULL where it is unknown,
-- and where the values differ by no more than rounding.
--
-- DuckDB binds a macro's argument anew at each use, so the scores name these as seldom as they can.
create or replace macro varying_squares(n, value_sum, squares) as
case
    when
        count(squares) = count(*)
        and pooled_products(n, value_sum, value_sum, squares) * sum(n)
        between pow(1e-13 * fsum(value_sum), 2) + 1e-300 and 1e300
        then pooled_products(n, value_sum, value_sum, squares)
end;
