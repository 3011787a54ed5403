-- The candidates, with no report where a window's reports follow one another and never coincide.
--
-- Those are one series under changing names. Reports that share a time are separate instruments.
select
    * exclude (report_id),
    case
        when
            min(report_id) over in_window != max(report_id) over in_window
            and count(distinct to_end) over in_window = count(*) over in_window
            then no_report
        else report_id
    end as report_id
from candidates
window in_window as (partition by model_id, member_id, site_id, run_time, window_number)
