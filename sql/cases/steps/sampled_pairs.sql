-- The worst_pairs that are in the sample: `fewest_models` of the rival_pairs must be of their case.
--
-- A case that only baselines forecast is no case.
with shared_cases as (
    select site_id, valid_time, report_id, lead_seconds
    from rival_pairs
    semi join worst_pairs
        on
            rival_pairs.site_id = worst_pairs.site_id
            and rival_pairs.valid_time = worst_pairs.valid_time
            and rival_pairs.report_id = worst_pairs.report_id
            and rival_pairs.lead_seconds = worst_pairs.lead_seconds
    group by site_id, valid_time, report_id, lead_seconds
    having count(*) >= fewest_models and max(model_id) >= 0
)

select * from worst_pairs
semi join shared_cases
    on
        worst_pairs.site_id = shared_cases.site_id
        and worst_pairs.valid_time = shared_cases.valid_time
        and worst_pairs.report_id = shared_cases.report_id
        and worst_pairs.lead_seconds = shared_cases.lead_seconds
