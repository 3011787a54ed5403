-- The usable values of one source of a derived variable, in that variable's units.
select
    model_id, member_id, site_id, report_id, valid_time,
    case when of_kind != 'observations' then made_at end as run_time,
    case when of_kind = 'observations' then made_at end as observed_time,
    valid_time - to_seconds(lead_seconds) as issue_time,
    in_derived_units as amount
from usable_values
where variable_id = of_source and kind = of_kind and on_days(valid_time, read_since, read_until)
