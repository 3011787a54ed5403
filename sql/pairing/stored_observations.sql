-- Internal: one row per current observation, with the columns of stored_forecasts.
create or replace view stored_observations as
select
    'observations' as kind,
    variable_id,
    null::integer as model_id,
    site_id, valid_time, report_id,
    null::integer as lead_seconds,
    null::integer as member_id,
    null::integer as event_id,
    coalesce(converted, value) as amount,
    valid_time as made_at,
    value, unit_id, load_id, first_load
from observation_values
where is_current;
