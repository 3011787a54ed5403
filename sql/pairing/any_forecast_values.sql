-- Internal: one row per current forecast value, single or of an ensemble member.
create or replace view any_forecast_values as
select
    model_id, variable_id, site_id, valid_time, report_id, lead_seconds,
    null::integer as member_id,
    value, unit_id, converted, load_id
from forecast_values
where is_current
union all
select
    model_id, variable_id, site_id, valid_time, report_id, lead_seconds,
    member_id, value, unit_id, converted, load_id
from member_values
where is_current;
