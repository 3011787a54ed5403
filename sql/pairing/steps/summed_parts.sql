-- One row per window whose parts are all there, with their sum.
with totals as (
    select
        series_columns, run_time, window_number,
        case when has_own_leads then arg_min(lead_seconds, to_end) end as lead_seconds,
        case when of_kind = 'observations' then max(made_at) end as observed_time,
        without_noise(sum(amount), max(abs(amount))) as amount,
        count(*) as parts
    from candidates
    group by series_keys, run_time, window_number
)

select
    totals.*,
    'usable' as state
from totals
semi join slots on totals.window_number = slots.window_number and totals.parts = slots.parts
