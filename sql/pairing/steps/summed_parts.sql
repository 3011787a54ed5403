-- One row per window whose parts are all there, with their sum.
select
    model_id, member_id, site_id, report_id, run_time, window_end, stamp,
    max(issue_time) as issue_time,
    max(observed_time) as observed_time,
    without_noise(sum(amount), max(abs(amount))) as amount,
    'usable' as state
from candidates
group by model_id, member_id, site_id, report_id, run_time, window_end, stamp, parts
having count(*) = parts
