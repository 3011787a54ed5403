-- One row per ensemble and class of spread. Up to ten classes hold about as many cases each.
with levels as (
    select
        *,
        sum(n) over (partition by model_keys order by level asc) as up_to,
        sum(n) over (partition by model_keys, level) as at_level,
        sum(n) over (partition by model_keys) as in_all
    from sampled
    where level is not null
)

select
    model_keys,
    amount_spread(ensemble_n, variance_sum) as spread,
    amount_rmse(n, squared_error_sum) as rmse,
    sum(n) as n
from levels
group by model_keys, floor(10 * (up_to - at_level / 2) / in_all)
