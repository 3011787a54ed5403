-- For each window, the times at which the parts that cover it exactly end.
--
-- Parts are counted back from the window's end, on their own clock, and one must start with it.
with numbered as (
    select
        *,
        unnest(range(window_seconds // period_seconds + 3600 // period_seconds + 2)) as n
    from spans
),

ends as (
    select distinct
        window_number, window_start, window_end,
        utc_time(
            local_time(window_end, part_zone, part_shift) - to_seconds(n * period_seconds),
            part_zone, part_shift
        ) as valid_time
    from numbered
)

select
    window_number, window_start, valid_time,
    epoch(window_end - valid_time) as to_end,
    countif(valid_time > window_start) over in_window::bigint as parts
from ends
window in_window as (partition by window_number)
qualify valid_time > window_start and bool_or(valid_time = window_start) over in_window
