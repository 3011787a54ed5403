-- One row per model, group and level, which is a probability or an amount: the 2 x 2 table if yes
-- is said from there up. A forecast that is only yes or no has no level.
select
    model_keys, is_amount, at_level,
    unnest(cells_from_level(row(model_keys, is_amount), at_level, happened_there, not_there))
from (
    select
        model_keys, is_amount,
        as_float32(at_level) as at_level,
        sum(observed_yes) as happened_there,
        sum(observed_no) as not_there
    from sampled
    where at_level is not null
    group by all
    having happened_there + not_there > 0
) as levels
