-- Internal: one row per observation, as it meets forecasts_to_pair.
--
-- Where a variable has a tolerance, the nearest reports stand at the forecasts' valid times.
create or replace view observations_to_pair as
select
    usable.variable_id, usable.site_id, usable.valid_time, usable.report_id, usable.amount,
    usable.made_at
from usable_values as usable
anti join variables on usable.variable_id = variables.id and variables.within_seconds is not null
where usable.kind = 'observations'
union all
select variable_id, site_id, valid_time, report_id, amount, made_at
from lined_up_values
where state = 'nearest';
