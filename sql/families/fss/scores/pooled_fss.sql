-- Internal: the fss of a group of cases, some of which may be perfect and give no sums.
--
-- Alone these score 1. Beside others their weight is unknown, and the score is a lower bound.
--
-- score: fss
-- label: FSS
-- full name: fractions skill score
-- best: highest
-- range: 0 to 1
-- column: 1
create or replace macro pooled_fss(squared_error, squared_sum, perfect_cases) as
coalesce(fss(squared_error, squared_sum), case when perfect_cases > 0 then 1 end);
