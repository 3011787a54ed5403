-- Internal: the fss of a group of cases, some of which may be perfect and give no sums.
--
-- Alone these score 1. Beside others their weight is unknown, and the score is a lower bound.
create or replace macro pooled_fss(errors, squares, perfect) as
coalesce(fss(errors, squares), case when perfect > 0 then 1 end);
