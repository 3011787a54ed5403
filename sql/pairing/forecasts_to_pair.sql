-- Internal: one row per forecast value, as it meets the observations.
--
-- This view and observations_to_pair define pairing: a pair is a row of each with the same
-- variable, site, valid time and report. Every count, view and diagnosis reads these two.
create or replace view forecasts_to_pair as
select
    kind, variable_id, model_id, site_id, valid_time, report_id, lead_seconds, member_id, event_id,
    amount, made_at
from usable_values
where kind != 'observations'
-- With lining up:
union all
select
    kind, variable_id, model_id, site_id, valid_time, report_id, lead_seconds, member_id, event_id,
    amount, made_at
from lined_up_values
where state = 'copy';
