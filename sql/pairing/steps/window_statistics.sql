-- One row per window with no gap longer than `max_gap`, its ends included, with its statistic.
with series as (
    select
        series_columns, run_time, window_number,
        case when has_own_leads then arg_min(lead_seconds, to_end) end as lead_seconds,
        case when of_kind = 'observations' then max(made_at) end as observed_time,
        case
            when statistic = 'max' then max(amount)
            when statistic = 'min' then min(amount)
            else without_noise(avg(amount), max(abs(amount)))
        end as amount,
        -- A lambda is slow, so the gaps between values are looked at only if they can be too long.
        case when max(to_end) - min(to_end) > max_gap then list_sort(list(to_end)) end as sorted
    from candidates
    group by series_keys, run_time, window_number
    having min(from_start) <= max_gap and min(to_end) <= max_gap
)

select
    * exclude (sorted),
    'usable' as state
from series
where
    sorted is null
    or list_max(list_transform(range(1, len(sorted)), lambda i: sorted[i + 1] - sorted[i]))
    <= max_gap
