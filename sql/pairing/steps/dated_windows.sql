-- The candidates, which are windows, as values. By date, a lead is in whole local days.
select
    of_kind as kind,
    of_variable as variable_id,
    model_id, member_id, site_id, report_id, amount, state,
    stamp as valid_time,
    case
        when is_by_date
            then 86400 * (stamp::date - local_time(run_time, zone_name, zone_shift)::date)
        else epoch(window_end - issue_time)
    end::integer as lead_seconds,
    coalesce(run_time, greatest(observed_time, window_end)) as made_at
from candidates
