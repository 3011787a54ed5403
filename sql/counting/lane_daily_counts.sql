-- Internal: the counts in lane_masks, one row per event (`slot`) and key of daily_counts.
--
-- Summing before the events are spread over rows leaves far fewer rows to group.
create or replace macro lane_daily_counts(of_variable, comparisons, bounds, since, until) as table
with summed as (
    select
        valid_time::date as day, lead_seconds, group_id, model_set, model_id,
        [
            mask_sums(cases, says_yes['e1'], happened['e1']),
            mask_sums(cases, says_yes['e2'], happened['e2']),
            mask_sums(cases, says_yes['e3'], happened['e3']),
            mask_sums(cases, says_yes['e4'], happened['e4']),
            mask_sums(cases, says_yes['e5'], happened['e5']),
            mask_sums(cases, says_yes['e6'], happened['e6']),
            mask_sums(cases, says_yes['e7'], happened['e7']),
            mask_sums(cases, says_yes['e8'], happened['e8'])
        ] as slots
    from lane_masks(of_variable, comparisons, bounds, since, until)
    group by valid_time::date, lead_seconds, group_id, model_set, model_id
)

select
    unnest(generate_series(1, len(bounds))) as slot,
    day, lead_seconds, group_id, model_set, model_id,
    null::double as probability,
    unnest(slots[1:len(bounds)], recursive := true)
from summed;
