-- Internal: one row per observation, as it meets forecasts_to_pair.
--
-- Where a variable has a tolerance, the nearest reports stand at the forecasts' valid times.
create or replace view observations_to_pair as
select variable_id, site_id, valid_time, report_id, amount, made_at
from usable_values
where
    kind = 'observations'
    -- With lining up:
    and variable_id not in (
        select variables.id from variables
        where variables.within_seconds is not null
    )
union all
select variable_id, site_id, valid_time, report_id, amount, made_at
from lined_up_values
where state = 'nearest';
