-- One row per level in `chosen_levels`, which was chosen on other days: the sample's 2 x 2 table.
with levels as (
    select
        row(model_keys) as line,
        at_level as given_level,
        observed_yes, observed_no
    from sampled
    where at_level is not null
),

decided as (
    select
        model_keys, is_amount, at_level, best,
        table_cells(given_level >= at_level, observed_yes, observed_no) as cell
    from chosen_levels
    inner join levels on row(model_keys) is not distinct from levels.line
)

select
    model_keys, is_amount, at_level, best,
    sum(cell['hits']) as hits,
    sum(cell['misses']) as misses,
    sum(cell['false_alarms']) as false_alarms,
    sum(cell['correct_negatives']) as correct_negatives
from decided
group by all
