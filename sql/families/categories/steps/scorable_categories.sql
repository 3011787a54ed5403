-- One row per model, group and category: the 2 x 2 tables that the scores are aggregates of.
with repeated as (
    select
        *,
        unnest(range(1, category_count + 1)) as each_index
    from sampled
)

select
    model_keys, is_ordered,
    sum(n) as n,
    unnest(category_tables(each_index, forecast_index, observed_index, n))
from repeated
group by model_keys, is_ordered, each_index
