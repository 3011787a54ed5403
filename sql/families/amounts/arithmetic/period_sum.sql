-- Internal: an aggregate, a sum that is compensated for a 'month'. A day has too few terms to need
-- it, and a plain sum is quicker.
create or replace macro period_sum(period, term) as
case when period = 'month' then fsum(term) else sum(term) end;
