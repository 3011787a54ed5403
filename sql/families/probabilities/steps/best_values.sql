-- One row per model, group and ratio of cost to loss: the highest economic value, and the lowest
-- cutoff that gives it.
--
-- The ratios are closer at the ends: forecasts of a rare event are worth most where it is small.
with ratios as (
    select unnest([
        0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45,
        0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99
    ]::double[]) as cost_loss
),

valued as (
    select
        model_keys, cost_loss, at_level,
        economic_value(hits, misses, false_alarms, correct_negatives, cost_loss) as gain
    from value_choices
    cross join ratios
)

select
    model_keys, cost_loss,
    max(gain) as value,
    if(
        max(gain) is null,
        null,
        as_written(arg_max(at_level, { 'gain': round(gain, 12), 'lowest': -at_level }))
    ) as cutoff
from valued
group by model_keys, cost_loss
