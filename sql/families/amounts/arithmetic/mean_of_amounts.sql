-- Internal: mean_by_cases for scores that may be too small or too large for steady_sum.
create or replace macro mean_of_amounts(amount, cases) as
to_12_digits(
    ratio(fsum(amount * cases), sum(case when amount is not null then cases end)),
    avg(abs(amount)) / 100
);
