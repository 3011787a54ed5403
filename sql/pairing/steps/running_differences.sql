-- One row per window that has a running total at both ends, with their difference.
--
-- A run's total is 0 at its start unless it is given. A fall of up to `rounding` is no fall.
with series as (
    select
        series_columns, run_time, window_number,
        case when has_own_leads then arg_min(lead_seconds, to_end) end as lead_seconds,
        case when of_kind = 'observations' then max(made_at) end as observed_time,
        min(from_start) = 0 as has_start,
        list(amount) as amounts,
        list(from_start) as times
    from candidates
    group by series_keys, run_time, window_number
    having min(to_end) = 0 and (has_start or bool_or(run_time is not null and starts_with_run))
),

in_order as (
    select
        * exclude (amounts, times),
        list_select(amounts, list_grade_up(times)) as totals
    from series
),

changes as (
    select
        * exclude (totals),
        case
            when has_start then without_noise(totals[-1] - totals[1], abs(totals[1]))
            else totals[-1]
        end as change,
        case when not has_start then totals[1] end as first_step,
        -- A lambda is slow, and most totals only rise.
        case
            when totals != list_sort(totals)
                then list_min(
                    list_transform(range(1, len(totals)), lambda i: totals[i + 1] - totals[i])
                )
        end as lowest_step
    from in_order
)

select
    model_id, member_id, site_id, report_id, run_time, window_number, lead_seconds, observed_time,
    greatest(change, 0) as amount,
    case
        when meets(least(change, first_step, lowest_step), '<', -rounding) then 'fall' else 'usable'
    end as state
from changes
