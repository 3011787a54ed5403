-- The usable values of one source of a derived variable, in that variable's units.
select
    model_id, member_id, site_id, report_id, valid_time, lead_seconds, made_at,
    in_derived_units as amount
from usable_values
where variable_id = of_source and kind = of_kind and on_days(valid_time, read_since, read_until)
