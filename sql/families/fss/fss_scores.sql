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
        sum(windows) as windows,
        count(*) - count(squared_sum) as perfect_cases,
        sum(squared_error) as squared_error,
        sum(squared_sum) as squared_sum,
        mean_by_cases(base_rate, windows) as rate
    from fss_sums
    group by model, event, region, edges, window_size
),

scored as (
    select
        * exclude (squared_error, squared_sum)
        -- for each score whose family is fss: , {call} as {name}
    from pooled
),

scaled as (
    select
        *,
        useful_scale(
            row(model, event, region, edges), window_size, window_km, fss, useful_fss(rate)
        ) as useful
    from scored
)

select
    model, event, region, edges, window_size, window_km, n, windows, fss,
    rate as base_rate,
    useful_fss(rate) as useful_fss,
    useful['cells'] as useful_window,
    useful['km'] as useful_km,
    -- perfect_cases, and then any further scores.
    * exclude (model, event, region, edges, window_size, window_km, n, windows, fss, rate, useful)
from scaled;
