-- One row per model, group and tenth of probability: how often the event then happened.
select
    model_keys,
    round(mean_by_cases(probability, observed_yes + observed_no), 12) as mean_forecast,
    base_rate(sum(observed_yes), 0, 0, sum(observed_no)) as observed_frequency,
    sum(observed_yes + observed_no) as n
from stated_counts
group by model_keys, reliability_bin(probability)
having n > 0
