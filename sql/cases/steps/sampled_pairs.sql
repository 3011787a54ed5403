-- The own_pairs that are in the sample: `fewest_models` of the rival_pairs must be of their case.
--
-- A case that only baselines forecast is no case.
with shared_cases as (
    select site_id, valid_time, report_id, lead_seconds
    from rival_pairs
    semi join own_pairs
        on
            rival_pairs.site_id = own_pairs.site_id
            and rival_pairs.valid_time = own_pairs.valid_time
            and rival_pairs.report_id = own_pairs.report_id
            and rival_pairs.lead_seconds = own_pairs.lead_seconds
    group by site_id, valid_time, report_id, lead_seconds
    having count(*) >= fewest_models and max(model_id) >= 0
)

select * from own_pairs
semi join shared_cases
    on
        own_pairs.site_id = shared_cases.site_id
        and own_pairs.valid_time = shared_cases.valid_time
        and own_pairs.report_id = shared_cases.report_id
        and own_pairs.lead_seconds = shared_cases.lead_seconds
