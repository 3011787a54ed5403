-- Internal: the kept monthly counts with names, once for each region that they are in.
create or replace view named_monthly_counts as
select
    models.name as model,
    events.name as event,
    group_regions.region,
    counts.month,
    counts.lead_seconds / 3600 as lead_hours,
    counts.probability,
    counts.hits, counts.misses, counts.false_alarms, counts.correct_negatives
from monthly_counts as counts
inner join group_regions on counts.group_id = group_regions.group_id
inner join models on counts.model_id = models.id
inner join events on counts.event_id = events.id;
