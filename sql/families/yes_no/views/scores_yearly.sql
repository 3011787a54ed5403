-- One row per model, tracked event, region and year. Each model is on its own sample.
create or replace view scores_yearly as
with totals as (
    select
        model, event, region,
        date_trunc('year', month)::date as period,
        sum(hits) as h,
        sum(misses) as m,
        sum(false_alarms) as f,
        sum(correct_negatives) as c
    from named_monthly_counts
    where month is not null
    group by all
)

select
    model, event, region, period,
    unnest(all_scores(h, m, f, c))
from totals;
