-- Internal: the narrowest window of a stratum at which a score is useful, in `cells` and `km`.
--
-- The rounding keeps a score that equals the goal from passing it by its last bit.
create or replace macro useful_scale(stratum, width, width_km, score, goal) as
min(case when round(score - goal, 12) > 0 then { 'cells': width, 'km': width_km } end)
    over (partition by stratum);
