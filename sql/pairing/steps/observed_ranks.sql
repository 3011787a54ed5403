-- Rows of site_ranks: each different value of a site's record, with its percentile.
--
-- The value of rank k among n is at (k - 1/2) / n, and tied values share the mean of their ranks.
-- Ties at an end of the record take the one of their ranks that is nearest the median instead, so
-- that dry days are no more extreme than they are rare.
with counted as (
    select
        site_id, month,
        as_float32(amount) as amount,
        count(*) as ties
    from reference_values
    group by all
),

placed as (
    select
        *,
        sum(ties) over (partition by site_id, month order by amount asc) - ties as lower_values,
        sum(ties) over (partition by site_id, month) as size
    from counted
)

select
    site_id, month, amount,
    lower_values = 0 as is_lowest,
    100 * case
        when lower_values = 0 or lower_values + ties = size
            then least(greatest(size / 2, lower_values + 0.5), lower_values + ties - 0.5)
        else lower_values + ties / 2
    end / size as percentile,
    100 * (lower_values + ties) / size as percentile_above
from placed
