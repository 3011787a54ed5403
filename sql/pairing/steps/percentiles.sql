-- The candidates, each with its percentile in its site's record.
--
-- The percentile rises in steps, at each value of the record and just above it. Where the record
-- starts at 0, a negative amount is a model's rounding, and is as dry as 0. An asof join would
-- compare every row with every other inside a transaction.
with rises as (
    select
        site_id, month,
        unnest([
            case when amount = 0 and is_lowest then '-infinity'::float else amount end,
            nextafter(amount, 'infinity'::float)
        ]) as level,
        unnest([percentile, percentile_above]) as reached
    from site_ranks
    where variable_id = of_variable
),

mixed as (
    select
        *,
        as_float32(amount) as level
    from candidates
    union all by name
    select * from rises
)

select
    *,
    coalesce(max(reached) over (partition by site_id, month order by level asc), 0) as result
from mixed
qualify reached is null
