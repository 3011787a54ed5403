-- One row per model, tracked variable and region, with every score of amounts. Each model is on its
-- own sample.
create or replace view amount_scores as
select
    model, variable, region,
    sum(n) as n
    -- for each score whose family is amounts: , {call} as {name}
from amount_sums
group by model, variable, region;
