-- Internal: the least width in a stratum at which a score is useful. NULL if there is none.
--
-- The rounding keeps a score that equals the target from passing it by its last bit.
create or replace macro useful_scale(stratum, width, score, goal) as
min(case when round(score - goal, 12) > 0 then width end) over (partition by stratum);
