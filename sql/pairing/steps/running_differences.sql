-- One row per window that has a running total at both ends, with their difference.
--
-- A run's total is 0 at its start unless it is given. A fall of up to `rounding` is no fall.
with series as (
    select
        model_id, member_id, site_id, report_id, run_time, window_end, stamp,
        max(issue_time) as issue_time,
        max(observed_time) as observed_time,
        min(valid_time) = window_start as has_start,
        list_transform(
            list_sort(list({ 'moment': valid_time, 'total': amount })),
            lambda sample: sample['total']
        ) as given
    from candidates
    group by model_id, member_id, site_id, report_id, run_time, window_start, window_end, stamp
    having max(valid_time) = window_end and (has_start or run_time = window_start)
),

from_start as (
    select
        *,
        case when has_start then given else list_prepend(0, given) end as totals
    from series
),

changes as (
    select
        *,
        without_noise(totals[-1] - totals[1], abs(totals[1])) as change,
        list_min(list_transform(range(1, len(totals)), lambda i: totals[i + 1] - totals[i]))
            as lowest_step
    from from_start
)

select
    model_id, member_id, site_id, report_id, run_time, window_end, stamp, issue_time, observed_time,
    greatest(change, 0) as amount,
    case
        when meets(least(change, lowest_step), '<', -rounding) then 'fall' else 'usable'
    end as state
from changes
