-- Internal: one row per observation, as it meets forecasts_to_pair.
create or replace view observations_to_pair as
select
    variable_id, site_id, valid_time, report_id,
    coalesce(converted, value) as amount
from observation_values
where is_current;
