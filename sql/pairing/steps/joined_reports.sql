-- The candidates, as one series with no report where a window's reports follow one another.
--
-- Those are one instrument under changing names, as routine and special reports are. Where most
-- times have several reports, they are separate instruments, and stay apart.
with judged as (
    select
        *,
        min(report_id) over in_window != max(report_id) over in_window
        and count(*) over in_window < 1.5 * count(distinct to_end) over in_window as is_one_series
    from candidates
    window in_window as (partition by model_id, member_id, site_id, run_time, window_number)
)

select
    model_id, member_id, site_id, run_time, window_number, to_end, from_start, lead_seconds,
    case when is_one_series then no_report else report_id end as report_id,
    max(made_at) as made_at,
    case
        when statistic = 'max' then max(amount)
        when statistic = 'min' then min(amount)
        else avg(amount)
    end as amount
from judged
group by all
