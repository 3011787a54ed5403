-- One row per model, event, region, edges and window: the fractions skill score over all times
-- and leads, and the scale from which the model is useful. Each model is on its own sample.
create or replace view fss_scores as
with pooled as (
    select
        model,
        event,
        region,
        edges,
        window_size,
        window_size * shared_spacing(spacing_km) as window_km,
        count(*) as n,
        sum(windows) as summed,
        count(*) - count(squared_sum) as perfect_cases,
        pooled_fss(sum(squared_error), sum(squared_sum), count(*) - count(squared_sum)) as score,
        mean_by_cases(base_rate, windows) as rate
    from fss_sums
    group by model, event, region, edges, window_size
),

scaled as (
    select
        *,
        useful_scale(
            row(model, event, region, edges), window_size, window_km, score, useful_fss(rate)
        ) as useful
    from pooled
)

select
    model,
    event,
    region,
    edges,
    window_size,
    window_km,
    n,
    summed as windows,
    score as fss,
    rate as base_rate,
    useful_fss(rate) as useful_fss,
    useful['cells'] as useful_window,
    useful['km'] as useful_km,
    perfect_cases
from scaled;
