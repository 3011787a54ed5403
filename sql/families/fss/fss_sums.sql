-- One row per model, event, region, valid time, lead, edges and window: the sums behind the
-- fractions skill score. Pool cases by their sums, and never across windows, edges or regions.
create or replace view fss_sums as
select
    models.name as model,
    events.name as event,
    regions.name as region,
    cases.valid_time,
    cases.lead_seconds / 3600 as lead_hours,
    cases.edges,
    cases.window_size,
    cases.windows,
    cases.squared_error,
    cases.squared_sum,
    pooled_fss(cases.squared_error, cases.squared_sum, cases.perfect_cases) as fss,
    cases.base_rate,
    cases.spacing_km
from fss_cases as cases
inner join models on cases.model_id = models.id
inner join events on cases.event_id = events.id
inner join regions on cases.region_id = regions.id;
