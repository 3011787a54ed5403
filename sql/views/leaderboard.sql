-- One row per model, ranked for a tracked event: from leaderboard('precip>=1', score := 'pss').
-- Filters: region, models (a list), lead_hours (a number or a list), from_day and to_day.
-- sample is 'common' or 'own', and cutoff is the probability from which a forecast says yes.
create or replace macro leaderboard(
    event,
    score := 'ets',
    region := 'all',
    models := null,
    lead_hours := null,
    from_day := null,
    to_day := null,
    sample := 'common',
    cutoff := default_cutoff()
) as table
with chosen as (
    select
        kept.model_set,
        named.name as model,
        cells_at_cutoff(
            cutoff, kept.probability,
            kept.hits, kept.misses, kept.false_alarms, kept.correct_negatives
        ) as cell
    from kept_counts(from_day, to_day) as kept
    inner join group_regions on kept.group_id = group_regions.group_id
    inner join models as named on kept.model_id = named.id
    where
        kept.event_id = event_number(event)
        and group_regions.region = region
        and (models is null or list_contains(models::varchar[], named.name))
        and (
            lead_hours is null
            or list_contains(
                ('[' || trim(lead_hours::varchar, '[]') || ']')::float[],
                single(kept.lead_seconds / 3600)
            )
        )
),

by_set as (
    select
        model_set, model,
        sum(cell['hits']) as h,
        sum(cell['misses']) as m,
        sum(cell['false_alarms']) as f,
        sum(cell['correct_negatives']) as c
    from chosen
    group by model_set, model
    qualify sample = 'own' or in_common_sample(1::integer, model_set, model)
),

scored as (
    select
        model,
        all_scores(sum(h), sum(m), sum(f), sum(c)) as result
    from by_set
    group by model
),

ranked as (
    select
        (select events.name from events where events.id = event_number(event)) as event_name,
        score_rank(1::integer, score, result[score]) as rank,
        model,
        unnest(result)
    from scored
)

select
    event_name as event, rank, model, n, hits, misses, false_alarms, correct_negatives,
    ets, hss, pss, bias,
    * exclude (
        event_name, rank, model, n, hits, misses, false_alarms, correct_negatives,
        ets, hss, pss, bias
    )
from ranked
-- This adds no row. It keeps a mistyped name from passing for a lack of data.
union all by name
select null as model
where
    case
        when sample not in ('common', 'own') then error('sample must be common or own')
        when cutoff not between 0 and 1 then error('cutoff must be from 0 to 1')
        when region not in (select regions.name from regions)
            then error('There is no region ' || region)
        when not list_has_all((select list(named.name) from models as named), models::varchar[])
            then error('Not all of these are models: ' || models::varchar)
        else event_number(event) is null
    end
order by rank nulls last, model;
