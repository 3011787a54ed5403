-- One row per model, tracked event and region: the scores of its probabilities. A single-valued
-- forecast counts as 0 or 1, and each model is on its own sample.
create or replace view probability_scores as
with totals as (
    select
        model, event, region,
        probability as chance,
        sum(hits) as h,
        sum(misses) as m,
        sum(false_alarms) as f,
        sum(correct_negatives) as c
    from named_monthly_counts
    group by all
),

parts as (
    select
        totals.model, totals.event, totals.region,
        unnest(
            as_probability(sides.says_yes, totals.chance, totals.h, totals.m, totals.f, totals.c)
        )
    from totals
    cross join (values (true), (false)) as sides (says_yes)
),

ordered as (
    select
        *,
        non_events_below(row(model, event, region), probability, observed_no) as below
    from parts
)

select
    model, event, region,
    sum(observed_yes + observed_no) as n,
    base_rate(sum(observed_yes), 0, 0, sum(observed_no)) as base_rate
    -- for each score whose family is probabilities: , {call} as {name}
from ordered
group by model, event, region;
