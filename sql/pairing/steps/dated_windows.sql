-- The candidates, which are windows, as values. By date, a lead is in whole local days.
select
    of_kind as kind,
    of_variable as variable_id,
    candidates.model_id, candidates.member_id, candidates.site_id, candidates.report_id,
    candidates.amount, candidates.state,
    spans.stamp as valid_time,
    case
        when is_by_date
            then 86400 * (spans.stamp::date - local_time(run_time, zone_name, zone_shift)::date)
        when has_own_leads then candidates.lead_seconds
        else (epoch_us(spans.window_end) - epoch_us(run_time)) // 1000000
    end::integer as lead_seconds,
    coalesce(run_time, greatest(candidates.observed_time, spans.window_end)) as made_at
from candidates
inner join spans on candidates.window_number = spans.window_number
