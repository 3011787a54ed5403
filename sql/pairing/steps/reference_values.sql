-- The observations that make each site's climate: of each time, those of the first source.
select
    site_id, valid_time, amount,
    climate_month(valid_time, is_by_month, has_tolerance) as month
from candidates
qualify turn = min(turn) over (partition by site_id, valid_time)
