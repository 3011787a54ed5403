-- One row per model and pair of classes that has cases. The classes are `class_width` wide.
select
    model_keys,
    to_12_digits(forecast_class * class_width, 0) as forecast_from,
    to_12_digits((forecast_class + 1) * class_width, 0) as forecast_to,
    to_12_digits(observed_class * class_width, 0) as observed_from,
    to_12_digits((observed_class + 1) * class_width, 0) as observed_to,
    sum(n) as n
from sampled
group by model_keys, forecast_class, observed_class
