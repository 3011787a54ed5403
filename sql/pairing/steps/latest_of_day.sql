-- The candidates of the latest run, where several runs of one day give the same date.
select * from candidates
qualify
    made_at = max(made_at) over (
        partition by model_id, site_id, report_id, valid_time, lead_seconds
    )
