-- One row per event: whether the models of a group differ in their totals, the most perfect cases
-- that a row pools with others, and whether a row pools grids of different spacing.
with lines as (
    select
        model_keys,
        sum(windows) as summed,
        coalesce(sum(with_event), 0) as happened,
        if(sum(squared_error) > 0, sum(perfect_cases), 0) as perfect,
        min(spacing_km) <= 0.99 * max(spacing_km) as is_mixed
    from sampled
    group by model_keys
),

compared as (
    select
        *,
        summed < (1 - 1e-9) * max(summed) over (partition by group_keys)
        or happened < (1 - 1e-9) * max(happened) over (partition by group_keys) as is_unequal
    from lines
)

select
    event,
    bool_or(is_unequal) as is_unequal,
    max(perfect) as perfect,
    bool_or(is_mixed) as is_mixed
from compared
group by event
