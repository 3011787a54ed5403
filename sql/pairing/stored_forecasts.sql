-- Internal: one row per current value that a file gave as a forecast, of any kind.
--
-- For a probability, `amount` is the chance of the event.
create or replace view stored_forecasts as
select
    'forecasts' as kind,
    variable_id, model_id, site_id, valid_time, report_id, lead_seconds,
    null::integer as member_id,
    null::integer as event_id,
    coalesce(converted, value) as amount,
    issued_at(valid_time, lead_seconds) as made_at,
    value, unit_id, load_id, first_load
from forecast_values
where is_current
union all
select
    'members' as kind,
    variable_id, model_id, site_id, valid_time, report_id, lead_seconds, member_id,
    null::integer as event_id,
    coalesce(converted, value) as amount,
    issued_at(valid_time, lead_seconds) as made_at,
    value, unit_id, load_id, first_load
from member_values
where is_current
union all
select
    'probabilities' as kind,
    events.variable_id,
    given.model_id, given.site_id, given.valid_time, given.report_id, given.lead_seconds,
    null::integer as member_id,
    given.event_id,
    given.value as amount,
    issued_at(given.valid_time, given.lead_seconds) as made_at,
    given.value,
    null::integer as unit_id,
    given.load_id, given.first_load
from probability_values as given
inner join events on given.event_id = events.id
where given.is_current;
