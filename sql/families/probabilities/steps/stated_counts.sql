-- The sample by probability, as observed_yes and observed_no. A single value counts as 0 or 1.
select
    model_keys, sides.said_yes,
    unnest(as_probability(said_yes, probability, hits, misses, false_alarms, correct_negatives))
from sampled
cross join (values (true), (false)) as sides (said_yes)
where
    case
        when said_yes then hits + false_alarms > 0
        else misses + correct_negatives > 0 or hits + false_alarms = 0
    end
