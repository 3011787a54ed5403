-- One row per model, group and probability: the 2 x 2 table if yes is said from there up.
select
    model_keys, at_level,
    unnest(cells_from_level(row(model_keys), at_level, happened_there, not_there))
from (
    select
        model_keys,
        as_float32(probability) as at_level,
        sum(observed_yes) as happened_there,
        sum(observed_no) as not_there
    from stated_counts
    group by all
    having happened_there + not_there > 0
) as levels
