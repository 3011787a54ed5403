-- One row per model, tracked event, region, day and lead: the 2 x 2 table. Each model is on its
-- own sample, and a probability says yes from 0.5. Regions overlap: never sum over them.
create or replace view contingency as
select
    models.name as model,
    events.name as event,
    group_regions.region,
    counts.day,
    counts.lead_seconds / 3600 as lead_hours,
    sum(counts.hits) as hits,
    sum(counts.misses) as misses,
    sum(counts.false_alarms) as false_alarms,
    sum(counts.correct_negatives) as correct_negatives,
    sum(cases_in(counts.hits, counts.misses, counts.false_alarms, counts.correct_negatives)) as n
from daily_counts as counts
inner join group_regions on counts.group_id = group_regions.group_id
inner join models on counts.model_id = models.id
inner join events on counts.event_id = events.id
group by all;
