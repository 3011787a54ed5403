-- For each window, the times at which the parts that cover it exactly end.
--
-- Parts of whole days follow the local clock, as the windows do.
with counted as (
    select
        *,
        case when period_seconds % 86400 = 0 then window_seconds else seconds end
        / period_seconds as parts
    from spans
),

numbered as (
    select
        *,
        to_seconds(unnest(range(parts::bigint)) * period_seconds) as before_end
    from counted
    where parts = floor(parts)
)

select
    window_number, window_start, parts,
    case
        when period_seconds % 86400 = 0 then utc_time(clock_end - before_end, zone_name, zone_shift)
        else window_end - before_end
    end as valid_time,
    epoch(window_end - valid_time) as to_end
from numbered
