-- One row per model, group and cutoff that can be the most valuable, with its 2 x 2 table.
--
-- `fixed_cutoff` is the only choice unless it is NULL. The sample's own cells are decided at it.
with totals as (
    select
        model_keys,
        row(model_keys) as line,
        count(probability) > 0 as has_cutoff,
        sum(hits) as h,
        sum(misses) as m,
        sum(false_alarms) as f,
        sum(correct_negatives) as c
    from sampled
    group by model_keys
),

-- A cutoff loses to a neighbour that drops only false alarms, or adds only hits.
corners as (
    select
        row(model_keys) as line,
        at_level, hits, misses, false_alarms, correct_negatives
    from probability_curve
    where at_level > 0
    window downward as (partition by model_keys order by at_level desc)
    qualify
        hits > lag(hits, 1, -1) over downward
        and false_alarms < lead(false_alarms, 1, 'inf') over downward
)

-- A model without a corner never says yes.
select
    model_keys,
    if(has_cutoff, coalesce(at_level, 1), null) as at_level,
    coalesce(hits, 0) as hits,
    coalesce(misses, h + m) as misses,
    coalesce(false_alarms, 0) as false_alarms,
    coalesce(correct_negatives, f + c) as correct_negatives
from totals
left join corners on totals.line is not distinct from corners.line
where fixed_cutoff is null
union all
select
    model_keys,
    if(has_cutoff, fixed_cutoff, null) as at_level,
    h, m, f, c
from totals
where fixed_cutoff is not null
