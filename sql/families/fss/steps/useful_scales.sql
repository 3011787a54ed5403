-- The rows of `scored`, with the score that is useful and the narrowest window that passes it.
--
-- `window_cells` is the key of the window, and `scale_keys` are the other model_keys.
with goals as (
    select
        row(model_keys) as line,
        useful_fss(ratio(sum(with_event), sum(with_rate))) as useful_fss,
        window_cells * shared_spacing(spacing_km) as window_km
    from sampled
    group by model_keys
)

select
    scored.*, useful_fss, window_km,
    useful_scale(row(scale_keys), window_cells, window_km, fss, useful_fss) as useful,
    useful['cells'] as useful_window,
    useful['km'] as useful_km
from scored
inner join goals on row(model_keys) is not distinct from goals.line
