-- Rows of site_normals: the mean of each site's record, if that has `fewest_days`.
select
    site_id, month,
    count(distinct valid_time::date) as days,
    case when days >= fewest_days then favg(amount) end as normal
from reference_values
group by site_id, month
