-- One row per model, tracked event, region, day, lead and probability: how often the event then
-- happened. A single-valued forecast counts as 0 or 1, and each model is on its own sample.
-- Regions overlap: never sum over them.
create or replace view probability_counts as
with parts as (
    select
        counts.model_id, counts.event_id, counts.group_id, counts.day, counts.lead_seconds,
        unnest(
            as_probability(
                sides.says_yes, counts.probability,
                counts.hits, counts.misses, counts.false_alarms, counts.correct_negatives
            )
        )
    from daily_counts as counts
    cross join (values (true), (false)) as sides (says_yes)
)

select
    models.name as model,
    events.name as event,
    group_regions.region,
    parts.day,
    parts.lead_seconds / 3600 as lead_hours,
    parts.probability,
    sum(parts.observed_yes) as observed_yes,
    sum(parts.observed_no) as observed_no,
    sum(parts.observed_yes + parts.observed_no) as n
from parts
inner join group_regions on parts.group_id = group_regions.group_id
inner join models on parts.model_id = models.id
inner join events on parts.event_id = events.id
where parts.observed_yes + parts.observed_no > 0
group by all;
