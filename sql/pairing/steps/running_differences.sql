-- One row per window that has a running total at both ends, with their difference.
--
-- A run's total is 0 at its start unless it is given. A fall of up to `rounding` is no fall.
with series as (
    select
        series_columns, run_time, window_number,
        case when has_own_leads then arg_min(lead_seconds, to_end) end as lead_seconds,
        case when of_kind = 'observations' then max(made_at) end as observed_time,
        max(case when from_start = 0 then amount end) as given_start,
        max(case when to_end = 0 then amount end) as at_end,
        min(case when from_start > 0 and to_end > 0 then amount end) as lowest_inside,
        max(case when from_start > 0 and to_end > 0 then amount end) as highest_inside,
        list(amount) as amounts,
        list(from_start) as times
    from candidates
    group by series_keys, run_time, window_number
),

whole as (
    select
        series.*,
        coalesce(series.given_start, 0) as at_start,
        -- Lists are slow, and their order matters only where the totals inside the window differ.
        case
            when series.lowest_inside < series.highest_inside
                then [at_start] || list_select(series.amounts, list_grade_up(series.times))
        end as totals
    from series
    inner join spans on series.window_number = spans.window_number
    where
        series.at_end is not null
        and (series.given_start is not null or series.run_time = spans.window_start)
),

changes as (
    select
        *,
        without_noise(at_end - at_start, abs(at_start)) as change,
        case
            when totals is null then least(lowest_inside - at_start, at_end - lowest_inside)
            else list_min(
                list_transform(range(1, len(totals)), lambda i: totals[i + 1] - totals[i])
            )
        end as lowest_step
    from whole
)

select
    model_id, member_id, site_id, report_id, run_time, window_number, lead_seconds, observed_time,
    greatest(change, 0) as amount,
    case when meets(least(change, lowest_step), '<', -rounding) then 'fall' else 'usable' end
        as state
from changes
