-- One row per forecast probability, as it was given.
create or replace view probabilities as
select
    models.name as model,
    events.name as event,
    sites.name as site,
    given.valid_time,
    given.valid_time - to_seconds(given.lead_seconds) as issue_time,
    given.lead_seconds / 3600 as lead_hours,
    reports.name as report,
    given.value as probability,
    given.load_id
from usable_values as given
inner join models on given.model_id = models.id
inner join events on given.event_id = events.id
inner join sites on given.site_id = sites.id
inner join reports on given.report_id = reports.id
where given.kind = 'probabilities';
