-- Internal: the counts in lane_masks, one row per mask.
create or replace macro lane_counts(of_variable, comparisons, bounds, since, until) as table
select
    slot, valid_time, lead_seconds, group_id, model_set, model_id,
    null::double as probability,
    unnest(mask_cells(cases, says_yes, happened))
from lane_masks(of_variable, comparisons, bounds, since, until);
