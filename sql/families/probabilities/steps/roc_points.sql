-- One row per model, group and point of the ROC curve. Never saying yes has no cutoff.
with points as (
    select
        model_keys,
        as_written(at_level) as cutoff,
        hits, misses, false_alarms, correct_negatives
    from probability_curve
    qualify
        is_curve_point(
            row(model_keys), at_level, hits, misses, false_alarms, correct_negatives, 200
        )
    union all
    select
        model_keys,
        null as cutoff,
        unnest(table_cells(false, sum(observed_yes), sum(observed_no)))
    from stated_counts
    group by model_keys
)

select
    model_keys, cutoff,
    pofd(hits, misses, false_alarms, correct_negatives) as pofd,
    pod(hits, misses, false_alarms, correct_negatives) as pod
from points
