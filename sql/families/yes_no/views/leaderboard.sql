-- One row per model, ranked for a tracked event: from leaderboard('precip>=1', score := 'pss').
-- Filters: region, models (a list), lead_hours (a number or a list), from_day and to_day.
-- sample is 'common' or 'own', and cutoff is the probability from which a forecast says yes.
--
-- It has no `with` clause, which DuckDB 1.4.0 and 1.4.1 cannot run in a later version's macro.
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
    select
        event_name as event, rank, model, n, hits, misses, false_alarms, correct_negatives,
        ets, hss, pss, bias,
        * exclude (
            event_name, rank, model, n, hits, misses, false_alarms, correct_negatives,
            ets, hss, pss, bias
        )
    from (
        select
            (
                select events.name from events
                where events.id = event_number(event)
            ) as event_name,
            score_rank(1::integer, spelt_score(score), scored.result[spelt_score(score)]) as rank,
            scored.model,
            unnest(scored.result)
        from (
            select
                sampled.model,
                all_scores(sum(sampled.h), sum(sampled.m), sum(sampled.f), sum(sampled.c)) as result
            from (
                select *
                from chosen_counts(event, region, models, lead_hours, from_day, to_day, cutoff)
                qualify sample = 'own' or in_common_sample(1::integer, model_set, model)
            ) as sampled
            group by sampled.model
        ) as scored
    ) as ranked
    -- This adds no row. It keeps a mistake from passing for a lack of data.
    union all by name
    select null as model
    where
        case
            when sample is null or sample not in ('common', 'own')
                then error('sample must be common or own')
            when cutoff is null or cutoff not between 0 and 1
                then error('cutoff must be from 0 to 1')
            when region is null or region not in (select regions.name from regions)
                then error('There is no region ' || coalesce(region, 'NULL'))
            when not list_has_all((select list(named.name) from models as named), models::varchar[])
                then error('Not all of these are models: ' || models::varchar)
            when
                not list_has_all((
                    select coalesce(list(present.model), [])
                    from
                        chosen_counts(
                            event, region, models, lead_hours, from_day, to_day, cutoff
                        ) as present
                    where models is not null
                ), models::varchar[])
                then error('Not all of these have data in this selection: ' || models::varchar)
            when
                region = 'all' and (
                    select max(kept.group_id) < 0 from monthly_counts as kept
                    where kept.event_id = event_number(event)
                )
                then error('These ready-made counts are all of regions: name one with region :=')
            else event_number(event) is null
        end
    order by rank nulls last, model;
