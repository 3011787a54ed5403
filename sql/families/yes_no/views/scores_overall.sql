-- One row per model, tracked event and region. Each model is on its own sample.
create or replace view scores_overall as
with totals as (
    select
        model, event, region,
        sum(hits) as h,
        sum(misses) as m,
        sum(false_alarms) as f,
        sum(correct_negatives) as c
    from named_monthly_counts
    group by all
)

select
    model, event, region,
    unnest(all_scores(h, m, f, c))
from totals;
