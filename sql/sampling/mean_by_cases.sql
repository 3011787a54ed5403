-- Internal: an aggregate, the mean of scores weighted by their cases. A NULL score has no weight.
create or replace macro mean_by_cases(amount, cases) as
ratio(steady_sum(amount * cases), sum(case when amount is not null then cases end));
