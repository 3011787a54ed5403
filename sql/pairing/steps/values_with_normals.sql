-- The candidates, each with its site's normal. That is NULL where the site has none.
with normals as (
    select * from site_normals
    where variable_id = of_variable
)

select
    candidates.*,
    normals.month, normals.normal
from candidates
left join normals
    on
        candidates.site_id = normals.site_id
        and climate_month(candidates.valid_time, is_by_month, has_tolerance) = normals.month
