-- Internal: one row per model set and model, with the kept counts that the leaderboard macro's
-- filters select.
create or replace macro chosen_counts(
    of_event, in_region, of_models, at_leads, since, until, at_cutoff
) as table
    select
        chosen.model_set, chosen.model,
        sum(chosen.cell['hits']) as h,
        sum(chosen.cell['misses']) as m,
        sum(chosen.cell['false_alarms']) as f,
        sum(chosen.cell['correct_negatives']) as c
    from (
        select
            kept.model_set,
            named.name as model,
            cells_at_cutoff(
                at_cutoff, kept.probability,
                kept.hits, kept.misses, kept.false_alarms, kept.correct_negatives
            ) as cell
        from kept_counts(since, until) as kept
        inner join group_regions on kept.group_id = group_regions.group_id
        inner join models as named on kept.model_id = named.id
        where
            kept.event_id = event_number(of_event)
            and group_regions.region = in_region
            and (of_models is null or list_contains(of_models::varchar[], named.name))
            and (
                at_leads is null
                or list_contains(
                    ('[' || trim(at_leads::varchar, '[]') || ']')::float[],
                    as_float32(kept.lead_seconds / 3600)
                )
            )
    ) as chosen
    group by chosen.model_set, chosen.model;
