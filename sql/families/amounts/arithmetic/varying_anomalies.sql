-- Internal: an aggregate, as varying_squares, from the plain sums of numbers whose mean is small.
create or replace macro varying_anomalies(n, value_sum, plain_squares) as
case
    when known_sum(plain_squares) * (1 - 1e-12) > ratio(pow(fsum(value_sum), 2), sum(n))
        then fsum(plain_squares) - pow(fsum(value_sum), 2) / sum(n)
end;
