-- One row per window with no gap longer than `max_gap`, its ends included, with its statistic.
with series as (
    select
        model_id, member_id, site_id, report_id, run_time, window_end, stamp,
        max(issue_time) as issue_time,
        max(observed_time) as observed_time,
        case statistic
            when 'max' then max(amount)
            when 'min' then min(amount)
            else without_noise(avg(amount), max(abs(amount)))
        end as amount,
        list_sort(list(epoch_us(valid_time))) as times
    from candidates
    group by model_id, member_id, site_id, report_id, run_time, window_start, window_end, stamp
    having
        epoch(min(valid_time) - window_start) <= max_gap
        and epoch(window_end - max(valid_time)) <= max_gap
)

select
    * exclude (times),
    'usable' as state
from series
where
    len(times) = 1
    or list_max(list_transform(range(1, len(times)), lambda i: times[i + 1] - times[i]))
    <= max_gap * 1e6
