-- Rows of site_normals: each site's label as a number. NULL for other text, or a code for missing.
with numbers as (
    select
        site_id,
        try_cast(value as double) as number
    from site_facts
    where label = of_label
)

select
    site_id,
    0 as month,
    null::integer as days,
    case
        when abs(number) < fill_values and not list_contains(sentinels, number) then number
    end as normal
from numbers
