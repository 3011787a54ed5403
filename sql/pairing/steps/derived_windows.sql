-- A derived variable's windows on some days. Each is (window_start, window_end], in UTC.
--
-- `stamp` is its valid time: its end or, by date, the local date on which most of it lies.
with ends as (
    select
        steps.n::integer as window_number,
        timestamp '1970-01-01'
        + to_seconds(ending_seconds + steps.n * window_seconds) as clock_end
    from
        range(
            (epoch(since)::bigint - 86400) // window_seconds - 2,
            (epoch(until)::bigint + 2 * 86400) // window_seconds + 3
        ) as steps (n)
),

bounds as (
    select
        window_number, clock_end,
        utc_time(clock_end - to_seconds(window_seconds), zone_name, zone_shift) as window_start,
        utc_time(clock_end, zone_name, zone_shift) as window_end
    from ends
)

select
    *,
    epoch(window_end - window_start) as seconds,
    case
        when is_by_date then (clock_end - to_seconds(window_seconds // 2))::date::timestamp
        else window_end
    end as stamp
from bounds
where window_start < window_end and on_days(stamp, since, until)
