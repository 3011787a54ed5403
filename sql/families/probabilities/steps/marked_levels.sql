-- The rows of level_curve, with `best`: the scores that the level is best for.
select
    *,
    concat_ws(
        ',',
        if(
            is_best_level(
                row(model_keys), at_level, ets(hits, misses, false_alarms, correct_negatives)
            ),
            'ets', null
        ),
        if(
            is_best_level(
                row(model_keys), at_level, hss(hits, misses, false_alarms, correct_negatives)
            ),
            'hss', null
        ),
        if(
            is_best_level(
                row(model_keys), at_level, pss(hits, misses, false_alarms, correct_negatives)
            ),
            'pss', null
        )
    ) as best
from level_curve
